//! The one text loader: every reader gets its characters from here.
//!
//! It undoes gzip, UTF-16 and byte-order marks. Bytes that are not UTF-8 are read as Latin-1, which is harmless in
//! comments, the only place where these formats have them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Place, Result};

const MAX_BYTES: u64 = 2 << 30;
const MAX_LINE_BYTES: u64 = 256 << 20;

/// A whole text file, decoded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    /// The path as the user gave it, for messages.
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text = text.into();
        Self {
            name: name.into(),
            text: if text.contains('\n') {
                text
            } else {
                text.replace('\r', "\n")
            },
        }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = open(path).and_then(|reader| reader.take(MAX_BYTES).read_to_end(&mut bytes));
        if read.map_err(|cause| Diagnostic::io("read", path, &cause))? as u64 == MAX_BYTES {
            return Err(Diagnostic::error(format!(
                "`{}` is beyond the limit of 2 GiB of text",
                path.display()
            )));
        }
        Ok(Self::new(path.display().to_string(), decode(bytes)))
    }

    /// The place `offset` bytes into the text.
    pub fn place(&self, offset: usize) -> Place {
        Place::new(&self.name, &self.text, 1, offset)
    }

    /// The offset of `part`, which is a slice of the text.
    pub fn offset_of(&self, part: &str) -> usize {
        (part.as_ptr() as usize)
            .wrapping_sub(self.text.as_ptr() as usize)
            .min(self.text.len())
    }

    /// The file's name without its folder and extensions, after which a design without a name is called.
    pub fn stem(&self) -> &str {
        self.stem_and_extension().0
    }

    /// A last `.gz` is neither.
    pub fn stem_and_extension(&self) -> (&str, &str) {
        let file = Path::new(&self.name)
            .file_name()
            .and_then(|name| name.to_str())
            .unwrap_or(&self.name);
        let file = file
            .rsplit_once('.')
            .filter(|(_, last)| last.eq_ignore_ascii_case("gz"))
            .map_or(file, |cut| cut.0);
        file.rsplit_once('.')
            .filter(|(stem, _)| !stem.is_empty())
            .unwrap_or((file, ""))
    }

    /// Reads the text as TOML.
    pub fn toml<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            Diagnostic::error(error.message())
                .at(self.place(error.span().map_or(0, |span| span.start)))
        })
    }

    /// An error at a value that [`Source::toml`] read.
    pub fn error_at<T>(&self, value: &toml::Spanned<T>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.place(value.span().start))
    }

    /// An error at the start of `part`, which is a slice of the text.
    pub fn error(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.place(self.offset_of(part)))
    }
}

/// Whether `part` is a slice of `text`.
pub(super) fn is_within(part: &str, text: &str) -> bool {
    (part.as_ptr() as usize).wrapping_sub(text.as_ptr() as usize) <= text.len()
}

/// The place of `part`, which is a slice of one of the sources. Their ends are shown after their last words.
pub(super) fn place_among(sources: &[Source], part: &str) -> Place {
    match sources
        .iter()
        .find(|source| is_within(part, &source.text))
        .or(sources.last())
    {
        Some(source) => source.place(source.offset_of(part).min(source.text.trim_end().len())),
        None => Source::default().place(0),
    }
}

/// A text file read a line at a time, for those too long to hold.
pub(crate) struct Lines {
    path: PathBuf,
    reader: Box<dyn BufRead>,
    /// The latest line, with its ending.
    pub line: String,
    pub number: usize,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self> {
        let reader = open(path).map_err(|cause| Diagnostic::io("read", path, &cause))?;
        Ok(Self {
            path: path.to_owned(),
            reader,
            line: String::new(),
            number: 0,
        })
    }

    /// Moves to the next line. At the end of the file it returns false and keeps the last one.
    pub fn advance(&mut self) -> Result<bool> {
        let failure = |cause| Diagnostic::io("read", &self.path, &cause);
        if self.reader.fill_buf().map_err(failure)?.is_empty() {
            return Ok(false);
        }
        let mut bytes = std::mem::take(&mut self.line).into_bytes();
        bytes.clear();
        let length = (&mut self.reader)
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut bytes)
            .map_err(failure)?;
        (self.line, self.number) = (decode(bytes), self.number + 1);
        if length as u64 == MAX_LINE_BYTES {
            Err(self.error(0, "the line is longer than 256 MiB"))
        } else {
            Ok(true)
        }
    }

    /// An error `offset` bytes into the latest line.
    pub fn error(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        let file = self.path.display().to_string();
        Diagnostic::error(message).at(Place::new(
            &file,
            self.line.trim_end(),
            self.number.max(1),
            offset,
        ))
    }

    /// The first character that is not white space, without using it up.
    pub fn first_mark(&mut self) -> Result<Option<char>> {
        while self.line.trim().is_empty() && self.advance()? {}
        Ok(self.line.trim().chars().next())
    }

    /// The latest line and all that follow. A pipe can be read only once, so this is how to go on after a look.
    pub fn into_source(mut self) -> Result<Source> {
        let mut text = "\n".repeat(self.number.saturating_sub(1)) + &self.line;
        while self.advance()? {
            text.push_str(&self.line);
            if text.len() as u64 >= MAX_BYTES {
                return Err(self.error(0, "the file is beyond the limit of 2 GiB of text"));
            }
        }
        Ok(Source::new(self.path.display().to_string(), text))
    }
}

/// The file's bytes, decompressed, and in UTF-8 if they were in UTF-16.
fn open(path: &Path) -> io::Result<Box<dyn BufRead>> {
    super::ledger::note_read(path);
    let mut reader: Box<dyn BufRead> =
        Box::new(BufReader::with_capacity(1 << 16, File::open(path)?));
    if reader.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
        reader = Box::new(BufReader::with_capacity(
            1 << 16,
            flate2::bufread::MultiGzDecoder::new(reader),
        ));
    }
    let encoding = match *reader.fill_buf()? {
        [0xef, 0xbb, 0xbf, ..] => {
            reader.consume(3);
            return Ok(reader);
        }
        [0, 0, ..] | [_, _, 0, 0, ..] => {
            return Err(io::Error::other(
                "it is not text in UTF-8, UTF-16 or Latin-1",
            ));
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] | [0, _, ..] => encoding_rs::UTF_16BE,
        _ => return Ok(reader),
    };
    Ok(Box::new(BufReader::new(
        encoding_rs_io::DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .build(reader),
    )))
}

fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let chunks = error.as_bytes().utf8_chunks();
        chunks
            .flat_map(|chunk| {
                chunk
                    .valid()
                    .chars()
                    .chain(chunk.invalid().iter().map(|&byte| char::from(byte)))
            })
            .collect()
    })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "// 5 µm\nwire a;";
        let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(order)
                .collect()
        };
        let mut zipped = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        zipped.write_all(text.as_bytes()).unwrap();
        let zipped = zipped.finish().unwrap();
        let forms: [Vec<u8>; 7] = [
            format!("\u{feff}{text}").into(),
            utf16(u16::to_le_bytes, "\u{feff}"),
            utf16(u16::to_be_bytes, "\u{feff}"),
            utf16(u16::to_le_bytes, ""),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r").into(),
            zipped.clone(),
        ];
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in forms {
            std::fs::write(file.path(), bytes).unwrap();
            assert_eq!(Source::load(file.path()).unwrap().text, text);
        }
        std::fs::write(file.path(), &zipped[..zipped.len() - 9]).unwrap();
        assert!(Source::load(file.path()).is_err());
    }
}
