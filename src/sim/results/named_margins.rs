//! A run's margins, with the design's names on them.

use super::Results;
use super::margins::{
    Arrivals, CheckedPath, ClockMargins, Endpoint, Margin, Margins, OutputDelay, PathMargins,
    PeriodLimit, StrayData,
};
use crate::netlist::{Direction, NetId};
use crate::sim::checks::RuleId;
use crate::sim::ids::{GateId, NodeId};
use crate::sim::nodes::Flags;
use crate::sim::observers::margins::{
    self, EndpointId, Least, OutputEdge, Root, Slack, StraysByPath,
};
use crate::sim::queue::RootId;
use crate::units::Time;

fn arrivals(found: margins::Arrivals) -> Arrivals {
    let time = |delay_ps: f32| Time::from_ps(delay_ps.into());
    Arrivals {
        from_registers: found.from_registers_ps.map(time),
        from_inputs: found.from_inputs_ps.map(time),
    }
}

impl Results<'_> {
    pub fn margins(&self) -> Margins {
        let meter = &self.observers.margins;
        let records = meter.records();
        let mut margins = Margins {
            least: PathMargins::default(),
            within_clocks: self.least_margins(&records.clocked),
            from_inputs: PathMargins::default(),
            between_clocks: PathMargins::default(),
            from_loops: PathMargins::default(),
            clocks: Vec::new(),
            endpoint_count: records.endpoints.len(),
            endpoints_moved: records
                .endpoints
                .iter()
                .filter(|record| record.has_moved)
                .count(),
            late_data: self.strays(&records.late),
            early_data: self.strays(&records.early),
        };
        margins.least.add(&margins.within_clocks);
        let clocks = meter.roots().clocks();
        for (id, root) in meter.roots().iter() {
            let foreign = self.least_margins(&root.foreign);
            margins.least.add(&foreign);
            if clocks.contains(&id) {
                margins.between_clocks.add(&foreign);
                margins.clocks.push(self.clock_margins(id, root));
            } else if self.state.nodes[root.node].is(Flags::LOOP_CUT) {
                margins.from_loops.add(&foreign);
            } else {
                margins.from_inputs.add(&foreign);
            }
        }
        margins.clocks.sort_by(|a, b| a.name.cmp(&b.name));
        margins
    }

    /// The least setup margin first.
    pub fn endpoints(self) -> impl Iterator<Item = Endpoint> {
        let records = &self.observers.margins.records().endpoints;
        let mut ids: Vec<EndpointId> = records.indices().collect();
        ids.sort_by_key(|&id| records[id].setup.map_or(i64::MAX, |setup| setup.slack_fs));
        ids.into_iter().map(move |id| self.endpoint(id))
    }

    /// There are none for a net that is no output.
    pub fn output_arrivals(&self, net: NetId) -> Option<Arrivals> {
        let outputs = self.observers.margins.outputs();
        outputs.arrivals(self.circuit().shown(net)).map(arrivals)
    }

    fn endpoint(&self, id: EndpointId) -> Endpoint {
        let record = &self.observers.margins.records().endpoints[id];
        let (name, net) = self.input_pin(record.gate, record.input);
        Endpoint {
            name,
            net,
            has_moved: record.has_moved,
            least: PathMargins {
                setup: record.setup.map(|slack| self.margin(id, slack)),
                hold: record.hold.map(|slack| self.margin(id, slack)),
            },
            latest: arrivals(record.latest),
        }
    }

    fn clock_margins(&self, id: RootId, root: &Root) -> ClockMargins {
        let latest_output = self.observers.margins.outputs().latest_after(id);
        ClockMargins {
            name: self.node_name(root.node),
            period: root.period_fs().map(Time::from_fs),
            limit: root.limit().map(|(period_fs, need)| PeriodLimit {
                shortest_period: Time::from_fs(period_fs),
                is_estimate: period_fs < root.borrows_below_fs
                    && Some(period_fs) < root.period_fs(),
                path: self.checked_path(need.gate, need.rule, need.startpoint, need.seen_fs),
            }),
            latest_output: latest_output.and_then(|edge| self.output_delay(edge)),
        }
    }

    pub fn output_delay(&self, edge: &OutputEdge) -> Option<OutputDelay> {
        Some(OutputDelay {
            net: self.circuit().nodes[edge.node].net?,
            time: Time::from_fs(edge.time_fs),
            delay: Time::from_fs(edge.delay_fs),
        })
    }

    fn strays(&self, by_path: &StraysByPath) -> Vec<StrayData> {
        let mut all = Vec::new();
        for (endpoint, strays) in by_path.iter() {
            all.push(StrayData {
                count: strays.count,
                worst: self.margin(endpoint, strays.worst),
            });
        }
        all.sort_by_key(|strays| strays.worst.slack);
        all
    }

    fn least_margins(&self, least: &Least) -> PathMargins {
        let named = |(endpoint, slack)| self.margin(endpoint, slack);
        PathMargins {
            setup: least.setup.map(named),
            hold: least.hold.map(named),
        }
    }

    fn margin(&self, endpoint: EndpointId, slack: Slack) -> Margin {
        let gate = self.observers.margins.records().endpoints[endpoint].gate;
        Margin {
            slack: Time::from_fs(slack.slack_fs),
            path: self.checked_path(gate, slack.rule, slack.startpoint, slack.seen_fs),
        }
    }

    fn checked_path(
        &self,
        gate: GateId,
        rule: RuleId,
        startpoint: Option<NodeId>,
        seen_fs: i64,
    ) -> CheckedPath {
        let rule = self.state.checks.rule(rule);
        let (endpoint, net) = self.input_pin(gate, rule.data().input);
        let net_of = |node: NodeId| self.circuit().nodes[node].net;
        let is_register = |&node: &NodeId| self.state.gates[self.state.nodes[node].gate].has_checks;
        let register_output = startpoint.filter(is_register);
        CheckedPath {
            check: rule.kind.name(),
            startpoint: match register_output.and_then(|node| self.instance_of(node)) {
                Some(instance) => Some(instance.name.to_string()),
                None => startpoint.map(|node| self.node_name(node)),
            },
            endpoint,
            net,
            time: Time::from_fs(seen_fs),
            startpoint_output: register_output.and_then(net_of),
            endpoint_output: self.state.gates[gate].output.and_then(net_of),
        }
    }

    /// The name of a gate's input, with that of its instance, and the net on it.
    fn input_pin(&self, gate: GateId, input: u8) -> (String, Option<NetId>) {
        let instance = &self.design.instances[self.circuit().gates[gate].instance];
        let cell_type = &self.design.cell_types[instance.cell_type as usize];
        let pins = cell_type.pins.iter().zip(&instance.pins);
        let mut inputs = pins.filter(|(pin, _)| pin.direction == Direction::Input);
        let (pin, &net) = inputs
            .nth(input.into())
            .expect("a check is of its cell's inputs");
        (format!("{}/{}", instance.name, pin.name), net)
    }
}
