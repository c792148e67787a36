//! Where a name leads: to a procedure's own variables, or to those of a namespace.

use std::borrow::Cow;

use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{Charge, pace};
use super::variable::{Content, Variable};
use super::{Done, Stop, Value, shown};

/// About what a name takes in a table, besides its text.
pub(super) const NAME_BYTES: usize = 128;

struct Binding {
    variable: Variable,
    /// There is one if `upvar`, `global` or `variable` has made the name stand for another variable.
    link: Option<Charge>,
}

type Bindings = FxHashMap<CompactString, Binding>;

/// The top level, a call of a procedure, or a `namespace eval`.
pub(super) struct Frame {
    /// What the full names in its namespace start with: nothing, or `a::b::`.
    prefix: Value,
    /// Only a procedure has these.
    locals: Option<Bindings>,
}

pub(super) struct Scopes {
    /// The variables of all namespaces, by their full names without the first `::`.
    shared: Bindings,
    /// The prefixes of the namespaces.
    namespaces: FxHashSet<Value>,
    /// By level.
    frames: Vec<Frame>,
}

/// The name of a variable, or of an array with an index.
#[derive(Clone, Copy)]
pub(super) struct Name<'n> {
    pub stem: &'n str,
    pub index: Option<&'n str>,
}

impl<'n> Name<'n> {
    pub fn new(text: &'n str) -> Self {
        let element = text.strip_suffix(')').and_then(|text| text.split_once('('));
        Self {
            stem: element.map_or(text, |(stem, _)| stem),
            index: element.map(|(_, index)| index),
        }
    }

    fn text(self) -> String {
        match self.index {
            Some(index) => format!("{}({index})", self.stem),
            None => self.stem.to_owned(),
        }
    }
}

/// The start of a name up to and with its last `::`, and the rest.
pub(super) fn split_tail(name: &str) -> (&str, &str) {
    name.split_at(name.rfind("::").map_or(0, |position| position + 2))
}

fn is_qualified(name: &str) -> bool {
    name.as_bytes().windows(2).any(|pair| pair == b"::")
}

/// The full name of what is so named in the namespace with a prefix.
fn qualify<'n>(prefix: &str, name: &'n str) -> Cow<'n, str> {
    if prefix.is_empty() && !is_qualified(name) {
        return name.into();
    }
    let mut full = String::from(if name.starts_with("::") { "" } else { prefix });
    let mut rest = name;
    // More than two colons mean the same as two.
    while let Some((namespace, after)) = rest.split_once("::") {
        if !namespace.is_empty() {
            full.extend([namespace, "::"]);
        }
        rest = after.trim_start_matches(':');
    }
    (full + rest).into()
}

impl Scopes {
    pub fn new() -> Self {
        let mut scopes = Self {
            shared: Bindings::default(),
            namespaces: FxHashSet::from_iter([Value::default()]),
            frames: Vec::new(),
        };
        scopes.enter(Value::default(), false);
        scopes
    }

    pub fn enter(&mut self, prefix: Value, is_procedure: bool) {
        let locals = is_procedure.then(Bindings::default);
        self.frames.push(Frame { prefix, locals });
    }

    pub fn leave(&mut self) {
        self.frames.pop();
        debug_assert!(!self.frames.is_empty());
    }

    pub fn level(&self) -> usize {
        self.frames.len() - 1
    }

    /// Takes off the frames above a level, until [`Self::restore`] puts them back.
    pub fn go_up_to(&mut self, level: usize) -> Vec<Frame> {
        self.frames.split_off(level + 1)
    }

    pub fn restore(&mut self, frames: Vec<Frame>) {
        self.frames.extend(frames);
    }

    fn frame(&self) -> &Frame {
        &self.frames[self.level()]
    }

    pub fn prefix(&self) -> &Value {
        &self.frame().prefix
    }

    pub fn is_in_procedure(&self) -> bool {
        self.frame().locals.is_some()
    }

