//! The values of parameters, by ngspice's rules.

use rustc_hash::FxHashMap;

use super::expression::evaluate;
use crate::formats::build::Built;
use crate::formats::syntax::Fault;

/// A parameter may be defined by one that comes later, through this many steps.
const MAX_FORWARD_STEPS: usize = 64;

/// Names in lower case, with the text of their values.
pub(super) type Pairs<'a> = Vec<(String, &'a str)>;

/// The parameters of one use of a subcircuit, within those of its callers.
#[derive(Default)]
pub(super) struct Parameters<'p> {
    /// `None` for one that cannot be evaluated, which matters only if it is used.
    values: FxHashMap<String, Option<f64>>,
    outer: Option<&'p Parameters<'p>>,
}

impl<'p> Parameters<'p> {
    /// `given` by an instance take the place of the subcircuit's `defaults`, and of two definitions the later stands.
    /// Each may use any other, in any order. Where it uses its own name, that is the caller's.
    pub fn new(
        defaults: &[(String, &str)],
        given: &[(String, &str)],
        outer: Option<&'p Self>,
    ) -> Self {
        let given = given
            .iter()
            .filter(|pair| pair.0 != "m" || !is_multiplied(defaults));
        let last: FxHashMap<&String, &(String, &str)> = defaults
            .iter()
            .chain(given.clone())
            .map(|pair| (&pair.0, pair))
            .collect();
        let mut open: Vec<_> = defaults
            .iter()
            .chain(given)
            .filter(|&pair| std::ptr::eq(last[&pair.0], pair))
            .collect();
        let mut parameters = Self {
            values: open.iter().map(|pair| (pair.0.clone(), None)).collect(),
            outer,
        };
        for _ in 0..MAX_FORWARD_STEPS {
            let before = open.len();
            open.retain(|(name, text)| {
                let value = evaluate(text, &|used| {
                    if used == name {
                        outer?.get(used)
                    } else {
                        parameters.get(used)
                    }
                });
                parameters.values.insert(name.clone(), value);
                value.is_none()
            });
            if open.len() == before {
                break;
            }
        }
        parameters
    }

    fn get(&self, name: &str) -> Option<f64> {
        self.values
            .get(name)
            .copied()
            .unwrap_or_else(|| self.outer?.get(name))
    }

    pub fn evaluate(&self, text: &str) -> Option<f64> {
        evaluate(text, &|name| self.get(name))
    }

    pub fn value<'a>(&self, text: &'a str) -> Built<'a, f64> {
        self.evaluate(text)
            .ok_or_else(|| Fault::new(text, format!("cannot evaluate `{text}`")))
    }
}

/// Whether an instance's `m` puts copies of a subcircuit in parallel. It does not if the subcircuit has a parameter `m`.
pub(super) fn is_multiplied(defaults: &[(String, &str)]) -> bool {
    defaults.iter().all(|pair| pair.0 != "m")
}
