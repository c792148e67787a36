//! Power from the Liberty files of the PDKs, against sums of their own figures.

use serde_json::Value;

use crate::common::{Folder, assert_near};
use crate::shared;

fn power(netlist: &str, stimulus: &str, option: &str, liberty: &str) -> Value {
    let args = [option, &shared(liberty), "--power", "--init", "0"];
    let power = Folder::new().sim(netlist, stimulus, &args).passes().summary["power"].clone();
    assert_eq!(power["instances_without_figures"], serde_json::json!([]));
    power
}

fn switching_fj(power: &Value) -> f64 {
    power["energy_fj"].as_f64().unwrap() - power["leakage_fj"].as_f64().unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn ihps_memory_draws_for_each_write() {
    let netlist = "module t (input ck); RM_IHPSG13_1P_1024x8_c2_bm_bist u
        (.A_CLK(ck), .A_MEN(1'b1), .A_WEN(1'b1), .A_REN(1'b0), .A_BIST_EN(1'b0)); endmodule";
    let file = "designs/ihp/RM_IHPSG13_1P_1024x8_c2_bm_bist_typ_1p20V_25C.lib.gz";
    let found = power(
        netlist,
        "clock ck period 20ns cycles 100\nstop 2010ns",
        "--macro",
        file,
    );
    assert_near(switching_fj(&found), 100.0 * 19_917.9, 10.0);
}

#[test]
#[ignore = "needs ../shared"]
fn ihps_idle_flip_flop_draws_by_the_tables_for_its_output() {
    let netlist = "module t (input ck); sg13g2_dfrbp_1 u (.CLK(ck), .D(1'b0), .RESET_B(1'b1), .Q(q), .Q_N(n)); endmodule";
    // The tables start at 18.6 ps from 20% to 80%.
    let stimulus = "slope 31ps\nclock ck period 20ns cycles 100\nstop 2010ns";
    let found = power(
        netlist,
        stimulus,
        "--liberty",
        "designs/ihp/sg13g2_typ.lib.gz",
    );
    assert_near(switching_fj(&found), 100.0 * (10.8187 + 10.7149), 1.0);
    let leakage_fj = 0.522 * 1000.0 * 1e-3 + 0.517_585 * 1010.0 * 1e-3;
    assert_near(found["leakage_fj"].as_f64().unwrap(), leakage_fj, 1e-4);
}

#[test]
#[ignore = "needs ../shared"]
fn gf180s_flip_flop_leaks_by_its_state() {
    let netlist = "module t (input d); gf180mcu_fd_sc_mcu7t5v0__dffq_1 u (.CLK(1'b0), .D(d), .Q(q)); endmodule";
    let file = "pdk/gf180/gf180mcu_fd_sc_mcu7t5v0__tt_025C_3v30.lib.gz";
    let found = power(netlist, "d=0\nat 1ms d=1\nstop 4ms", "--liberty", file);
    assert_near(
        found["leakage_fj"].as_f64().unwrap(),
        150.4272 + 3.0 * 170.6298,
        0.01,
    );
}
