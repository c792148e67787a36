//! Warnings about things that may occur many times: the first of each topic, and a count.

use crate::formats::syntax::Fault;

#[derive(Default)]
pub(crate) struct Warnings<'a>(Vec<(&'static str, Fault<'a>, usize)>);

impl<'a> Warnings<'a> {
    pub fn add(&mut self, topic: &'static str, at: &'a str, message: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|doubt| doubt.0 == topic) {
            Some((.., more)) => *more += 1,
            None => self.0.push((topic, Fault::new(at, message()), 0)),
        }
    }

    /// A doubt whose message is always the same.
    pub fn note(&mut self, at: &'a str, message: &'static str) {
        self.add(message, at, || message.to_owned());
    }

    pub fn delay(&mut self, at: &'a str) {
        self.note(
            at,
            "delays in the netlist are ignored; timing comes from the library",
        );
    }

    pub fn open_input(&mut self, at: &'a str, port: &str, instance: &str) {
        self.add("open input", at, || {
            format!("input `{port}` of `{instance}` is not connected, and reads x")
        });
    }

    /// `noun` is what the format calls a level of hierarchy.
    pub fn empty(&mut self, at: &'a str, noun: &str, name: &str) {
        self.add("empty", at, || {
            format!(
                "{noun} `{name}` is empty, so it drives nothing; a memory or a pad needs `--macro`"
            )
        });
    }

    pub(super) fn into_faults(self) -> impl Iterator<Item = Fault<'a>> {
        self.0.into_iter().map(|(_, fault, more)| match more {
            0 => fault,
            _ => Fault {
                message: format!("{} (and {more} more like it)", fault.message),
                ..fault
            },
        })
    }
}
