//! The circuits of the benchmark, but for the chain.

use crate::netlist::{CLOCK, FLIP_FLOP, Netlist};
use crate::stimulus::scramble;

/// The sum and the carry of two or three bits.
fn add(netlist: &mut Netlist, bits: &[&str]) -> (String, String) {
    let (not_both, neither) = (
        netlist.add("nand2", &bits[..2]),
        netlist.add("nor2", &bits[..2]),
    );
    let [_, _, third] = bits else {
        return (
            netlist.add("a21oi", &[bits[0], bits[1], &neither]),
            netlist.add("inv", &[&not_both]),
        );
    };
    let not_third = netlist.add("inv", &[third]);
    let carry = netlist.add("o21ai", &[&neither, &not_third, &not_both]);
    let (not_all, none) = (netlist.add("nand3", bits), netlist.add("nor3", bits));
    (netlist.add("o21ai", &[&carry, &none, &not_all]), carry)
}

/// An array multiplier of single-stage cells. The inputs are one factor and then the other, and like the outputs
/// they start with the lowest bit.
pub fn multiplier(width: usize) -> Netlist {
    let mut netlist = Netlist::default();
    let factors = ["a", "b"].map(|name| {
        (0..width)
            .map(|bit| format!("{name}{bit}"))
            .collect::<Vec<_>>()
    });
    let [not_a, not_b] = factors.each_ref().map(|bits| {
        bits.iter()
            .map(|bit| netlist.add("inv", &[bit]))
            .collect::<Vec<_>>()
    });
    let mut total: Vec<String> = Vec::new();
    for (row, not_b) in not_b.iter().enumerate() {
        let (earlier, mut carry) = (total.split_off(row), None);
        for (column, not_a) in not_a.iter().enumerate() {
            let (product, carry_in) = (netlist.add("nor2", &[not_a, not_b]), carry.take());
            let bits = [Some(&product), earlier.get(column), carry_in.as_ref()];
            let bits: Vec<&str> = bits.into_iter().flatten().map(String::as_str).collect();
            if bits.len() == 1 {
                total.push(product);
                continue;
            }
            let (sum, carry_out) = add(&mut netlist, &bits);
            total.push(sum);
            carry = Some(carry_out);
        }
        total.extend(carry);
    }
    (netlist.inputs, netlist.outputs) = (factors.concat(), total);
    netlist
}

/// An ISCAS circuit, with a cell for each of its gates.
pub fn iscas(text: &str) -> Netlist {
    let mut netlist = Netlist::default();
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        match line
            .split([' ', '=', '(', ',', ')'])
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()[..]
        {
            [] => {}
            ["INPUT", net] => netlist.inputs.push(net.to_owned()),
            ["OUTPUT", net] => netlist.outputs.push(net.to_owned()),
            [output, "DFF", data] => netlist.place(FLIP_FLOP, &[CLOCK, data], output),
            [output, "NOT", input] => netlist.place("inv", &[input], output),
            [output, function, ref inputs @ ..] => {
                netlist.place(
                    &format!("{}{}", function.to_lowercase(), inputs.len()),
                    inputs,
                    output,
                );
            }
            _ => panic!("not a line of a .bench file: {line}"),
        }
    }
    netlist
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Wires,
    Bus,
    /// Wires, with a flip-flop for every fifth cell.
    Clocked,
}

/// Mixed gates on one input, each fed by the one before it and by any earlier ones.
pub fn random_logic(cells: u64, style: Style) -> Netlist {
    const KINDS: [(&str, u64); 6] = [
        ("nand2", 2),
        ("nor2", 2),
        ("a21oi", 3),
        ("inv", 1),
        ("and2", 2),
        ("xor2", 2),
    ];
    let mut netlist = Netlist::default();
    netlist.inputs.push("a".to_owned());
    let net = |cell: u64| match (cell.checked_sub(1), style) {
        (None, _) => "a".to_owned(),
        (Some(bit), Style::Bus) => format!("w[{bit}]"),
        (Some(wire), _) => format!("_{wire:07}_"),
    };
    for i in 0..cells {
        let (kind, width) = KINDS[scramble(4 * i) as usize % KINDS.len()];
        let inputs: Vec<String> = (0..width)
            .map(|pin| {
                net(if pin == 0 {
                    i
                } else {
                    scramble(4 * i + pin) % (i + 1)
                })
            })
            .collect();
        let inputs: Vec<&str> = inputs.iter().map(String::as_str).collect();
        match style {
            Style::Clocked if i % 5 == 0 => {
                netlist.place(FLIP_FLOP, &[CLOCK, inputs[0]], &net(i + 1))
            }
            _ => netlist.place(kind, &inputs, &net(i + 1)),
        }
    }
    netlist
}
