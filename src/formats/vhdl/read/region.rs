//! What the names in one declarative region stand for.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ast::Interface;
use super::value::{Array, Span, Value};
use crate::formats::syntax::Fault;
use crate::netlist::names::folded;

/// An identifier in the form by which it is compared. Only extended ones have a case.
pub(super) fn key(name: &str) -> Cow<'_, str> {
    if name.starts_with('\\') {
        name.into()
    } else {
        folded(name)
    }
}

/// Whether two identifiers have the same [`key`].
pub(super) fn same(a: &str, b: &str) -> bool {
    if a.starts_with('\\') {
        a == b
    } else {
        a.eq_ignore_ascii_case(b)
    }
}

/// An identifier without the backslashes that make it an extended one.
pub(super) fn shown(name: &str) -> &str {
    name.strip_prefix('\\')
        .and_then(|inside| inside.strip_suffix('\\'))
        .unwrap_or(name)
}

#[derive(Clone)]
pub(super) enum Type<'a> {
    /// A bit, or an array of them with these dimensions, some of which may be left open.
    Logic(Vec<Option<Span>>),
    Integer(Option<Span>),
    /// Booleans, strings and enumerations, which only constants and generics may have.
    Symbol,
    /// Reals, times, records and so on.
    Other,
    /// One that none of the files declares, by its name.
    Unknown(&'a str),
}

#[derive(Clone)]
pub(super) enum Object<'a> {
    Value(Value),
    /// A signal that is not logic, such as a slope. It is passed over, unless logic needs it.
    Passive(Type<'a>),
    /// A constant or a type that could not be worked out, which matters only if it is used.
    Failed(Fault<'a>),
    Type(Type<'a>),
    Component(&'a Interface<'a>),
    Subprogram,
}

#[derive(Default)]
pub(super) struct Region<'a> {
    parent: Option<Rc<Region<'a>>>,
    names: RefCell<FxHashMap<Cow<'a, str>, Object<'a>>>,
    packages: RefCell<Vec<Rc<Region<'a>>>>,
}

impl<'a> Region<'a> {
    pub fn inside(parent: &Rc<Self>) -> Rc<Self> {
        Rc::new(Self {
            parent: Some(parent.clone()),
            ..Self::default()
        })
    }

    /// A region inside `parent` that takes over this one's names.
    pub fn moved_into(&self, parent: &Rc<Self>) -> Rc<Self> {
        Rc::new(Self {
            parent: Some(parent.clone()),
            names: self.names.take().into(),
            ..Self::default()
        })
    }

    /// Returns whether the name is new here.
    pub fn define(&self, name: &'a str, object: Object<'a>) -> bool {
        self.names.borrow_mut().insert(key(name), object).is_none()
    }

    pub fn add_package(&self, package: Rc<Self>) {
        let mut packages = self.packages.borrow_mut();
        if !packages.iter().any(|known| Rc::ptr_eq(known, &package)) {
            packages.push(package);
        }
    }

    /// The object, and the region that declares it. What is declared hides what a package offers.
    pub fn find(self: &Rc<Self>, name: &str) -> Option<(Object<'a>, Rc<Self>)> {
        let key = key(name);
        let in_region =
            |region: &Rc<Self>| Some((region.names.borrow().get(&*key)?.clone(), region.clone()));
        let chain = || std::iter::successors(Some(self), |region| region.parent.as_ref());
        let offered =
            || chain().find_map(|region| region.packages.borrow().iter().find_map(in_region));
        chain()
            .find_map(in_region)
            .or_else(offered)
            .or_else(|| Some((standard(&key)?, self.clone())))
    }
}

/// The names of the standard packages, and the bit types that Alliance's netlists use.
fn standard(key: &str) -> Option<Object<'static>> {
    Some(Object::Type(match key {
        "true" | "false" => return Some(Object::Value(Value::Bits(Array::scalar(key == "true")))),
        "bit" | "std_logic" | "std_ulogic" | "x01" | "x01z" | "ux01" | "ux01z" | "mux_bit"
        | "wor_bit" => Type::Logic(Vec::new()),
        "bit_vector" | "std_logic_vector" | "std_ulogic_vector" | "signed" | "unsigned"
        | "mux_vector" | "wor_vector" => Type::Logic(vec![None]),
        "integer" | "natural" | "positive" => Type::Integer(None),
        "boolean" | "string" => Type::Symbol,
        "real" | "time" | "delay_length" | "real_vector" | "time_vector" | "integer_vector" => {
            Type::Other
        }
        _ => return None,
    }))
}
