//! Timing checks.

mod late_data;
mod margins;
mod random_periods;

use crate::common::{Sim, assert_near, library, sim};

const FLOP: &str = "module t (input c, d, r, output q); sky_dfrtp_1 sync0 (.CLK(c), .D(d), .RESET_B(r), .Q(q)); endmodule";

/// The flip-flop holds 0, and its clock rises at 5 ns.
fn flop(lines: &str, args: &[&str]) -> Sim {
    sim(
        FLOP,
        &format!("slope 60ps\nc=0 d=0 r=0\nat 1ns r=1\nat 5ns c=1\n{lines}\nstop 8ns"),
        args,
    )
}

#[test]
fn a_violation_has_its_time_instance_pins_limit_and_margin() {
    let library = library("sky130_fd_sc_hd");
    let checks = library["cells"]["sky130_fd_sc_hd__dfrtp_1"]["checks"]
        .as_array()
        .unwrap();
    let check = checks
        .iter()
        .find(|check| check["kind"] == "setup" && check["first"]["rising"] == true)
        .unwrap();
    let [a, b, c] = [0, 1, 2].map(|i| check["limit_ps"][i].as_f64().unwrap());
    for slope in [60.0, 300.0] {
        let limit = a + b * slope + c * 60.0;
        let late = flop(&format!("at {}ps d=1 slope {slope}ps", 5002.0 - limit), &[]);
        let found = &late.summary["violations"][0];
        assert_eq!((late.run.status, late.violations()), (1, vec!["setup"]));
        assert_eq!(
            [&found["instance"], &found["from"], &found["to"]],
            ["sync0", "D rise", "CLK rise"]
        );
        for (field, wanted) in [
            ("time_ps", 5000.0),
            ("limit_ps", limit),
            ("margin_ps", -2.0),
        ] {
            assert_near(found[field].as_f64().unwrap(), wanted, 0.01);
        }
        assert_eq!(
            flop(&format!("at {}ps d=1 slope {slope}ps", 4998.0 - limit), &[])
                .passes()
                .values("q"),
            "01"
        );
    }
}

#[test]
fn each_kind_of_check_fires_and_only_when_it_applies() {
    assert_eq!(
        flop("at 2ns d=1 r=0\nat 5.25ns r=1", &[]).violations(),
        ["removal"]
    );
    assert_eq!(
        flop("at 2ns d=1\nat 5.03ns c=0 slope 20ps", &[]).violations(),
        ["width"]
    );
    assert_eq!(
        flop("at 3ns pulse r=0 for 70ps", &[]).violations(),
        ["width"]
    );
    flop("at 2ns r=0\nat 4.94ns d=1", &[]).passes();
    // This cell's hold time is negative.
    assert_eq!(flop("at 4.99ns d=1", &[]).passes().values("q"), "0");

    let gf180 = "module t (input c, d, output q); gf180mcu_fd_sc_mcu7t5v0__dffq_1 u (.CLK(c), .D(d), .Q(q)); endmodule";
    assert_eq!(
        sim(
            gf180,
            "slope 100ps\nc=0 d=0\nat 10ns c=1 slope 600ps\nat 10.005ns d=1\nstop 20ns",
            &[]
        )
        .violations(),
        ["hold"]
    );
    let latch = "module t (input g, r, output q); sky_dlrtp_1 u (.GATE(g), .D(1'b1), .RESET_B(r), .Q(q)); endmodule";
    assert_eq!(
        sim(
            latch,
            "g=1 r=0\nat 4.995ns r=1 slope 600ps\nat 5ns g=0 slope 20ps\nstop 8ns",
            &[]
        )
        .violations(),
        ["recovery"]
    );
}

#[test]
fn a_scan_flip_flop_checks_only_the_selected_input() {
    let netlist = "module t (input c, d, s, e, output q); sky_sdfxtp_1 u (.CLK(c), .D(d), .SCD(s), .SCE(e), .Q(q)); endmodule";
    let run = |scan: u8| {
        sim(
            netlist,
            &format!("c=0 d=0 s=0 e={scan}\nat 4.89ns d=1\nat 5ns c=1\nstop 7ns"),
            &[],
        )
    };
    assert_eq!(
        (run(0).violations(), run(1).violations()),
        (vec!["setup"], vec![])
    );
}

#[test]
fn the_output_is_kept_or_x_and_a_waiver_silences_the_check() {
    let late = "at 4.94ns d=1\nat 6ns c=0\nat 7ns c=1";
    assert_eq!(flop(late, &[]).values("q").trim_start_matches('0'), "1");
    assert_eq!(flop(late, &["--on-violation", "x"]).values("q"), "0x1");
    assert!(
        !flop(late, &["--on-violation", "x", "--waive", "sync*"])
            .passes()
            .values("q")
            .contains('x')
    );
    let missed = flop(late, &["--waive", "other*"]);
    assert!(missed.run.status == 1 && missed.run.stderr.contains("matches no instance"));
}
