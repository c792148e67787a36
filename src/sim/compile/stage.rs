//! Fills in a stage's table from its branches and arcs.

use rustc_hash::FxHashMap;

use super::loads::rounded;
use crate::delay::{BranchParameters, Lanes, Response};
use crate::ids::IdRange;
use crate::library::switches::{BranchPath, Drive, Network, Switches, position};
use crate::library::{Cell, Polarity, Process, Stage};
use crate::sim::circuit::{
    ArcId, Entry, Leader, OutcomeCache, PinLoads, StageArc, Table, TableId, Tables,
};
use crate::sim::inputs::{InputBits, bit, has};
use crate::sim::options::Model;

/// A branch that leaves takes no more than this many hundredths of the rate with it.
const LEAST_GAIN: f32 = -90.0;

/// An arc that the library has.
struct MeasuredArc {
    id: ArcId,
    input: u8,
    state: u32,
    drive: Drive,
}

/// A load that the library has.
struct MeasuredLoad {
    input: u8,
    /// See [`Network::load_context`].
    context: u64,
    load: PinLoads,
    driven_fj: f32,
}

struct Builder<'a> {
    tables: &'a mut Tables,
    model: Model,
    process: &'a Process,
    stage: &'a Stage,
    network: &'a Network,
    arcs: Vec<MeasuredArc>,
    loads: Vec<MeasuredLoad>,
    /// The arcs worked out from the kinds of branch, by how far each branch conducts.
    derived: FxHashMap<Vec<Conduction>, ArcId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Conduction {
    None,
    /// The transistor next to the node is on, so the branch is a greater load.
    Top,
    Whole,
}

/// Adds the table of the stage at `index` in a cell.
pub(crate) fn add_stage(
    tables: &mut Tables,
    model: Model,
    process: &Process,
    cell: &Cell,
    switches: &Switches,
    index: usize,
) -> TableId {
    let stage = &cell.stages[index];
    let network = &switches.stages[index];
    let width = network.inputs.len();
    let first_arc = tables.arcs.next_idx();
    let entries = tables.add_entries(width);
    let mut builder = Builder {
        tables,
        model,
        process,
        stage,
        network,
        arcs: Vec::new(),
        loads: Vec::new(),
        derived: FxHashMap::default(),
    };
    if model != Model::Paper {
        builder.add_measured_arcs();
    }
    if model == Model::Branch {
        builder.add_measured_loads();
    }
    for state in 0..1_u32 << width {
        let drive = network.drive(state);
        let distances = builder.arc_distances(state, drive);
        for input in 0..width as u8 {
            let entry = builder.entry(state, input, drive, &distances);
            let (load, driven_fj) = builder.load(state, input);
            let id = entries.at(width as u8, input, state as InputBits);
            builder.tables.set_entry(id, entry, load, driven_fj);
        }
    }

    let leaders = leaders(switches, network);
    let complemented = leaders.iter().filter(|leader| leader.is_inverted);
    let clocks = complemented.fold(0, |bits, leader| bits | bit(leader.input));
    let arcs = IdRange::new(first_arc, tables.arcs.next_idx());
    tables.stages.push(Table {
        entries,
        network: network.clone(),
        leaders,
        clocks: if stage.stores.is_some() { clocks } else { 0 },
        stores: stage.stores,
        is_sequential: cell.stages.iter().any(|stage| stage.stores.is_some()),
        is_keeper: stage.is_pull || (stage.stores.is_some() && switches.inputs.is_empty()),
        is_pull: stage.is_pull,
        arcs,
        max_load_ff: stage.max_load_ff.unwrap_or(f32::INFINITY),
        outcomes: OutcomeCache::new(width),
    })
}

/// Of the inputs that follow one node through inverters, the one nearest to that node leads.
fn leaders(switches: &Switches, network: &Network) -> Vec<Leader> {
    let roots: Vec<_> = network
        .inputs
        .iter()
        .map(|&node| switches.root(node))
        .collect();
    let leader = |&(root, is_inverted, _): &(usize, bool, usize)| {
        let (input, &(_, is_leader_inverted, _)) = (0..)
            .zip(&roots)
            .filter(|&(_, &(other_root, ..))| other_root == root)
            .min_by_key(|&(_, &(.., inverters))| inverters)?;
        Some(Leader {
            input,
            is_inverted: is_inverted != is_leader_inverted,
        })
    };
    roots.iter().filter_map(leader).collect()
}

