//! Blocks of which only some have a SPEF file.

use serde_json::json;

use super::{AT_THE_PORTS, design, slacks, sta};
use crate::common::{Folder, Run};

/// Its delay is 1 ps for each femtofarad.
const BUFFER: &str = "lu_table_template (by_load) { variable_1 : total_output_net_capacitance; index_1 (\"0, 1\"); }
    cell (buffer) { pin (A) { direction : input; capacitance : 0.01; }
      pin (Y) { direction : output; function : A;
        timing () { related_pin : A; timing_sense : positive_unate;
          cell_rise (by_load) { values (\"0, 1\"); } cell_fall (by_load) { values (\"0, 1\"); } } } }";
const BLOCKS: &str = "module block (input i, output o); buffer a (i, w), b (w, o); endmodule
    module t (input d, output y); block u1 (d, glue), u2 (glue, y); endmodule";
const FLAT: &str = "module t (input d, output y); buffer a1 (d, w1), b1 (w1, glue), a2 (glue, w2), b2 (w2, y); endmodule";

/// A net of one resistor from `near` to `far`, with all its capacitance at the far end.
fn net(name: &str, [near, far]: [&str; 2], kohm: u32, ff: u32) -> String {
    let end = |node: &str, drives: bool| match (node.contains(':'), drives) {
        (true, true) => format!("*I {node} O"),
        (true, false) => format!("*I {node} I"),
        (false, true) => format!("*P {node} I"),
        (false, false) => format!("*P {node} O"),
    };
    // The far end comes first, so that nothing can rest on the order.
    let ends = [end(far, false), end(near, true)].join("\n");
    format!(
        "*D_NET {name} {ff}\n*CONN\n{ends}\n*CAP\n1 {far} {ff}\n*RES\n1 {near} {far} {kohm}\n*END\n"
    )
}

fn timed(netlist: &str, files: &[(&str, String)]) -> (Folder, Run) {
    let folder = design(BUFFER, netlist);
    let mut args = Vec::new();
    for (module, nets) in files {
        let header =
            format!("*SPEF \"1481\"\n*DESIGN \"{module}\"\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n");
        folder.write(module, header + nets);
        args.extend(["--spef", module]);
    }
    let run = sta(&folder, AT_THE_PORTS, &args);
    (folder, run)
}

fn flat_slacks(nets: &[String]) -> [f64; 2] {
    slacks(&timed(FLAT, &[("t", nets.concat())]).1.json())
}

#[test]
fn a_forgotten_block_is_counted_and_the_wire_to_it_is_kept() {
    let (_, run) = timed(BLOCKS, &[("t", net("glue", ["u1:o", "u2:i"], 3, 50))]);
    assert_eq!(run.json()["spef"], json!({"nets": [1, 5], "partial": 1}));
    assert!(run.stderr.contains("no SPEF file gives parasitics: 4 of 5"));
    assert!(
        run.stderr
            .contains("do not reach every pin and port: 1 of 5, the first being `glue`")
    );
    let wanted = flat_slacks(&[net("glue", ["b1:Y", "a2:A"], 3, 50)]);
    assert!(wanted[1] > 100.0, "{wanted:?}");
    assert_eq!(slacks(&run.json()), wanted);
}

#[test]
fn a_blocks_wires_count_where_the_top_has_none() {
    let (_, run) = timed(BLOCKS, &[("block", net("o", ["b:Y", "o"], 2, 50))]);
    let outputs = [
        net("glue", ["b1:Y", "a2:A"], 2, 50),
        net("y", ["b2:Y", "y"], 2, 50),
    ];
    assert_eq!(slacks(&run.json()), flat_slacks(&outputs));

    // Two blocks' wires follow each other. An input's wire of no resistance only adds its load to the other's end.
    let both = net("o", ["b:Y", "o"], 2, 50) + &net("i", ["i", "a:A"], 0, 30);
    let flat = [
        net("d", ["d", "a1:A"], 0, 30),
        net("glue", ["b1:Y", "a2:A"], 2, 80),
        net("y", ["b2:Y", "y"], 2, 50),
    ];
    assert_eq!(
        slacks(&timed(BLOCKS, &[("block", both)]).1.json()),
        flat_slacks(&flat)
    );
}

#[test]
fn files_that_cover_everything_give_no_warning_in_either_order() {
    let block = [
        net("i", ["i", "a:A"], 1, 5),
        net("w", ["a:Y", "b:A"], 1, 5),
        net("o", ["b:Y", "o"], 1, 5),
    ];
    let top = [
        net("d", ["d", "u1:i"], 2, 9),
        net("glue", ["u1:o", "u2:i"], 2, 9),
        net("y", ["u2:o", "y"], 2, 9),
    ];
    let mut files = [("block", block.concat()), ("t", top.concat())];
    let (_, first) = timed(BLOCKS, &files);
    files.reverse();
    let (_, second) = timed(BLOCKS, &files);
    assert_eq!(first.json()["spef"], json!({"nets": [5, 5], "partial": 0}));
    assert_eq!(
        (first.stdout, &*first.stderr, &*second.stderr),
        (second.stdout, "", "")
    );
}

#[test]
fn a_net_that_is_given_by_its_total_has_that_load_and_its_pins() {
    assert_eq!(
        flat_slacks(&["*D_NET w1 100\n*END\n".into()])[1],
        110.0 + 10.0 + 10.0
    );
}

#[test]
fn a_pin_that_its_nets_wire_lacks_loads_only_the_late_paths() {
    let netlist = "module t (input d, output y); buffer a (d, w), b (w, y), c (w, open); endmodule";
    let (_, run) = timed(netlist, &[("t", net("w", ["a:Y", "b:A"], 0, 50))]);
    assert_eq!(slacks(&run.json()), [10_000.0 - 70.0, 60.0]);
    assert!(run.stderr.contains("do not reach every pin and port: 1 of"));
}
