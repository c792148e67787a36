//! What holds for every format: encodings, the choice of a reader, and files that are cut short.

use std::io::Write;

use slewsim::{Design, Library, Logic, Options, Simulator, Time};

use super::seed;
use crate::common::{Folder, project};

/// Each extension with a sample, its mark for comments, and its inputs.
fn samples() -> [(&'static str, String, &'static str, &'static str); 5] {
    let verilog = "module t (input a, b, output y);\n  nand (y, a, b);\nendmodule\n".to_owned();
    [
        ("v", verilog, "//", "a b"),
        ("vhd", seed("top.vhd"), "--", "a b sel en"),
        ("bench", seed("top.bench"), "#", "1 2 clk"),
        ("blif", seed("top.blif"), "#", "a b ck"),
        ("sp", seed("top.sp"), "*", "a b en"),
    ]
}

#[test]
fn every_encoding_and_file_name_gives_the_same_edges() {
    for (extension, text, comment, inputs) in samples() {
        let folder = Folder::new();
        folder.write("t.stim", format!("random 12 {inputs} every 30ns seed 3"));
        let run = |name: &str, bytes: &[u8]| {
            folder
                .write(name, bytes)
                .sim_files(&[name, "--stim", "t.stim", "--init", "0"])
                .rows
        };
        let name = format!("a b.{extension}");
        let clean = run(&name, text.as_bytes());
        assert!(clean.iter().any(|row| row.time > 0.0));
        let mut zipped = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        zipped.write_all(text.as_bytes()).unwrap();
        let zipped = zipped.finish().unwrap();
        let forms: [Vec<u8>; 6] = [
            text.replace('\n', "\r\n").into(),
            format!("\u{feff}{text}").into(),
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            text.replacen('\n', &format!("\n{comment} 5 µm\n"), 1)
                .chars()
                .map(|c| c as u8)
                .collect(),
            text.trim_end().into(),
            text.replace(' ', "\t").into(),
        ];
        for (i, bytes) in forms.iter().enumerate() {
            assert_eq!(run(&name, bytes), clean, "form {i} of {extension}");
        }
        assert_eq!(
            run(&format!("{name}.gz").to_uppercase(), &zipped),
            clean,
            "{extension}"
        );
        assert_eq!(run("netlist.txt", text.as_bytes()), clean, "{extension}");
    }
}

#[test]
fn formats_cannot_be_mixed() {
    let folder = Folder::new();
    folder
        .write("a.v", "module t; endmodule")
        .write("b.vhdl", seed("top.vhd"))
        .write("t.stim", "stop 1ns");
    folder
        .slewsim(&["sim", "a.v", "b.vhdl", "--stim", "t.stim"])
        .refuses(&["`a.v` is Verilog, and `b.vhdl` is VHDL"]);
}

#[test]
fn the_api_loads_every_format() {
    let library = Library::builtin("generic", None).unwrap();
    for (file, name, net) in [
        ("vhd", "Top", "SUM[2]"),
        ("bench", "top", "7"),
        ("blif", "top", "held"),
        ("sp", "top", "XLOOP/to"),
    ] {
        let design = Design::load(
            &[project(&format!("tests/data/seeds/top.{file}"))],
            None,
            &library,
        )
        .unwrap();
        assert!(design.name() == name && design.net(net).is_ok(), "{file}");
    }
}

#[test]
fn a_file_cut_short_never_passes_for_the_whole() {
    let (library, folder) = (Library::builtin("generic", None).unwrap(), Folder::new());
    for (extension, last_needed, top) in [
        ("vhd", "end architecture;", "top"),
        ("bench", "(m)", "top"),
        ("blif", ".end", "top"),
        ("sp", ".ENDS", "top"),
    ] {
        let (name, text) = (
            format!("top.{extension}"),
            seed(&format!("top.{extension}")),
        );
        for length in 0..text.rfind(last_needed).unwrap() + last_needed.len() {
            let found = Design::load(
                &[folder.write(&name, &text[..length]).path(&name)],
                Some(top),
                &library,
            );
            assert!(found.is_err(), "{name} passes at {length} bytes");
        }
    }
}

#[test]
fn the_api_simulates_bare_transistors() {
    let library = Library::builtin("generic", None).unwrap();
    let design = Design::load(&[project("tests/data/seeds/top.sp")], None, &library).unwrap();
    let mut simulator = Simulator::new(&design, &library, &Options::default()).unwrap();
    for (net, value) in [("a", Logic::One), ("b", Logic::Zero), ("en", Logic::One)] {
        simulator
            .drive(design.net(net).unwrap(), value, Time::ZERO)
            .unwrap();
    }
    simulator.advance_to(Time::from_ps(1.0)).unwrap();
    assert_eq!(simulator.value(design.net("q").unwrap()), Logic::One);
}

#[test]
fn a_vcd_may_name_a_vhdl_designs_inputs_in_another_case() {
    let vcd = "$timescale 1ns $end $scope module tb $end $var reg 2 ! a[1:0] $end $var reg 2 # b[1:0] $end
        $var reg 1 s SEL $end $var reg 1 e en $end $upscope $end $enddefinitions $end #0 b11 ! b10 # 0s 1e #9";
    let found = super::sim_as("t.vhd", &seed("top.vhd"), vcd, &[]);
    assert_eq!(
        ["sum[2]", "sum[1]", "sum[0]", "pick"]
            .map(|net| found.values(net))
            .concat(),
        "1011"
    );
}
