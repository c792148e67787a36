//! A variable, and the table of an array's elements.

use std::cell::{Ref, RefCell, RefMut};
use std::rc::Rc;

use super::limits::{Charge, pace};
use super::{Done, Stop, Value, shown};

/// About what a variable takes, with its place in a table.
const VARIABLE_BYTES: usize = 192;

/// Copies are the same variable, as `upvar` makes them.
#[derive(Clone)]
pub(super) struct Variable(Rc<Shared>);

struct Shared {
    content: RefCell<Content>,
    is_element: bool,
    _charge: Charge,
}

pub(super) enum Content {
    Unset,
    Scalar(Value),
    Array(Elements),
}

impl Variable {
    pub fn new(name: &str) -> Self {
        Self::of_kind(name.len(), false)
    }

    fn of_kind(name_bytes: usize, is_element: bool) -> Self {
        Self(Rc::new(Shared {
            content: RefCell::new(Content::Unset),
            is_element,
            _charge: Charge::new(VARIABLE_BYTES + name_bytes),
        }))
    }

    pub fn content(&self) -> Ref<'_, Content> {
        self.0.content.borrow()
    }

    pub fn is_set(&self) -> bool {
        !matches!(*self.content(), Content::Unset)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Whether it has no value, and no other name stands for it.
    pub fn is_unused(&self) -> bool {
        !self.is_set() && Rc::strong_count(&self.0) == 1
    }

    pub fn value(&self) -> Option<Value> {
        match &*self.content() {
            Content::Scalar(value) => Some(value.clone()),
            Content::Unset | Content::Array(_) => None,
        }
    }

    /// Changes the value in place, and gives the new one. One that is not set starts as `initial`. If `change`
    /// fails, it must leave the value as it was.
    pub fn change(
        &self,
        name: &str,
        initial: &str,
        change: impl FnOnce(&mut Value) -> Done,
    ) -> Done<Value> {
        let mut content = self.0.content.borrow_mut();
        match &mut *content {
            Content::Scalar(value) => {
                change(value)?;
                Ok(value.clone())
            }
            Content::Unset => {
                let mut value = initial.into();
                change(&mut value)?;
                *content = Content::Scalar(value.clone());
                Ok(value)
            }
            Content::Array(_) => Err(Stop::error(format!("`{}` is an array", shown(name)))),
        }
    }

    pub fn set(&self, name: &str, new: Value) -> Done<Value> {
        self.change(name, "", |value| {
            *value = new;
            Ok(())
        })
    }

    pub fn unset(&self) {
        // Other names may still stand for the elements.
        if let Content::Array(elements) = self.0.content.replace(Content::Unset) {
            elements.iter().for_each(|(_, element)| element.unset());
        }
    }

    pub fn element(&self, index: &str) -> Option<Variable> {
        match &*self.content() {
            Content::Array(elements) => elements.get(index).cloned(),
            Content::Unset | Content::Scalar(_) => None,
        }
    }

    /// Makes it an array, if it is not set.
    pub fn elements_mut(&self, name: &str) -> Done<RefMut<'_, Elements>> {
        let mut content = self.0.content.borrow_mut();
        if matches!(*content, Content::Unset) && !self.0.is_element {
            *content = Content::Array(Elements::new());
        }
        let elements = RefMut::filter_map(content, |content| match content {
            Content::Array(elements) => Some(elements),
            Content::Unset | Content::Scalar(_) => None,
        });
        elements.map_err(|_| Stop::error(format!("`{}` is not an array", shown(name))))
    }
}

/// A hash table with the hash function and the growth of Tcl's. A loop over `array names` may give constraints that
/// overrule each other, so the order has to be the same.
pub(super) struct Elements {
    /// Each is listed from its last entry to its first.
    buckets: Vec<Vec<(Value, Variable)>>,
    count: usize,
    charge: Charge,
}

impl Elements {
    const GROWTH: usize = 4;
    const MAX_LOAD: usize = 3;

    fn new() -> Self {
        Self {
            buckets: vec![Vec::new(); Self::GROWTH],
            count: 0,
            charge: Charge::new(VARIABLE_BYTES),
        }
    }

    fn bucket(&self, index: &str) -> usize {
        let mix = |hash: u32, byte| hash.wrapping_mul(9).wrapping_add(u32::from(byte));
        index.bytes().fold(0, mix) as usize % self.buckets.len()
    }

    /// With those that are not set.
    pub fn iter(&self) -> impl Iterator<Item = &(Value, Variable)> {
        self.buckets.iter().flat_map(|bucket| bucket.iter().rev())
    }

    fn get(&self, index: &str) -> Option<&Variable> {
        let mut entries = self.buckets[self.bucket(index)].iter();
        let (_, element) = entries.find(|(known, _)| *known == index)?;
        Some(element)
    }

    pub fn get_or_add(&mut self, index: &str) -> Done<Variable> {
        let bucket = self.bucket(index);
        pace(1 + self.buckets[bucket].len() * index.len())?;
        if let Some(element) = self.get(index) {
            return Ok(element.clone());
        }
        let element = Variable::of_kind(0, true);
        self.buckets[bucket].push((index.into(), element.clone()));
        self.count += 1;
        if self.count >= Self::MAX_LOAD * self.buckets.len() {
            self.grow();
        }
        Ok(element)
    }

    fn grow(&mut self) {
        let empty = vec![Vec::new(); Self::GROWTH * self.buckets.len()];
        self.charge.add(size_of_val(&*empty));
        for old in std::mem::replace(&mut self.buckets, empty) {
            for entry in old.into_iter().rev() {
                let bucket = self.bucket(&entry.0);
                self.buckets[bucket].push(entry);
            }
        }
    }

    pub fn forget_if_unused(&mut self, index: &str) {
        let bucket = self.bucket(index);
        let entries = &mut self.buckets[bucket];
        let before = entries.len();
        entries.retain(|(known, element)| *known != index || !element.is_unused());
        self.count -= before - entries.len();
    }
}
