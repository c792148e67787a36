//! The expressions of `-filter`, such as `direction == input && !(name =~ clk* || is_hierarchical)`.

use wildmatch::WildMatch;

use super::objects::MAX_PATTERN_BYTES;
use super::properties::Property;
use crate::formats::tcl::{Argument, Charge, Done, Nesting, Stop, pace};
use crate::netlist::Direction;

/// One that starts another comes after it.
const OPERATORS: [&str; 8] = ["==", "!=", "=~", "!~", "<=", ">=", "<", ">"];

pub(super) struct Filter<'t> {
    text: &'t Argument,
    root: Term<'t>,
    _charge: Charge,
}

enum Term<'t> {
    Any(Vec<Term<'t>>),
    All(Vec<Term<'t>>),
    Not(Box<Term<'t>>),
    /// As in OpenSTA, a property is defined unless it is empty, false or zero.
    Defined(&'t str),
    Comparison {
        property: &'t str,
        operator: &'static str,
        wanted: &'t str,
    },
}

/// Gives an object's property by its name.
type Properties<'p> = &'p dyn Fn(&str) -> Done<Property>;

impl<'t> Filter<'t> {
    pub fn parse(text: &'t Argument) -> Done<Self> {
        let charge = Charge::new(text.len() * size_of::<Term>());
        let mut parser = Parser { rest: text };
        let root = pace(text.len()).and_then(|()| parser.whole());
        Ok(Self {
            text,
            root: root.map_err(|stop| stop.or_at(text.at))?,
            _charge: charge,
        })
    }

    pub fn passes(&self, properties: Properties) -> Done<bool> {
        self.root
            .holds(properties)
            .map_err(|stop| stop.or_at(self.text.at))
    }
}

impl Term<'_> {
    /// Every term is looked at, so that a property which is not supported never goes unnoticed.
    fn holds(&self, properties: Properties) -> Done<bool> {
        let count = |terms: &[Term]| -> Done<usize> {
            terms
                .iter()
                .map(|term| term.holds(properties).map(usize::from))
                .sum()
        };
        Ok(match self {
            Self::Any(terms) => count(terms)? > 0,
            Self::All(terms) => count(terms)? == terms.len(),
            Self::Not(term) => !term.holds(properties)?,
            Self::Defined(name) => match properties(name)? {
                Property::Text(text) => !text.is_empty(),
                Property::Flag(holds) => holds,
                Property::Number(number) => number != 0.0,
                Property::Direction(_) => true,
            },
            Self::Comparison {
                property,
                operator,
                wanted,
            } => compare(&properties(property)?, operator, &wanted.replace('\\', ""))?,
        })
    }
}

/// As in any list of names, backslashes have been dropped from what is `wanted`.
fn compare(property: &Property, operator: &str, wanted: &str) -> Done<bool> {
    let is_negated = operator.starts_with('!');
    if operator.ends_with('~') && wanted.contains(['*', '?']) {
        return Ok(WildMatch::new(wanted).matches(&property.to_string()) != is_negated);
    }
    let is_equal = match (property, &*wanted.to_ascii_lowercase()) {
        (Property::Number(number), _) => {
            let wanted: f64 = wanted
                .parse()
                .map_err(|_| Stop::expected("a number", wanted))?;
            // The number has been through a change of unit.
            let is_equal = (number - wanted).abs() <= 1e-9 * number.abs();
            match operator {
                "<" | ">=" => return Ok((*number < wanted && !is_equal) == (operator == "<")),
                ">" | "<=" => return Ok((*number > wanted && !is_equal) == (operator == ">")),
                _ => is_equal,
            }
        }
        _ if operator.starts_with(['<', '>']) => {
            return Err(Stop::error(format!(
                "`{operator}` needs a property that is a number"
            )));
        }
        (Property::Text(text), _) => text == wanted,
        (Property::Flag(holds), "1" | "true") => *holds,
        (Property::Flag(holds), "0" | "false") => !holds,
        (Property::Flag(_), _) => return Err(Stop::expected("true or false", wanted)),
        (Property::Direction(direction), "in" | "input") => *direction == Direction::Input,
        (Property::Direction(direction), "out" | "output") => *direction == Direction::Output,
        (Property::Direction(direction), "inout" | "bidirect") => *direction == Direction::Inout,
        (Property::Direction(_), "internal") => false,
        (Property::Direction(_), _) => {
            return Err(Stop::expected("input, output or inout", wanted));
        }
    };
    Ok(is_equal != is_negated)
}

struct Parser<'t> {
    rest: &'t str,
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

impl<'t> Parser<'t> {
    fn expected(&self, what: &str) -> Stop {
        match self.rest.split_whitespace().next() {
            Some(word) => Stop::expected(&format!("{what} in the filter"), word),
            None => Stop::error(format!("expected {what}, and the filter ends")),
        }
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.rest = self.rest.trim_start();
        let rest = self.rest.strip_prefix(mark);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    /// Passes an operator, or the word that other tools have for it.
    fn eat_either(&mut self, mark: &str, word: &str) -> bool {
        if self.eat(mark) {
            return true;
        }
        let start = self.rest;
        let is_word = self.take_while(is_in_name).eq_ignore_ascii_case(word);
        if !is_word {
            self.rest = start;
        }
        is_word
    }

    fn need(&mut self, mark: &str) -> Done {
        if self.eat(mark) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{mark}`")))
        }
    }

    fn take_while(&mut self, holds: impl Fn(char) -> bool) -> &'t str {
        let end = self.rest.find(|c| !holds(c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn whole(&mut self) -> Done<Term<'t>> {
        let root = self.any()?;
        if self.rest.is_empty() {
            Ok(root)
        } else {
            Err(self.expected("an operator"))
        }
    }

    fn any(&mut self) -> Done<Term<'t>> {
        let mut terms = vec![self.all()?];
        while self.eat_either("||", "or") {
            terms.push(self.all()?);
        }
        Ok(Term::Any(terms))
    }

    fn all(&mut self) -> Done<Term<'t>> {
        let mut terms = vec![self.term()?];
        while self.eat_either("&&", "and") {
            terms.push(self.term()?);
        }
        Ok(Term::All(terms))
    }

    fn term(&mut self) -> Done<Term<'t>> {
        let _nesting = Nesting::enter()?;
        if self.eat("!") {
            return Ok(Term::Not(self.term()?.into()));
        }
        if self.eat("(") {
            let inside = self.any()?;
            return self.need(")").map(|()| inside);
        }
        let property = self.name()?;
        if matches!(property, "defined" | "undefined") && self.eat("(") {
            let defined = Term::Defined(self.name()?);
            self.need(")")?;
            return Ok(if property == "defined" {
                defined
            } else {
                Term::Not(defined.into())
            });
        }
        let (operator, wanted) = match OPERATORS.into_iter().find(|operator| self.eat(operator)) {
            Some(operator) => (operator, self.value()?),
            None => ("==", "1"),
        };
        Ok(Term::Comparison {
            property,
            operator,
            wanted,
        })
    }

    fn name(&mut self) -> Done<&'t str> {
        self.eat("@");
        match self.take_while(is_in_name) {
            "" => Err(self.expected("a property")),
            name => Ok(name),
        }
    }

    fn value(&mut self) -> Done<&'t str> {
        let value;
        if self.eat("\"") {
            value = self.take_while(|c| c != '"');
            self.need("\"")?;
        } else {
            value = self.take_while(|c| !c.is_whitespace() && !"()&|\"{}=".contains(c));
            if value.is_empty() {
                return Err(self.expected("a value"));
            }
        }
        if value.len() > MAX_PATTERN_BYTES {
            return Err(Stop::error("a value in the filter is too long"));
        }
        Ok(value)
    }
}
