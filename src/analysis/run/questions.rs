//! Questions about a net at a time: why it is X, and what led to its last edge. The run pauses to answer each.

use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::{Design, NetId};
use crate::report::explain::Causes;
use crate::report::summary::Explanation;
use crate::sim::Simulator;
use crate::units::Time;

/// An edge is found by its time even if that was rounded down to a tenth of a picosecond.
const ROUNDING: Time = Time::from_fs(100);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    WhyX,
    Explain,
}

pub(super) struct Question {
    kind: Kind,
    net: NetId,
    /// [`Time::MAX`] stands for the end of the run.
    time: Time,
}

/// In the order in which the run reaches them.
pub(crate) struct Questions(Vec<Question>);

#[derive(Default)]
pub(super) struct Answers {
    pub origins: Vec<Explanation>,
    pub causes: Vec<Causes>,
}

impl Question {
    /// Reads `NET` or `NET@TIME`.
    fn parse(design: &Design, text: &str, kind: Kind) -> Result<Self> {
        // An escaped name may have an `@` of its own.
        let (name, time) = match text.rsplit_once('@') {
            Some((name, time)) if design.find(text).is_none() => {
                (name, time.parse().map_err(Diagnostic::error)?)
            }
            _ => (text, Time::MAX),
        };
        let net = design.net(name)?;
        Ok(Self { kind, net, time })
    }

    /// The time at which the run pauses for the answer.
    pub fn pause(&self) -> Time {
        match self.kind {
            Kind::WhyX => self.time,
            Kind::Explain => self.time + ROUNDING,
        }
    }
}

impl Questions {
    pub fn parse(design: &Design, why_x: &[String], explain: &[String]) -> Result<Self> {
        let mut questions = Vec::new();
        for text in why_x {
            questions.push(Question::parse(design, text, Kind::WhyX)?);
        }
        for text in explain {
            questions.push(Question::parse(design, text, Kind::Explain)?);
        }
        questions.sort_by_key(|question| (question.pause(), question.net, question.kind));
        Ok(Self(questions))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Question> {
        self.0.iter()
    }

    pub(super) fn need_causes(&self) -> bool {
        self.iter().any(|question| question.kind == Kind::Explain)
    }

    pub(super) fn need_unknowns(&self) -> bool {
        self.iter().any(|question| question.kind == Kind::WhyX)
    }
}

impl Answers {
    /// Answers a question from a simulator that has reached its pause, or has ended before it.
    pub fn add(&mut self, question: &Question, design: &Design, simulator: &Simulator) {
        let net = question.net;
        let name = design.net_name(net);
        let time = simulator.now().min(question.time);
        match question.kind {
            Kind::WhyX => {
                let reasons = simulator.why_unknown(net);
                let origin = Explanation::new(name, time, simulator.value(net), reasons);
                self.origins.push(origin);
            }
            Kind::Explain => {
                let hops = simulator.explain(net);
                self.causes.push(Causes::new(name, time, hops));
            }
        }
    }
}
