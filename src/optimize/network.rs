//! Combinational gates between starts and ends, in a form that is quick to edit.

use super::gate_library::{GateLibrary, GateType};
use crate::netlist::{InstanceId, NetId};
use crate::random::Random;
use crate::truth::packed;

/// When a node without a gate has its edges: the time and the slope without load, then what each femtofarad adds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Launch(pub [f32; 2], pub [f32; 2]);

/// The arrival of an edge that never comes.
pub(super) const NEVER: f32 = -1e9;

#[derive(Clone, Copy, Debug)]
pub(super) enum Driver {
    GateType(u32),
    /// An input, or the output of a cell that passes through.
    Start([Launch; 2]),
    /// A net that nothing drives has no level.
    Constant(Option<bool>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reader {
    Pin(u32, usize),
    End(usize),
}

/// A net and what drives it.
#[derive(Clone, Debug)]
pub(super) struct Node {
    pub driver: Driver,
    pub inputs: Vec<u32>,
    pub readers: Vec<Reader>,
    /// What it was in the design that was read.
    pub net: Option<NetId>,
    pub instance: Option<InstanceId>,
    /// Whether its gate and what that reads must stay as they are.
    pub is_frozen: bool,
    pub wire_ff: f32,
}

/// An output, or the input of a cell that passes through.
#[derive(Clone, Debug)]
pub(super) struct End {
    pub node: u32,
    pub load_ff: [f32; 2],
    /// What is added to an arrival there: a setup time, or [`NEVER`] where none counts.
    pub margin_ps: [f32; 2],
}

/// What is on a pin of a port or of a cell that passes through.
#[derive(Clone, Copy, Debug)]
pub(super) enum Boundary {
    Start(usize),
    End(usize),
}

#[derive(Clone)]
pub(crate) struct Network<'a> {
    pub(super) gate_library: &'a GateLibrary<'a>,
    pub(super) nodes: Vec<Node>,
    pub(super) starts: Vec<u32>,
    pub(super) ends: Vec<End>,
    /// The bits of the top's ports, in order.
    pub(super) ports: Vec<Boundary>,
    /// The cells that pass through, and their area.
    pub(super) kept: Vec<(InstanceId, Vec<Option<Boundary>>)>,
    pub(super) kept_area: f32,
}

impl<'a> Network<'a> {
    #[inline]
    pub(super) fn gate(&self, node: u32) -> Option<&'a GateType> {
        match self.nodes[node as usize].driver {
            Driver::GateType(gate) => Some(&self.gate_library.gates[gate as usize]),
            _ => None,
        }
    }

    /// A node's gate, if that may be changed.
    pub(super) fn free_gate(&self, node: u32) -> Option<&'a GateType> {
        self.gate(node)
            .filter(|_| !self.nodes[node as usize].is_frozen)
    }

    pub(super) fn add(&mut self, driver: Driver, inputs: Vec<u32>) -> u32 {
        let node = self.nodes.len() as u32;
        inputs.iter().enumerate().for_each(|(pin, &input)| {
            self.nodes[input as usize]
                .readers
                .push(Reader::Pin(node, pin))
        });
        self.nodes.push(Node {
            driver,
            inputs,
            readers: Vec::new(),
            net: None,
            instance: None,
            is_frozen: false,
            wire_ff: 0.0,
        });
        node
    }

    pub(super) fn load_ff(&self, reader: Reader) -> [f32; 2] {
        match reader {
            Reader::Pin(node, pin) => self.gate(node).map_or([0.0; 2], |gate| gate.loads_ff[pin]),
            Reader::End(end) => self.ends[end].load_ff,
        }
    }

    /// Makes a reader read another node.
    pub(super) fn move_reader(&mut self, reader: Reader, to: u32) {
        let from = match reader {
            Reader::Pin(node, pin) => &mut self.nodes[node as usize].inputs[pin],
            Reader::End(end) => &mut self.ends[end].node,
        };
        let from = std::mem::replace(from, to);
        self.nodes[from as usize]
            .readers
            .retain(|&other| other != reader);
        self.nodes[to as usize].readers.push(reader);
    }

    pub(super) fn swap_pins(&mut self, node: u32, (a, b): (usize, usize)) {
        let inputs = [a, b].map(|pin| self.nodes[node as usize].inputs[pin]);
        self.move_reader(Reader::Pin(node, a), inputs[1]);
        self.move_reader(Reader::Pin(node, b), inputs[0]);
    }

    /// Takes a gate that nothing reads off its inputs, and so on back.
    pub(super) fn sweep(&mut self, node: u32) {
        let mut stack = vec![node];
        while let Some(node) = stack.pop() {
            if self.nodes[node as usize].readers.is_empty() && self.free_gate(node).is_some() {
                self.nodes[node as usize].driver = Driver::Constant(None);
                for (pin, input) in std::mem::take(&mut self.nodes[node as usize].inputs)
                    .into_iter()
                    .enumerate()
                {
                    self.nodes[input as usize]
                        .readers
                        .retain(|&reader| reader != Reader::Pin(node, pin));
                    stack.push(input);
                }
            }
        }
    }

    /// The nodes, each after those that it reads. Those in or behind a loop are missing.
    pub(super) fn order(&self) -> Vec<u32> {
        let mut waiting: Vec<usize> = self.nodes.iter().map(|node| node.inputs.len()).collect();
        let mut order: Vec<u32> = (0..self.nodes.len() as u32)
            .filter(|&node| waiting[node as usize] == 0)
            .collect();
        for i in 0.. {
            let Some(&node) = order.get(i) else { break };
            for &reader in &self.nodes[node as usize].readers {
                if let Reader::Pin(next, _) = reader {
                    waiting[next as usize] -= 1;
                    order.extend((waiting[next as usize] == 0).then_some(next));
                }
            }
        }
        order
    }

    /// The ends' values for 64 vectors on the starts.
    fn answers(&self, order: &[u32], vectors: &[u64]) -> Vec<u64> {
        let mut values = vec![0; self.nodes.len()];
        self.starts
            .iter()
            .zip(vectors)
            .for_each(|(&start, &word)| values[start as usize] = word);
        for &node in order {
            let net = &self.nodes[node as usize];
            if let Some(gate) = self.gate(node) {
                let words: Vec<u64> = net
                    .inputs
                    .iter()
                    .map(|&input| values[input as usize])
                    .collect();
                values[node as usize] = packed::apply(gate.function, &words);
            } else if let Driver::Constant(Some(true)) = net.driver {
                values[node as usize] = u64::MAX;
            }
        }
        self.ends
            .iter()
            .map(|end| values[end.node as usize])
            .collect()
    }

    /// The number of random vectors on which every end has the value that it has in `other`, if it has on all.
    pub fn agrees_with(&self, other: &Self) -> Option<usize> {
        const ROUNDS: usize = 128;
        let (mut random, orders) = (Random::new(0), [self.order(), other.order()]);
        let agrees = |round: usize| {
            // Vectors that are mostly low or mostly high reach further into wide gates and carry chains.
            let word = |_| match [(); 3].map(|()| random.next()) {
                [a, b, c] if round.is_multiple_of(4) => a & b & c,
                [a, b, c] if round % 4 == 1 => a | b | c,
                [a, ..] => a,
            };
            let vectors: Vec<u64> = self.starts.iter().map(word).collect();
            self.answers(&orders[0], &vectors) == other.answers(&orders[1], &vectors)
        };
        (self.starts.len() == other.starts.len() && (0..ROUNDS).all(agrees)).then_some(64 * ROUNDS)
    }
}