    /// Takes a name to be in the current namespace, unless it starts with `::`.
    pub fn full_name<'n>(&self, name: &'n str) -> Cow<'n, str> {
        qualify(self.prefix(), name)
    }

    /// The full name of something that is about to be made. Its namespace must be there.
    pub fn new_name<'n>(&self, name: &'n str) -> Done<Cow<'n, str>> {
        let full = self.full_name(name);
        if self.has_namespace(split_tail(&full).0) {
            return Ok(full);
        }
        Err(Stop::error(format!(
            "the namespace of `{}` is not there",
            shown(name)
        )))
    }

    /// Looks for a name in the current namespace, and then in the global one.
    pub fn search<T>(&self, name: &str, find: impl Fn(&str) -> Option<T>) -> Option<T> {
        let global = || (!self.prefix().is_empty()).then(|| find(&qualify("", name)))?;
        find(&self.full_name(name)).or_else(global)
    }

    pub fn has_namespace(&self, prefix: &str) -> bool {
        self.namespaces.contains(prefix)
    }

    pub fn add_namespace(&mut self, prefix: &str) {
        self.namespaces.insert(prefix.into());
    }

    fn locals_for(&mut self, stem: &str) -> Option<&mut Bindings> {
        let locals = self.frames.last_mut()?.locals.as_mut();
        locals.filter(|_| !is_qualified(stem))
    }

    fn find_stem(&self, stem: &str) -> Option<&Variable> {
        let binding = match &self.frame().locals {
            Some(locals) if !is_qualified(stem) => locals.get(stem),
            _ => self.search(stem, |full| self.shared.get(full)),
        };
        binding.map(|binding| &binding.variable)
    }

    /// It need not be set.
    pub fn find(&self, name: Name) -> Option<Variable> {
        let variable = self.find_stem(name.stem)?;
        match name.index {
            Some(index) => variable.element(index),
            None => Some(variable.clone()),
        }
    }

    /// The table in which a new name belongs, and its key there.
    fn home<'n>(&mut self, stem: &'n str) -> Done<(&mut Bindings, Cow<'n, str>)> {
        if self.locals_for(stem).is_some() {
            return Ok((self.locals_for(stem).expect("it was there"), stem.into()));
        }
        let full = self.new_name(stem)?;
        Ok((&mut self.shared, full))
    }

    pub fn find_or_add(&mut self, name: Name) -> Done<Variable> {
        pace(1 + name.stem.len() + self.prefix().len())?;
        let variable = match self.find_stem(name.stem) {
            Some(variable) => variable.clone(),
            None => {
                let (bindings, key) = self.home(name.stem)?;
                declare(bindings, &key)
            }
        };
        match name.index {
            Some(index) => variable.elements_mut(name.stem)?.get_or_add(index),
            None => Ok(variable),
        }
    }

    /// A variable of the current namespace, even if there is a global one of that name.
    pub fn declare_in_namespace(&mut self, name: &str) -> Done<Variable> {
        let full = self.new_name(name)?;
        Ok(declare(&mut self.shared, &full))
    }

    /// Makes a name stand for a variable.
    pub fn link(&mut self, name: &str, variable: Variable) -> Done {
        if Name::new(name).index.is_some() || is_qualified(name) {
            return Err(Stop::refusal(&format!(
                "a link with the name `{}`",
                shown(name)
            )));
        }
        let (bindings, key) = self.home(name)?;
        if let Some(known) = bindings.get(&*key).filter(|known| known.link.is_none())
            && (!known.variable.is_unused() || known.variable.is_same(&variable))
        {
            return Err(Stop::error(format!(
                "`{}` is a variable already",
                shown(name)
            )));
        }
        let link = Some(Charge::new(NAME_BYTES + key.len()));
        bindings.insert(key.into(), Binding { variable, link });
        Ok(())
    }

    pub fn get(&self, name: Name) -> Done<Value> {
        let value = self.find(name).and_then(|variable| variable.value());
        value.ok_or_else(|| self.not_set("read", name))
    }

    fn not_set(&self, action: &str, name: Name) -> Stop {
        let stem = self.find_stem(name.stem).map(Variable::content);
        let (state, reason) = match (stem.as_deref(), name.index) {
            (Some(Content::Array(_)), None) => ("an array", "variable is array"),
            (Some(Content::Array(_)), Some(_)) if name.stem.trim_start_matches(':') != "env" => {
                ("not set", "no such element in array")
            }
            (Some(Content::Scalar(_)), _) => ("not in an array", "variable isn't array"),
            _ => ("not set", "no such variable"),
        };
        let name = name.text();
        Stop::as_in_tcl(
            format!("`{}` is {state}", shown(name.trim_start_matches("::"))),
            format!("can't {action} \"{name}\": {reason}"),
        )
    }

    /// See [`Variable::change`].
    pub fn change(
        &mut self,
        name: &str,
        initial: &str,
        change: impl FnOnce(&mut Value) -> Done,
    ) -> Done<Value> {
        self.find_or_add(Name::new(name))?
            .change(name, initial, change)
    }

    pub fn set(&mut self, name: &str, new: impl Into<Value>) -> Done<Value> {
        self.find_or_add(Name::new(name))?.set(name, new.into())
    }

    pub fn unset(&mut self, name: Name) -> Done {
        let outcome = match self.find(name).filter(Variable::is_set) {
            Some(variable) => {
                variable.unset();
                Ok(())
            }
            None => Err(self.not_set("unset", name)),
        };
        if let Some(index) = name.index {
            outcome?;
            let array = self.find_stem(name.stem).expect("it had the element");
            array.elements_mut(name.stem)?.forget_if_unused(index);
            return Ok(());
        }
        // A name that stayed would hide a global variable, or be found in place of a namespace's new one.
        let full = self.search(name.stem, |full| {
            self.shared.contains_key(full).then(|| full.to_owned())
        });
        match (self.locals_for(name.stem), full) {
            (Some(locals), _) => forget_if_unused(locals, name.stem),
            (None, Some(full)) => forget_if_unused(&mut self.shared, &full),
            (None, None) => {}
        }
        outcome
    }
}

fn declare(bindings: &mut Bindings, key: &str) -> Variable {
    let binding = bindings.entry(key.into()).or_insert_with(|| Binding {
        variable: Variable::new(key),
        link: None,
    });
    binding.variable.clone()
}

fn forget_if_unused(bindings: &mut Bindings, key: &str) {
    let is_unused = |known: &Binding| known.link.is_none() && known.variable.is_unused();
    if bindings.get(key).is_some_and(is_unused) {
        bindings.remove(key);
    }
}
