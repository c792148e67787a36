//! The worked example of Isshiki's lecture on delay-optimal mapping.

use super::{number, report};
use crate::common::{Folder, assert_near};

/// The name, function, area, pin load, switching delay and load coefficient.
const CELLS: [(&str, &str, [u32; 4]); 10] = [
    ("INV", "A", [2, 3, 12, 4]),
    ("INVP", "A", [3, 6, 12, 2]),
    ("NAND2", "A&B", [3, 3, 25, 6]),
    ("NAND2P", "A&B", [5, 6, 25, 3]),
    ("NAND3", "A&B&C", [4, 2, 40, 8]),
    ("NAND3P", "A&B&C", [7, 4, 40, 4]),
    ("NAND4", "A&B&C&D", [5, 2, 60, 8]),
    ("NAND4P", "A&B&C&D", [9, 4, 60, 4]),
    ("AOI21", "A&B|C", [4, 3, 60, 8]),
    ("AOI21P", "A&B|C", [7, 6, 60, 4]),
];

const TREE: &str = "nand (n1, a, b), (n2, c, d), (n3, n1, n2), (n5, n3, n4), (n7, f, g), (n9, n8, h), (n10, n6, n9);
    not (n4, e), (n6, n5), (n8, n7);";

fn folder(root: u32) -> Folder {
    let cell = |(name, function, [area, load, delay, per_load]): (&str, &str, [u32; 4])| {
        let pins = || function.split(['&', '|']);
        let inputs: String = pins()
            .map(|pin| format!("pin ({pin}) {{ direction : input; capacitance : {load}; }}\n"))
            .collect();
        let line = format!(
            "(by_load) {{ values (\"{delay}, {}\"); }}",
            delay + per_load
        );
        let flat = "(scalar) { values (\"1\"); }";
        let tables = format!(
            "cell_rise {line} cell_fall {line} rise_transition {flat} fall_transition {flat}"
        );
        let arcs: String = pins()
            .map(|pin| format!("timing () {{ related_pin : {pin}; {tables} }}\n"))
            .collect();
        format!(
            "cell ({name}) {{ area : {area}; {inputs} pin (Y) {{ direction : output; function : \"!({function})\"; {arcs} }} }}\n"
        )
    };
    let library = format!(
        "library (lecture) {{ time_unit : \"1ps\"; capacitive_load_unit (1, ff);
        lu_table_template (by_load) {{ variable_1 : total_output_net_capacitance; index_1 (\"0, 1\"); }}\n{} }}",
        CELLS.map(cell).concat()
    );
    let folder = Folder::new();
    folder.write("cells.lib", library);
    folder.write(
        "tree.v",
        format!("module tree (input a, b, c, d, e, f, g, h, output n{root}); {TREE} endmodule"),
    );
    folder
}

/// The cells of a netlist, sorted.
fn cells(folder: &Folder) -> String {
    let text = folder.read("out.v");
    let mut names: Vec<&str> = text
        .lines()
        .filter(|line| line.contains(".Y("))
        .flat_map(|line| line.split_whitespace().next())
        .collect();
    names.sort();
    names.join(" ")
}

const MAP: &str = "map tree.v --liberty cells.lib -o out.v --area-weight 0";

#[test]
fn each_subtree_arrives_as_in_the_tables() {
    let tables = [
        (1, [31, 34, 37, 43]),
        (3, [71, 77, 80, 86]),
        (4, [16, 18, 20, 24]),
        (5, [114, 120, 123, 129]),
    ];
    let more = [
        (6, [110, 115, 119, 127]),
        (9, [48, 52, 56, 64]),
        (10, [127, 132, 136, 144]),
    ];
    for (root, arrivals) in tables.into_iter().chain(more) {
        let folder = folder(root);
        let found = [2, 3, 4, 6].map(|load| {
            number(&report(&folder, &format!("{MAP} --output-load {load}fF"))["after"]["delay_ps"])
        });
        assert_eq!(
            found.map(|delay| delay.round() as u32),
            arrivals,
            "subtree {root}"
        );
    }
}

#[test]
fn area_recovery_takes_27_to_23() {
    let folder = folder(10);
    let gains = report(&folder, &format!("{MAP} --output-load 2fF"));
    assert_eq!(
        [&gains["first_cover"]["area"], &gains["after"]["area"]].map(number),
        [27.0, 23.0]
    );
    folder.write("top.sdc", "set_load 2 [all_outputs]");
    assert_near(
        number(
            &report(
                &folder,
                "sta out.v --liberty cells.lib --sdc top.sdc --allow-incomplete",
            )["worst_arrival_ps"],
        ),
        127.0,
        0.01,
    );
    assert_eq!(cells(&folder), "INV NAND2 NAND2P NAND2P NAND3 NAND3");
}

#[test]
fn a_late_input_and_a_loose_target_change_the_cover() {
    let folder = folder(10);
    // With e moved next to the root, an INVP into a NAND2 takes 18 + 37.
    let late = report(&folder, &format!("{MAP} --output-load 2fF --arrival e=1ns"));
    assert_near(number(&late["after"]["delay_ps"]), 1055.0, 0.01);
    let loose = report(
        &folder,
        "map tree.v --liberty cells.lib -o out.v --output-load 2fF --target 140ps",
    );
    assert!(
        number(&loose["after"]["delay_ps"]) <= 140.0 && number(&loose["after"]["area"]) < 23.0,
        "{loose}"
    );
    let tight = folder.slewsim(&[
        "map",
        "tree.v",
        "--liberty",
        "cells.lib",
        "-o",
        "out.v",
        "--target",
        "90ps",
    ]);
    assert!(
        tight.status == 1 && tight.stdout.contains("the target of 90 ps is missed"),
        "{}",
        tight.stdout
    );
}
