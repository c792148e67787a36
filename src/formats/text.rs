//! The one text loader: every reader gets its characters from here.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Place, Result};

/// A whole text file, decoded.
#[derive(Debug, Default)]
pub(crate) struct Source {
    /// The path as the user gave it, for messages.
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| Diagnostic::io("read", path, &cause))?;
        Ok(Self::new(path.display().to_string(), String::from_utf8_lossy(&bytes)))
    }

    /// The place `offset` bytes into the text.
    pub fn place(&self, offset: usize) -> Place {
        Place::new(&self.name, &self.text, 1, offset)
    }

    /// The offset of `part`, which is a slice of the text.
    pub fn offset_of(&self, part: &str) -> usize {
        (part.as_ptr() as usize).wrapping_sub(self.text.as_ptr() as usize).min(self.text.len())
    }

    /// An error at the start of `part`, which is a slice of the text.
    pub fn error(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.place(self.offset_of(part)))
    }
}
