//! A cell as an entity that holds nothing but branches.

use super::names::{Names, real};
use super::{CONTEXT, Export, branches, clause};
use crate::library::{Branch, Cell, Polarity, Role, Stage};

/// The two signals of a wire.
#[derive(Clone)]
pub(super) struct Wire {
    pub value: String,
    pub slope: String,
}

/// The generics by which an output learns of its net.
pub(super) struct Surroundings {
    pub stage: usize,
    pub load: String,
    pub transition: String,
    pub is_shared: String,
}

/// What an instance needs to know of a cell's entity.
pub(super) struct Entity {
    pub name: String,
    pub pins: Vec<(Wire, Option<Surroundings>)>,
}

struct Writer<'a> {
    export: &'a Export<'a>,
    name: &'a str,
    names: Names,
    /// The cell's pins and then its inner stages.
    nodes: Vec<(&'a str, Wire)>,
    signals: String,
    body: String,
}

/// `identifier` is the entity's.
pub(super) fn write(
    export: &Export,
    name: &str,
    cell: &Cell,
    identifier: String,
) -> (Entity, String) {
    let mut names = Names::new();
    let is_pin = |node: &str| cell.pins.iter().any(|pin| pin.name == node);
    let inner = cell
        .stages
        .iter()
        .map(|stage| stage.node.as_str())
        .filter(|node| !is_pin(node));
    let nodes: Vec<&str> = cell
        .pins
        .iter()
        .map(|pin| pin.name.as_str())
        .chain(inner)
        .collect();
    let nodes = nodes
        .iter()
        .copied()
        .zip(wires(&mut names, &nodes))
        .collect();
    let mut writer = Writer {
        export,
        name,
        names,
        nodes,
        signals: String::new(),
        body: String::new(),
    };

    let (mut generics, mut ports, mut pins) = (Vec::new(), Vec::new(), Vec::new());
    for pin in &cell.pins {
        let wire = writer.wire(&pin.name).clone();
        let Wire { value, slope } = &wire;
        ports.push(match pin.role {
            Role::Input => {
                format!("{value} : in std_ulogic := 'X'; {slope} : in slope := no_slope")
            }
            _ => {
                format!("{value} : out branch_logic := 'Z'; {slope} : out branch_slope := no_slope")
            }
        });
        let surroundings = cell.stages.iter().position(|stage| stage.node == pin.name).map(|stage| {
            let [load, transition, is_shared] =
                ["load", "transition", "shared"].map(|what| writer.names.claim(&format!("{}_{what}", pin.name)));
            let unloaded = real((export.transition_ps)(name, stage, 0.0));
            generics.push(format!(
                "{load} : real := 0.0; {transition} : real := {unloaded}; {is_shared} : boolean := false"
            ));
            Surroundings { stage, load, transition, is_shared }
        });
        pins.push((wire, surroundings));
    }
    for (index, stage) in cell.stages.iter().enumerate() {
        writer.stage(
            index,
            stage,
            pins.iter()
                .filter_map(|pin| pin.1.as_ref())
                .find(|outside| outside.stage == index),
        );
    }
    let Writer { signals, body, .. } = writer;
    let (generics, ports) = (clause("generic", &generics), clause("port", &ports));
    let text = format!(
        "\n{CONTEXT}use work.branch_parameters.all;\n\nentity {identifier} is\n{generics}{ports}end entity;\n\n\
         architecture branches of {identifier} is\n{signals}begin\n{body}end architecture;\n"
    );
    (
        Entity {
            name: identifier,
            pins,
        },
        text,
    )
}

/// Users' own names have the first pick, before those of the slopes.
pub(super) fn wires(names: &mut Names, nodes: &[&str]) -> Vec<Wire> {
    let values: Vec<String> = nodes.iter().map(|node| names.claim(node)).collect();
    nodes
        .iter()
        .zip(values)
        .map(|(node, value)| Wire {
            value,
            slope: names.claim(&format!("{node}_slope")),
        })
        .collect()
}

impl Writer<'_> {
    fn wire(&self, node: &str) -> &Wire {
        &self
            .nodes
            .iter()
            .find(|known| known.0 == node)
            .expect("the cell has been checked")
            .1
    }

    fn stage(&mut self, index: usize, stage: &Stage, outside: Option<&Surroundings>) {
        let Wire { value, slope } = self.wire(&stage.node).clone();
        if outside.is_none() {
            self.signals += &format!(
                "  signal {value} : branch_logic;\n  signal {slope} : branch_slope := no_slope;\n"
            );
        }
        if let Some(tie) = stage.branches.iter().find(|branch| branch.gates.is_empty()) {
            self.body += &format!(
                "  {value} <= '{}';\n",
                u8::from(tie.polarity == Polarity::P)
            );
            return;
        }
        let [wcap, ps] =
            ["wcap", "ps"].map(|what| self.names.claim(&format!("{}_{what}", stage.node)));
        self.signals +=
            &format!("  signal {wcap} : wired_capacitance;\n  signal {ps} : parallel_switching;\n");
        for (i, branch) in stage.branches.iter().enumerate() {
            let label = self.names.claim(&format!(
                "{}_{}{}",
                stage.node,
                branch.polarity.letter(),
                i + 1
            ));
            let timing = (i == 0).then(|| self.stage_data(index, stage, outside));
            let generics = self.generics(stage, branch) + &timing.unwrap_or_default();
            let gate = |(gate, number): (&String, usize)| {
                let Wire { value, slope } = self.wire(gate);
                format!("g{number} => {value}, g{number}_slope => {slope}, ")
            };
            let gates: String = branch.gates.iter().zip(1..).map(gate).collect();
            self.body += &format!(
                "  {label} : entity work.{}\n    generic map ({generics})\n    \
                 port map ({gates}y => {value}, y_slope => {slope}, wcap => {wcap}, ps => {ps});\n",
                branches::entity(branch.polarity, branch.gates.len())
            );
        }
    }

    fn generics(&self, stage: &Stage, branch: &Branch) -> String {
        let kinds = &self.export.library.process.kinds;
        let kind = kinds
            .keys()
            .position(|name| Some(name) == branch.kind.as_ref())
            .expect("the cell has been checked");
        let mut text = format!("kind => kinds({kind}), scale => {}", real(branch.scale));
        let is_sibling =
            |other: &Branch| other.polarity == branch.polarity && other.gates[0] == branch.gates[0];
        let siblings: Vec<usize> = (0..stage.branches.len())
            .filter(|&i| is_sibling(&stage.branches[i]))
            .collect();
        if let [first, _, ..] = siblings[..] {
            text += &format!(", top => {}", first + 1);
        }
        text
    }

    fn stage_data(&self, index: usize, stage: &Stage, outside: Option<&Surroundings>) -> String {
        let (nature, inner) = (
            if stage.tristate {
                "tristate"
            } else {
                "keeping"
            },
            real(stage.inner_load_ff),
        );
        let net = match outside {
            Some(Surroundings {
                load,
                transition,
                is_shared,
                ..
            }) => {
                format!("{inner} + {load}, {transition}, {is_shared}")
            }
            None => format!(
                "{inner}, {}, false",
                real((self.export.transition_ps)(self.name, index, 0.0))
            ),
        };
        let start = stage
            .stores
            .zip(self.export.stored)
            .map_or('X', |(one, stored)| ['0', '1'][usize::from(one == stored)]);
        format!(", stage => ({nature}, {net}, '{start}')")
    }
}
