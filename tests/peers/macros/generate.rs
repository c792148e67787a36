//! A random macro, its Liberty file, and a netlist round it.

use crate::random::Dice;

const HEADER: &str = r#"delay_model : table_lookup; time_unit : "1ns"; capacitive_load_unit (1, pf); voltage_unit : "1V";
  current_unit : "1mA"; leakage_power_unit : "1nW"; pulling_resistance_unit : "1kohm"; nom_voltage : 1.8;
  slew_lower_threshold_pct_rise : 20; slew_upper_threshold_pct_rise : 80; input_threshold_pct_rise : 50;
  slew_lower_threshold_pct_fall : 20; slew_upper_threshold_pct_fall : 80; input_threshold_pct_fall : 50;
  output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
  lu_table_template (arc) { variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
    index_1 ("0, 1"); index_2 ("0, 0.2"); }
  lu_table_template (check) { variable_1 : related_pin_transition; variable_2 : constrained_pin_transition;
    index_1 ("0, 1"); index_2 ("0, 1"); }"#;

/// One of the macro's buses, or a lone pin if it has no range.
pub struct Port {
    pub name: String,
    pub range: Option<(usize, usize)>,
    pub width: usize,
}

impl Port {
    fn new(dice: &mut Dice, name: String) -> Self {
        let width = [1, 1, 2, 3, 5, 8, 20, 40][dice.below(8)];
        let low = dice.below(2) * dice.below(4);
        let high = low + width - 1;
        let range = [(high, low), (low, high)][dice.below(2)];
        Self {
            name,
            range: Some(range).filter(|_| width > 1 || dice.below(2) == 0),
            width,
        }
    }

    /// With the groups on the bus, on a range of all its bits, or on each bit.
    fn group(&self, dice: &mut Dice, attributes: &str, groups: &str) -> String {
        let name = &self.name;
        let Some((from, to)) = self.range else {
            return format!("pin ({name}) {{ {attributes} {groups} }}\n");
        };
        let on_bit = |bit| format!("pin ({name}[{bit}]) {{ {groups} }}\n");
        let inside = match dice.below(3) {
            0 => {
                format!("pin ({name}[{from}:{to}]) {{ {groups} }}")
            }
            1 => (from.min(to)..=from.max(to)).map(on_bit).collect(),
            _ => groups.to_owned(),
        };
        format!("bus ({name}) {{ bus_type : {name}_type; {attributes} {inside} }}\n")
    }

    fn bus_type(&self) -> String {
        let Some((from, to)) = self.range else {
            return String::new();
        };
        format!(
            "type ({}_type) {{ base_type : array; data_type : bit; bit_width : {}; bit_from : {from}; bit_to : {to}; }}\n",
            self.name, self.width
        )
    }
}

/// A table from about `least_ps`, which rises by up to `spread_ps` along each axis.
fn table(dice: &mut Dice, name: &str, template: &str, least_ps: i32, spread_ps: usize) -> String {
    let [base, across, down] = [0; 3].map(|_| dice.below(spread_ps) as f64 / 1e3);
    let first = f64::from(least_ps) / 1e3 + base;
    let rows = [first, first + down].map(|start| format!("\"{start:.3}, {:.3}\"", start + across));
    format!("{name} ({template}) {{ values ({}); }}\n", rows.join(", "))
}

fn arc(dice: &mut Dice, attributes: &str, retains: bool) -> String {
    let mut text = format!("timing () {{ {attributes}\n");
    for edge in ["rise", "fall"] {
        text += &table(dice, &format!("cell_{edge}"), "arc", 400, 400);
        text += &table(dice, &format!("{edge}_transition"), "arc", 50, 200);
        if retains {
            text += &table(dice, &format!("retaining_{edge}"), "arc", 20, 100);
            text += &table(dice, &format!("retain_{edge}_slew"), "arc", 20, 100);
        }
    }
    text + "}\n"
}

