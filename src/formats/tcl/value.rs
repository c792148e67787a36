//! A value. It means its text, but keeps the forms in which it has been used: a list, a dictionary, a script.
//!
//! Copies share one value. A list that has a single owner grows in place, and has no text until that is asked for.

use std::borrow::Borrow;
use std::cell::OnceCell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use compact_str::{CompactString, ToCompactString};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::expr::Expression;
use super::limits::{Charge, check_size, pace};
use super::syntax::Script;
use super::{Done, Location, Stop, list_syntax};

/// A list in more lists than this is kept as text, so that printing and dropping it do not recurse without bound.
const MAX_HEIGHT: u8 = 32;
/// What a place in a list and in a dictionary takes, with room to grow.
const ITEM_BYTES: usize = 16;
const ENTRY_BYTES: usize = 64;

pub(super) type Entries = IndexMap<Value, Value, FxBuildHasher>;

#[derive(Clone)]
pub(crate) struct Value(Rc<Forms>);

/// Where the text between a pair of braces stands in a file.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: Location,
    pub length: u32,
}

/// At least one of the text, the items and the entries is there.
#[derive(Default)]
struct Forms {
    text: OnceCell<CompactString>,
    items: OnceCell<Vec<Value>>,
    rare: OnceCell<Box<RareForms>>,
    span: Option<Span>,
    /// The length of the text, or at least half of what that will be.
    size: usize,
    /// How deep it is in lists that were built, rather than read from a text.
    height: u8,
    charge: Charge,
}

#[derive(Default)]
pub(super) struct RareForms {
    entries: OnceCell<Entries>,
    pub script: OnceCell<Script>,
    pub expression: OnceCell<Expression>,
}

impl Forms {
    fn new() -> Self {
        Self {
            charge: Charge::new(size_of::<Self>() + 32),
            ..Self::default()
        }
    }

    fn rare(&self) -> &RareForms {
        self.rare.get_or_init(|| {
            self.charge.add(size_of::<RareForms>());
            Box::default()
        })
    }

    /// Accounts for a value that is about to become part of this one.
    fn admit(&mut self, part: Value) -> Done<Value> {
        self.size += part.size_as_part();
        check_size(self.size)?;
        let part = if part.0.height < MAX_HEIGHT {
            part
        } else {
            Value::from(&*part)
        };
        self.height = self.height.max(part.0.height + 1);
        Ok(part)
    }
}

impl Value {
    pub fn list(items: impl IntoIterator<Item = impl Into<Value>>) -> Done<Self> {
        let mut list = Self(Rc::new(Forms {
            items: Vec::new().into(),
            ..Forms::new()
        }));
        for item in items {
            list.push(item.into())?;
        }
        Ok(list)
    }

    pub(super) fn dictionary(entries: impl IntoIterator<Item = (Value, Value)>) -> Done<Self> {
        let forms = Forms::new();
        forms.rare().entries.get_or_init(Entries::default);
        let mut dictionary = Self(Rc::new(forms));
        for (key, value) in entries {
            dictionary.put(key, value)?;
        }
        Ok(dictionary)
    }

    pub(super) fn written(text: &str, span: Option<Span>) -> Self {
        Self::of_text(text.into(), span)
    }

    fn of_text(text: CompactString, span: Option<Span>) -> Self {
        let mut forms = Forms::new();
        forms.charge.add(text.capacity());
        forms.size = text.len();
        forms.text = text.into();
        forms.span = span;
        Self(Rc::new(forms))
    }

    pub(super) fn span(&self) -> Option<Span> {
        self.0.span
    }

    pub(super) fn rare(&self) -> &RareForms {
        self.0.rare()
    }

    /// With a blank and a pair of braces.
    fn size_as_part(&self) -> usize {
        self.0.size + 3
    }

    fn known_entries(&self) -> Option<&Entries> {
        self.0.rare.get()?.entries.get()
    }

    /// The items of a value that has no text yet.
    fn parts(&self) -> impl Iterator<Item = &Value> {
        let items = self.0.items.get();
        let entries = self.known_entries().filter(|_| items.is_none());
        let pairs = entries.into_iter().flatten().flat_map(<[_; 2]>::from);
        items.into_iter().flatten().chain(pairs)
    }

    /// The inner lists are not left with texts of their own, which would take the memory once for each level.
    fn print(&self) -> String {
        let mut text = String::new();
        for part in self.parts() {
            match part.0.text.get() {
                Some(part) => list_syntax::append(&mut text, part),
                None => list_syntax::append(&mut text, &part.print()),
            }
        }
        text
    }

    pub fn items(&self) -> Done<&[Value]> {
        if let Some(items) = self.0.items.get() {
            return Ok(items);
        }
        let items = match self.0.text.get() {
            Some(text) => list_syntax::split(text, self.0.span)?,
            None => self.parts().cloned().collect(),
        };
        self.0.charge.add(items.len() * ITEM_BYTES);
        Ok(self.0.items.get_or_init(|| items))
    }