impl Builder<'_> {
    fn input_named(&self, name: &str) -> u8 {
        position(&self.stage.inputs, name).unwrap_or_default() as u8
    }

    /// What has not been measured counts with C·V² as it rises.
    fn charging_fj(&self, rises: bool, load_ff: f32) -> f32 {
        f32::from(rises) * load_ff * self.process.supply_v.powi(2) as f32
    }

    fn unmeasured_energy_fj(&self, rises: bool) -> [f32; 2] {
        [self.charging_fj(rises, self.stage.inner_load_ff), 0.0]
    }

    fn add_measured_arcs(&mut self) {
        for arc in &self.stage.arcs {
            let input = self.input_named(&arc.input);
            let state = arc.when.bits;
            let drive = self.network.drive(state);
            let switched_on = |path: &&BranchPath| path.is_on(state) && passes(path, input);
            let above = (self.network.paths.iter().filter(switched_on))
                .flat_map(|path| path.gates.iter().take_while(|&&gate| gate != input))
                .fold(0, |bits, &gate| bits | bit(gate));
            let with = arc.with.iter().map(|name| self.input_named(name));
            let with = with.fold(0, |bits, input| bits | bit(input));
            let unmeasured_fj = self.unmeasured_energy_fj(drive == Drive::High);
            let id = self.tables.arcs.push(StageArc {
                lanes: Lanes::from(&arc.fit),
                with,
                above,
                energy_fj: arc.energy_fj.unwrap_or(unmeasured_fj),
            });
            self.arcs.push(MeasuredArc {
                id,
                input,
                state,
                drive,
            });
        }
    }

    fn add_measured_loads(&mut self) {
        for load in &self.stage.loads {
            let input = self.input_named(&load.input);
            let loads_ff @ [_, for_slope_ff, _] = load.ff.map(rounded);
            let rises = has(load.when.bits as InputBits, input);
            let unmeasured_fj = self.charging_fj(rises, for_slope_ff);
            self.loads.push(MeasuredLoad {
                input,
                context: self.network.load_context(input.into(), load.when.bits),
                load: PinLoads::new(loads_ff, load.energy_fj.unwrap_or(unmeasured_fj)),
                driven_fj: load.driven_fj.unwrap_or(unmeasured_fj),
            });
        }
    }

    /// The load that was measured in the state most like this one, and the energy that its driver gives.
    fn load(&self, state: u32, input: u8) -> (PinLoads, f32) {
        let context = self.network.load_context(input.into(), state);
        let own = self.loads.iter().filter(|load| load.input == input);
        own.min_by_key(|load| (load.context ^ context).count_ones())
            .map_or((PinLoads::NONE, 0.0), |load| (load.load, load.driven_fj))
    }

    /// For each measured arc that has this drive, how unlike its state is to this one.
    fn arc_distances(&self, state: u32, drive: Drive) -> Vec<Option<usize>> {
        let distance = |arc: &MeasuredArc| {
            (arc.drive == drive).then(|| self.network.arc_distance(arc.state, state))
        };
        self.arcs.iter().map(distance).collect()
    }

    fn entry(&mut self, state: u32, input: u8, drive: Drive, distances: &[Option<usize>]) -> Entry {
        let Some(is_high) = drive.level() else {
            return Entry {
                drive,
                ..Entry::idle()
            };
        };
        // The input's own arcs come first.
        let nearest = (self.arcs.iter().zip(distances))
            .filter_map(|(arc, &distance)| Some((arc.input != input, distance?, arc.id)))
            .min();
        let (is_borrowed, arc) = match nearest {
            Some((is_borrowed, _, arc)) => (is_borrowed, arc),
            None => (false, self.derived_arc(state, is_high)),
        };
        let polarity = Polarity::pulling(is_high);
        let gain = if self.model.is_pin_to_pin() {
            // Any input may have a quicker path.
            Entry::FULL_GAIN
        } else if is_borrowed {
            // An input that was never seen to switch the stage by itself has no rate of its own to add.
            self.gain(state, input, polarity).min(0)
        } else {
            self.gain(state, input, polarity)
        };
        Entry {
            arc,
            series: self.series(state, input, polarity) & !self.tables.arcs[arc].with,
            gain,
            drive,
        }
    }

    fn conducting(&self, state: u32, polarity: Polarity) -> impl Iterator<Item = &BranchPath> {
        let paths = self.network.paths.iter();
        paths.filter(move |path| path.polarity == polarity && path.is_on(state))
    }

    /// See [`Entry::series`].
    fn series(&self, state: u32, input: u8, polarity: Polarity) -> InputBits {
        let branches = self.conducting(state, polarity);
        let masks = branches.filter_map(|path| passes(path, input).then_some(path.mask));
        // An input with another beside it that conducts holds nothing back, though the paper counts it.
        let series = match self.model {
            Model::Paper => masks.reduce(|a, b| a | b),
            _ => masks.reduce(|a, b| a & b),
        };
        series.unwrap_or(0) as InputBits & !bit(input)
    }

    /// See [`Entry::gain`].
    fn gain(&self, state: u32, input: u8, polarity: Polarity) -> i8 {
        let before = state ^ u32::from(bit(input));
        let transistors = |state: u32, through_input: bool| {
            self.conducting(state, polarity)
                .filter(|path| passes(path, input) == through_input)
                .fold(0, |all, path| all | path.transistors)
        };
        let joined = transistors(state, true);
        let moved = joined | transistors(before, true);
        let steady = transistors(state, false);
        if steady == 0 || moved == 0 {
            return 0;
        }
        // Branches that share transistors do not add in full. With a share s of their length in common, two have the
        // resistance s + (1 - s)/2 of one.
        let share = (moved & steady).count_ones() as f32 / moved.count_ones() as f32;
        let added = (1.0 - share) / (1.0 + share);
        let gain = if joined != 0 {
            added
        } else {
            let kept = self.network.strengths(state)[polarity];
            let lost = self.network.strengths(before)[polarity] - kept;
            -added * lost / (kept + added * lost)
        };
        (gain * f32::from(Entry::FULL_GAIN)).round().max(LEAST_GAIN) as i8
    }

    fn derived_arc(&mut self, state: u32, is_high: bool) -> ArcId {
        let conduction = |path: &BranchPath| match path.depth_on(state) {
            _ if path.is_on(state) => Conduction::Whole,
            0 => Conduction::None,
            _ => Conduction::Top,
        };
        let key: Vec<Conduction> = self.network.paths.iter().map(conduction).collect();
        if let Some(&known) = self.derived.get(&key) {
            return known;
        }
        let arc = StageArc {
            lanes: Lanes::from(&self.by_kinds(state, Polarity::pulling(is_high))),
            energy_fj: self.unmeasured_energy_fj(is_high),
            ..StageArc::default()
        };
        let id = self.tables.arcs.push(arc);
        self.derived.insert(key, id);
        id
    }

    /// The paper's answer in a state: the conducting branches as one (rule 2), with the others as load (rule 3).
    fn by_kinds(&self, state: u32, polarity: Polarity) -> Response {
        let branches = self.stage.branches.iter().zip(&self.network.paths);
        let branches = branches.filter_map(|(branch, path)| {
            let kind = self.process.kinds.get(branch.kind.as_ref()?)?;
            Some((kind, branch.scale, path))
        });
        let parameters = branches
            .clone()
            .filter(|(.., path)| path.polarity == polarity && path.is_on(state))
            .map(|(kind, scale, _)| kind.parameters.widened(scale))
            .reduce(BranchParameters::parallel)
            .unwrap_or_default();
        // Branches that start with the same transistor hang on the node once.
        let top = |path: &BranchPath| (path.polarity, path.gates.first().copied());
        let mut counted: Vec<_> = self.conducting(state, polarity).map(top).collect();
        let mut load_ff = self.stage.inner_load_ff;
        for (kind, scale, path) in branches {
            if !counted.contains(&top(path)) {
                counted.push(top(path));
                let is_top_on = path.depth_on(state) > 0;
                load_ff += scale * kind.wcap_ff[usize::from(is_top_on)];
            }
        }
        let response = parameters.response(self.process.shared[polarity]);
        response.preloaded(load_ff)
    }
}

/// Whether an input drives one of a branch's transistors.
fn passes(path: &BranchPath, input: u8) -> bool {
    has(path.mask as InputBits, input)
}