/// A setup of 300 ps or more, and a hold that may be negative.
fn checks(dice: &mut Dice, attributes: &str, edge: &str) -> String {
    let mut text = String::new();
    for (kind, least_ps) in [("setup", 300), ("hold", [-150, 0][dice.below(2)])] {
        let tables = ["rise", "fall"]
            .map(|own| table(dice, &format!("{own}_constraint"), "check", least_ps, 100));
        text += &format!(
            "timing () {{ {attributes} timing_type : {kind}_{edge};\n{} }}\n",
            tables.concat()
        );
    }
    text
}

fn power(dice: &mut Dice) -> String {
    let when = dice.pick(&["", "when : \"EN\";", "when : \"EN & !PAD\";"]);
    format!("internal_power () {{ {when} rise_power (scalar) {{ values (\"1\"); }} }}\n")
}

fn load(dice: &mut Dice) -> String {
    format!("capacitance : 0.0{:02};", 1 + dice.below(40))
}

/// The macro `block` has the inputs `CK`, `EN` and `OE`, the inout `PAD`, which it shows on `IN`, and these.
pub struct Macro {
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub liberty: String,
}

impl Macro {
    pub fn new(dice: &mut Dice) -> Self {
        let mut ports = |letter: char| -> Vec<Port> {
            (0..1 + dice.below(3))
                .map(|i| Port::new(dice, format!("{letter}{i}")))
                .collect()
        };
        let inputs = ports('D');
        let outputs = ports('Q');
        let mut pins = format!(
            "pin (CK) {{ direction : input; clock : true; {} {} }}\n",
            load(dice),
            power(dice)
        );
        pins += &format!("pin (EN, OE) {{ direction : input; {} }}\n", load(dice));
        pins += &Self::pad(dice);
        for (i, port) in inputs.iter().enumerate() {
            let edge = if i == 0 {
                "rising"
            } else {
                dice.pick(&["rising", "falling"])
            };
            let attributes = dice.pick(&["related_pin : CK;", "related_pin : CK; when : \"EN\";"]);
            let groups = checks(dice, attributes, edge) + &power(dice);
            let attributes = format!("direction : input; {}", load(dice));
            pins += &port.group(dice, &attributes, &groups);
        }
        for port in &outputs {
            let groups = Self::arcs_to(dice, port, &inputs);
            pins += &port.group(dice, "direction : output;", &groups);
        }
        let types: String = inputs.iter().chain(&outputs).map(Port::bus_type).collect();
        let liberty = format!(
            "library (block) {{ {HEADER}\n{types}cell (block) {{ leakage_power () {{ when : \"EN\"; value : 9; }}\n{pins}}} }}\n"
        );
        Self {
            inputs,
            outputs,
            liberty,
        }
    }

