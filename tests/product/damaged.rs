//! Whatever is done to a file, the program answers or refuses. It never panics.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::common::{Folder, project};

const NETLIST: &str =
    "`define W 2\nmodule t (input a, input [`W-1:0] d, output y); wire [0:1] n; s u (.p({a, d[0]}), .q(n[0]));
    assign n[1] = a ? ~&d : 1'bz; dff f (.CLK(a), .D(n[0]), .Q(y)); endmodule
    module s (p, q); input [1:0] p; output q; (* k *) nand #1 \\g$ (q, p[1], p[0]); endmodule\n";
const STIM: &str =
    "slope 1ns\nload y 5fF\nmeasure m delay a rise -> y\nclock a period 10ns cycles 3\nrepeat 2\nafter 2ns d=2'b1x\nend
    table d -> y every 5ns\n3 -> -\nend\nrandom 2 d every 1ns seed 4\nforce n=0\npulse d=1 for 1ns\nexpect n[0]=0\n";
const VCD: &str =
    "$timescale 1 ns $end $scope module t $end $var wire 1 ! a $end $var wire 2 \" d [1:0] $end $upscope $end
    $enddefinitions $end #0 $dumpvars 0! b1x \" $end #5 1! b0 \" #9\n";
const SPEF: &str = "*SPEF \"x\" *DIVIDER / *DELIMITER : *BUS_DELIMITER [] *C_UNIT 1 PF *R_UNIT 1 OHM *NAME_MAP *1 n[0]
    *D_NET *1 0.1 *CONN *I u/g$:Y O *I f:D I *L 0.1 *CAP 1 f:D 0.1 2 *1:1 y:1 0:0.1:1 *RES 1 u/g$:Y f:D 900 *END\n";
const SCRAPS: [&str; 16] =
    ["", "\n", "9999999999", "-", "(", ")", "[", "]", "\\", "`", "\"", "é", "\0", ":", "0", "e99"];

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damage_is_survived(which in 0..5_usize, edits in prop::collection::vec((any::<prop::sample::Index>(), 0..6_usize, 0..SCRAPS.len()), 0..3)) {
        let library = std::fs::read_to_string(project("models/generic.json")).unwrap();
        let mut files = [("top.v", NETLIST), ("top.stim", STIM), ("top.vcd", VCD), ("top.spef", SPEF), ("lib.json", &library)]
            .map(|(name, text)| (name, text.as_bytes().to_vec()));
        for (place, length, scrap) in &edits {
            let (bytes, start) = (&mut files[which].1, place);
            let start = start.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), SCRAPS[*scrap].bytes());
        }
        let folder = Folder::new();
        for (name, bytes) in &files {
            folder.write(name, bytes);
        }
        let stimulus = if which == 2 { "top.vcd" } else { "top.stim" };
        let run = folder.slewsim(&["sim", "top.v", "--stim", stimulus, "--spef", "top.spef", "--lib", "lib.json", "--until", "99ns", "-o", "o.vcd"]);
        prop_assert!(run.status == 0 || run.status == 1 || (run.status == 2 && !edits.is_empty()), "{}", run.stderr);
    }
}