    pub(super) fn entries(&self) -> Done<&Entries> {
        if let Some(entries) = self.known_entries() {
            return Ok(entries);
        }
        let (pairs, []) = self.items()?.as_chunks() else {
            return Err(Stop::expected("pairs of a key and a value", self));
        };
        let mut entries = Entries::default();
        for [key, value] in pairs {
            pace(key.len() + 1)?;
            entries.insert(key.clone(), value.clone());
        }
        self.0.charge.add(entries.len() * ENTRY_BYTES);
        Ok(self.rare().entries.get_or_init(|| entries))
    }

    /// Whether it has one owner and one form, so that changing that form changes nothing else.
    fn is_changeable(&self) -> bool {
        let Forms {
            text, items, rare, ..
        } = &*self.0;
        let forms = [
            text.get().is_some(),
            items.get().is_some(),
            rare.get().is_some(),
        ];
        Rc::strong_count(&self.0) == 1 && forms.iter().filter(|&&is_there| is_there).count() == 1
    }

    fn forms_mut(&mut self) -> &mut Forms {
        Rc::get_mut(&mut self.0).expect("it has one owner")
    }

    pub(super) fn append(&mut self, more: &str) -> Done {
        check_size(self.len() + more.len())?;
        if !self.is_changeable() {
            *self = Self::from(&**self);
        }
        let forms = self.forms_mut();
        let text = forms.text.get_mut().expect("its length was asked for");
        let capacity = text.capacity();
        text.push_str(more);
        forms.charge.add(text.capacity().saturating_sub(capacity));
        forms.size = text.len();
        forms.span = None;
        Ok(())
    }

    fn list_mut(&mut self) -> Done<&mut Forms> {
        if self.0.items.get().is_none() || !self.is_changeable() {
            *self = Self::list(self.items()?)?;
        }
        Ok(self.forms_mut())
    }

    pub fn push(&mut self, item: Value) -> Done {
        let forms = self.list_mut()?;
        let item = forms.admit(item)?;
        forms.charge.add(ITEM_BYTES);
        forms.items.get_mut().expect("it is a list").push(item);
        Ok(())
    }

    /// Gives back the item that was there.
    pub(super) fn replace_item(&mut self, index: usize, item: Value) -> Done<Value> {
        let forms = self.list_mut()?;
        let item = forms.admit(item)?;
        let items = forms.items.get_mut().expect("it is a list");
        let old = std::mem::replace(&mut items[index], item);
        forms.size -= old.size_as_part();
        Ok(old)
    }

    fn entries_mut(&mut self) -> Done<&mut Entries> {
        if self.known_entries().is_none() || !self.is_changeable() {
            *self = Self::dictionary(self.entries()?.clone())?;
        }
        let rare = self.forms_mut().rare.get_mut();
        let entries = rare.and_then(|rare| rare.entries.get_mut());
        Ok(entries.expect("it is a dictionary"))
    }

    /// Gives back the value that the key had.
    pub(super) fn put(&mut self, key: Value, value: Value) -> Done<Option<Value>> {
        let is_new = !self.entries_mut()?.contains_key(&key);
        let forms = self.forms_mut();
        let value = forms.admit(value)?;
        let key = if is_new {
            forms.charge.add(ENTRY_BYTES);
            forms.admit(key)?
        } else {
            key
        };
        let old = self.entries_mut()?.insert(key, value);
        self.forms_mut().size -= old.as_ref().map_or(0, Value::size_as_part);
        Ok(old)
    }

    pub(super) fn remove(&mut self, key: &str) -> Done {
        let entries = self.entries_mut()?;
        pace(entries.len())?;
        if let Some((key, value)) = entries.shift_remove_entry(key) {
            self.forms_mut().size -= key.size_as_part() + value.size_as_part();
        }
        Ok(())
    }
}

impl Deref for Value {
    type Target = str;

    fn deref(&self) -> &str {
        self.0.text.get_or_init(|| {
            let text = CompactString::from(self.print());
            self.0.charge.add(text.capacity());
            text
        })
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::from("")
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::of_text(text.into(), None)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::of_text(text.into(), None)
    }
}

impl From<&Value> for Value {
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

impl From<i128> for Value {
    fn from(number: i128) -> Self {
        Self::of_text(number.to_compact_string(), None)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::from(count as i128)
    }
}

impl From<bool> for Value {
    fn from(holds: bool) -> Self {
        Self::from(if holds { "1" } else { "0" })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self)
    }
}

impl Borrow<str> for Value {
    fn borrow(&self) -> &str {
        self
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Value {}

impl PartialEq<&str> for Value {
    fn eq(&self, other: &&str) -> bool {
        **self == **other
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}