    fn pad(dice: &mut Dice) -> String {
        let pull = dice.pick(&["", "driver_type : pull_up;", "driver_type : pull_down;"]);
        let groups = [
            arc(
                dice,
                "related_pin : EN; timing_sense : positive_unate;",
                false,
            ),
            arc(
                dice,
                "related_pin : OE; timing_type : three_state_enable; timing_sense : positive_unate;",
                false,
            ),
            checks(dice, "related_pin : CK;", "rising"),
        ];
        format!(
            "pin (PAD) {{ direction : inout; function : \"EN\"; three_state : \"!OE\"; {pull} {} {} }}
            pin (IN) {{ direction : output; function : \"PAD\"; {} }}\n",
            load(dice),
            groups.concat(),
            arc(dice, "related_pin : PAD; timing_sense : positive_unate;", false)
        )
    }

    fn arcs_to(dice: &mut Dice, output: &Port, inputs: &[Port]) -> String {
        let edge = dice.pick(&["rising", "falling"]);
        let retains = dice.below(3) == 0;
        let mut text = arc(
            dice,
            &format!("related_pin : CK; timing_type : {edge}_edge;"),
            retains,
        );
        if dice.below(3) == 0 {
            text += &arc(
                dice,
                "related_pin : OE; timing_type : clear; timing_sense : positive_unate;",
                false,
            );
        }
        for input in inputs {
            let sense = dice.pick(&["positive_unate", "negative_unate", "non_unate"]);
            let when = dice.pick(&["", "", "when : \"EN\";"]);
            let name = &input.name;
            let related = match dice.below(3) {
                0 if input.width == output.width => {
                    format!("related_pin : {name};")
                }
                0 if output.width <= 8 => format!("related_bus_pins : {name};"),
                _ => continue,
            };
            text += &arc(
                dice,
                &format!("{related} timing_sense : {sense}; {when}"),
                retains,
            );
        }
        text
    }

    /// The top's ports are the macro's in lower case, with buses that descend. The last bit of `d0` goes straight to
    /// the macro, and any other through a buffer or not. Some of its outputs go to flip-flops too.
    pub fn netlist(&self, dice: &mut Dice) -> String {
        let mut names = String::new();
        let mut body = String::from("input ck, en, oe; inout pad; output in;\n");
        let mut connections = String::from(".CK(ck), .EN(en), .OE(oe), .PAD(pad), .IN(in)");
        for (direction, ports) in [("input", &self.inputs), ("output", &self.outputs)] {
            for port in ports {
                let name = port.name.to_lowercase();
                names += &format!(", {name}");
                body += &format!("{direction} [{}:0] {name};\n", port.width - 1);
                let mut bits = Vec::new();
                for bit in (0..port.width).rev() {
                    let outer = format!("{name}[{bit}]");
                    let inner = format!("{name}_{bit}");
                    let is_buffered = outer != "d0[0]" && dice.below(3) == 0;
                    if is_buffered {
                        let [a, y] = if direction == "input" {
                            [&outer, &inner]
                        } else {
                            [&inner, &outer]
                        };
                        body += &format!("wire {inner}; buffer b_{inner} (.A({a}), .Y({y}));\n");
                    }
                    let net = if is_buffered { inner.clone() } else { outer };
                    if direction == "output" && dice.below(4) == 0 {
                        body += &format!("dff f_{inner} (.CLK(ck), .D({net}), .Q());\n");
                    }
                    bits.push(net);
                }
                let value = match port.range {
                    Some(_) => format!("{{{}}}", bits.join(", ")),
                    None => bits.concat(),
                };
                connections += &format!(", .{}({value})", port.name);
            }
        }
        format!(
            "module top (ck, en, oe, pad, in{names});\n{body}block u ({connections});\nendmodule\n"
        )
    }
}

/// Two cells that the `generic` library has too, and perhaps a wire-load model.
pub fn standard_cells(dice: &mut Dice) -> String {
    let tree = dice.pick(&[
        "balanced_tree",
        "balanced_tree",
        "worst_case_tree",
        "best_case_tree",
    ]);
    let wires = dice.pick(&["", "default_wire_load : w;", "default_wire_load : w;"]);
    format!(
        "library (cells) {{ {HEADER}
          wire_load (w) {{ resistance : 0.02; capacitance : 0.001; slope : 1; fanout_length (1, 1); }} {wires}
          operating_conditions (c) {{ process : 1; voltage : 1.8; temperature : 25; tree_type : {tree}; }}
          default_operating_conditions : c;
          cell (buffer) {{ pin (A) {{ direction : input; {} }}
            pin (Y) {{ direction : output; function : \"A\"; {} }} }}
          cell (dff) {{ ff (IQ, IQN) {{ clocked_on : \"CLK\"; next_state : \"D\"; }}
            pin (CLK) {{ direction : input; clock : true; {} }}
            pin (D) {{ direction : input; {} {} }}
            pin (Q) {{ direction : output; function : \"IQ\"; {} }} }} }}\n",
        load(dice),
        arc(dice, "related_pin : A; timing_sense : positive_unate;", false),
        load(dice),
        load(dice),
        checks(dice, "related_pin : CLK;", "rising"),
        arc(dice, "related_pin : CLK; timing_type : rising_edge;", false),
    )
}
