//! Writes ngspice decks. Nodes and elements get names of the deck's own, so no user's name is ever read as SPICE.

use super::Pdk;
use super::reduce::LEAST_OHMS;
use super::signal::Signal;
use crate::library::circuit::{Circuit, Element, Model, Part};

pub(super) const POWER: &str = "vdd";
pub(super) const GROUND: &str = "0";
/// The source between them.
pub(super) const SUPPLY: &str = "vdd";

pub(super) fn rail(high: bool) -> &'static str {
    if high { POWER } else { GROUND }
}

/// ngspice's default charge tolerance, 10 fC, is more than a small gate holds, so its step control would sleep.
#[derive(Clone, Copy, Debug)]
pub(super) enum Accuracy {
    /// Delays to about 0.1% and slopes to 1% of what far smaller steps give.
    Timing,
    /// Enough to tell which way a latch falls.
    Outcome,
    /// For the few runs that everything else is scaled by.
    Reference,
    /// For leakage, which is less than what ngspice's default conductance across each junction passes.
    Rest,
}

/// A finished deck.
#[derive(Debug)]
pub(super) struct Job {
    pub text: String,
    pub until_ps: f64,
}

impl Job {
    /// The same deck with settings that converge where the usual ones do not.
    pub fn forgiving(&self) -> String {
        self.text.replace(
            "\n.tran ",
            "\n.option method=gear itl4=100 cshunt=1e-18\n.tran ",
        )
    }
}

pub(super) struct Deck<'a> {
    pdk: &'a Pdk,
    cards: Vec<String>,
    /// What the models must cover.
    elements: Vec<Element>,
    probes: Vec<String>,
}

impl<'a> Deck<'a> {
    pub fn new(pdk: &'a Pdk) -> Self {
        Self {
            pdk,
            cards: vec![format!("{SUPPLY} {POWER} 0 {}", pdk.supply_v)],
            elements: Vec::new(),
            probes: Vec::new(),
        }
    }

    fn card(&mut self, letter: char, rest: &str) -> String {
        let name = format!("{letter}{}", self.cards.len());
        self.cards.push(format!("{name} {rest}"));
        name
    }

    pub fn part(&mut self, part: &Part, count: f64, nodes: &[&str]) {
        let with_model = |letter: char, model: &Model| {
            let parameters: String = model
                .parameters
                .iter()
                .map(|(name, value)| format!(" {name}={value:.6e}"))
                .collect();
            (
                if model.is_subcircuit { 'x' } else { letter },
                format!("{}{parameters} m={count}", model.name),
            )
        };
        let (letter, value) = match part {
            Part::Transistor(transistor) => with_model('m', &transistor.model),
            Part::Diode(model) => with_model('d', model),
            Part::Resistor { ohms } => (
                'r',
                format!(
                    "{:.6e}",
                    (ohms / count).abs().max(LEAST_OHMS).copysign(*ohms)
                ),
            ),
            Part::Capacitor { farads } => ('c', format!("{:.4e}", farads * count)),
        };
        self.card(letter, &format!("{} {value}", nodes.join(" ")));
        if !self.elements.iter().any(|known| known.part == *part) && "xmd".contains(letter) {
            self.elements.push(Element {
                part: part.clone(),
                nodes: Vec::new(),
                count,
            });
        }
    }

    /// Adds a circuit whose supply nodes go to the rails and whose others are named by `name`.
    pub fn circuit(&mut self, circuit: &Circuit, name: impl Fn(usize) -> String) {
        let node = |(i, given): (usize, &String)| {
            self.pdk
                .rails
                .level(given)
                .map_or_else(|| name(i), |high| rail(high).into())
        };
        let names: Vec<String> = circuit.nodes.iter().enumerate().map(node).collect();
        for element in &circuit.elements {
            self.part(
                &element.part,
                element.count,
                &element
                    .nodes
                    .iter()
                    .map(|&i| names[i].as_str())
                    .collect::<Vec<_>>(),
            );
        }
    }

    pub fn capacitor(&mut self, node: &str, ff: f64) {
        self.card('c', &format!("{node} 0 {ff:.5}f"));
    }

    /// Drives `node` between the rails, and returns the source's name.
    pub fn source(&mut self, node: &str, signal: &Signal) -> String {
        let corner =
            |(time, level): (f64, f64)| format!("\n+ {time:.3}p {:.5}", level * self.pdk.supply_v);
        let corners: String = signal.corners().into_iter().map(corner).collect();
        self.card('v', &format!("{node} 0 pwl({corners})"))
    }

    /// Joins two nodes through a source of no voltage, and returns its name. Its charge is what goes to `to`.
    pub fn ammeter(&mut self, from: &str, to: &str) -> String {
        self.card('v', &format!("{to} {from} 0"))
    }

    /// Records the charge that `source` has delivered, and returns a node whose volts are picocoulombs.
    pub fn charge(&mut self, source: &str) -> String {
        let node = format!("q{source}");
        self.card('f', &format!("{node} 0 {source} 1"));
        self.card('c', &format!("{node} 0 1p"));
        self.card('r', &format!("{node} 0 1e12"));
        self.cards.push(format!(".ic v({node})=0"));
        self.probe(&node);
        node
    }

    /// Pulls `node` to the voltage of `target`, more firmly than any transistor, while `enable` is high.
    pub fn clamp(&mut self, node: &str, target: &str, enable: &str) {
        self.card(
            'b',
            &format!(
                "{node} 0 i={:e}*v({enable})*(v({node})-v({target}))",
                0.01 / self.pdk.supply_v
            ),
        );
    }

    /// Holds a node at a rail while the operating point is found.
    pub fn start_at(&mut self, node: &str, high: bool) {
        self.cards.push(format!(
            ".ic v({node})={}",
            f64::from(high) * self.pdk.supply_v
        ));
    }

    /// The space after the star matters: ngspice runs what follows `*#`.
    pub fn comment(&mut self, text: &str) {
        self.cards.push(format!(
            "* {}",
            text.replace(|c: char| !c.is_ascii_graphic() || c == '\\', " ")
        ));
    }

    pub fn probe(&mut self, node: &str) {
        self.probes.push(format!(".save v({node})"));
    }

    /// Records the current into the supply, and returns the name of its trace.
    pub fn supply_current(&mut self) -> String {
        self.probes.push(format!(".save i({SUPPLY})"));
        format!("i({SUPPLY})")
    }

    pub fn finish(self, until_ps: f64, longest_step_ps: f64, accuracy: Accuracy) -> Job {
        let tolerances = match accuracy {
            Accuracy::Timing => "chgtol=1e-16 trtol=2",
            Accuracy::Outcome => "chgtol=1e-16 abstol=1e-9 vntol=1e-4",
            Accuracy::Reference => "chgtol=1e-18 trtol=1 reltol=1e-4",
            Accuracy::Rest => "method=gear gmin=1e-15",
        };
        let text = [
            "slewsim".to_owned(),
            self.pdk.models.excerpt(self.elements.iter()),
            self.cards.join("\n"),
            self.probes.join("\n"),
            // Jobs run side by side, so each keeps to one thread.
            format!(
                ".temp {}\n.option num_threads=1 noinit {tolerances}",
                self.pdk.temperature_c
            ),
            format!(
                ".tran {:.3}p {until_ps:.3}p 0 {longest_step_ps:.3}p\n.end\n",
                longest_step_ps / 10.0
            ),
        ];
        Job {
            text: text.join("\n"),
            until_ps,
        }
    }
}
