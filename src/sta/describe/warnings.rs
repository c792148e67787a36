//! What the figures do not cover.

use crate::diagnostic::Diagnostic;
use crate::netlist::constraints::UnusualEnds;
use crate::sta::Analysis;
use crate::sta::ends::unusual_endpoints;
use crate::sta::graph::ArcRole;

impl Analysis<'_> {
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        warnings.extend(self.warnings_of_unusual_ends());
        warnings.extend(self.warning_of_unclocked_registers());
        if let Some(first) = self.graph.loops.first() {
            warnings.push(Diagnostic::warning(format!(
                "loops are broken: {}, the first at `{}`",
                self.graph.loops.len(),
                self.input_pin_name(first.cut)
            )));
        }
        warnings.extend(self.why_incomplete().into_iter().map(Diagnostic::warning));
        warnings
    }

    /// Why the slacks may be too good.
    pub fn why_incomplete(&self) -> Vec<String> {
        let mut reasons = self.graph.clock_problems.clone();
        if !self.has_borrowing_settled {
            let reason = "borrowing keeps growing round a loop of latches, so slacks are too good";
            reasons.push(reason.to_owned());
        }
        reasons
    }

    /// For the exceptions whose `-to` names what has turned out not to be an endpoint.
    fn warnings_of_unusual_ends(&self) -> Vec<Diagnostic> {
        let lists = &self.graph.inputs.constraints.unusual_ends;
        if lists.is_empty() {
            return Vec::new();
        }
        let endpoints = unusual_endpoints(&self.graph, &self.arrivals);
        let warning = |list: &UnusualEnds| {
            let (_, name) = list
                .objects
                .iter()
                .find(|(object, _)| !endpoints.contains(object))?;
            let warning = Diagnostic::warning(format!("no path ends at `{name}`"));
            Some(warning.at(list.place.clone()).hint(UnusualEnds::HINT))
        };
        lists.iter().filter_map(warning).collect()
    }

    fn warning_of_unclocked_registers(&self) -> Option<Diagnostic> {
        let edges = &self.graph.edges;
        let mut unclocked = Vec::new();
        for (id, edge) in edges.iter_enumerated() {
            if edge.role == ArcRole::ClockToQ && !self.arrivals.has_clock(edge.from) {
                unclocked.push(id);
            }
        }
        // A register with two outputs counts once.
        unclocked.sort_by_key(|&id| edges[id].instance);
        unclocked.dedup_by_key(|&mut id| edges[id].instance);
        let first = self.input_pin_name(*unclocked.first()?);
        let warning = Diagnostic::warning(format!(
            "registers that no clock reaches are not checked: {}, the first being `{first}`",
            unclocked.len()
        ));
        Some(warning.hint("define the clocks with `create_clock` in a file given by --sdc"))
    }
}
