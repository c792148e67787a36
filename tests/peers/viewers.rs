//! FST files, read by GTKWave.

#[path = "../product/waveforms/readback.rs"]
pub mod readback;

use readback::{pairs, read};

#[test]
#[ignore = "needs GTKWave"]
fn fst2vcd_finds_the_vcd_in_the_fst() {
    for (i, folder) in pairs().iter().enumerate() {
        folder
            .call("fst2vcd", &["--fstname", "w.fst", "--output", "back.vcd"])
            .succeeds();
        assert!(read(folder, "back.vcd") == read(folder, "w.vcd"), "run {i}");
    }
}
