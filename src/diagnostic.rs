//! The one type for errors and warnings: a cause, a place and, where there is one, the mend.

use std::fmt;
use std::path::Path;

use annotate_snippets::{Level, Renderer, Snippet};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// An error or a warning. Its `Display` form shows the file, line and column, the line's text and a hint.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    level: Level,
    message: String,
    place: Option<Place>,
    hint: Option<String>,
}

/// A position in a text file, with enough of its line to show.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    excerpt: String,
    /// Byte offset of the position in `excerpt`.
    mark: usize,
}

impl Place {
    /// The place `offset` bytes into `text`, which starts on line `first_line` of `file`.
    pub fn new(file: &str, text: &str, first_line: usize, offset: usize) -> Self {
        const CONTEXT: usize = 80;
        let offset = (0..=offset.min(text.len()))
            .rev()
            .find(|&i| text.is_char_boundary(i))
            .unwrap_or(0);
        let (before, after) = text.split_at(offset);
        let head = &before[before.rfind('\n').map_or(0, |i| i + 1)..];
        let column = head.chars().count() + 1;
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let mut excerpt: String = head
            .chars()
            .skip(column.saturating_sub(CONTEXT))
            .map(printable)
            .collect();
        let mark = excerpt.len();
        excerpt.extend(
            after
                .chars()
                .take_while(|&c| c != '\n')
                .take(CONTEXT)
                .map(printable),
        );
        let line = first_line + before.bytes().filter(|&b| b == b'\n').count();
        Self {
            file: file.to_owned(),
            line,
            column,
            excerpt,
            mark,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Diagnostic {
    /// An error with this message.
    pub fn error(message: impl Into<String>) -> Self {
        Self(Box::new(Report {
            level: Level::Error,
            message: message.into(),
            place: None,
            hint: None,
        }))
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        let mut warning = Self::error(message);
        warning.0.level = Level::Warning;
        warning
    }

    /// A failure to `action` ("read", "write") a file.
    pub(crate) fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        Self::error(format!("cannot {action} `{}`: {cause}", path.display()))
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Hints at the candidate most like `name`, if one is close.
    pub(crate) fn nearest<S: AsRef<str>>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Self {
        let name = name.to_lowercase();
        let limit = 2.max(name.len() / 3);
        let best = candidates
            .into_iter()
            .filter(|c| name.len() <= 256 && c.as_ref().len().abs_diff(name.len()) <= limit)
            .map(|c| {
                let lower = c.as_ref().to_lowercase();
                let shared = name
                    .bytes()
                    .zip(lower.bytes())
                    .take_while(|(a, b)| a == b)
                    .count();
                let gap = name
                    .bytes()
                    .zip(lower.bytes())
                    .nth(shared)
                    .map_or(0, |(a, b)| a.abs_diff(b));
                (
                    strsim::osa_distance(&name, &lower),
                    usize::MAX - shared,
                    gap,
                    c.as_ref().to_owned(),
                )
            })
            .min();
        match best {
            Some((distance, _, _, candidate)) if distance <= limit => {
                self.hint(format!("nearest: `{candidate}`"))
            }
            _ => self,
        }
    }

    /// The cause, without place or hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn advice(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    pub(crate) fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    pub(crate) fn render(&self, in_colour: bool) -> String {
        let Report {
            level,
            message,
            place,
            hint,
        } = &*self.0;
        // The place leads the first line, where editors and `grep` look for it.
        let title = place
            .as_ref()
            .map_or_else(|| message.clone(), |place| format!("{place}: {message}"));
        let line = place
            .as_ref()
            .map(|place| format!("{} ", place.excerpt))
            .unwrap_or_default();
        let mut report = level.title(&title);
        if let Some(place) = place {
            let width = line[place.mark..].chars().next().map_or(0, char::len_utf8);
            let mark = level.span(place.mark..place.mark + width);
            report = report.snippet(
                Snippet::source(&line)
                    .line_start(place.line)
                    .annotation(mark),
            );
        }
        if let Some(hint) = hint {
            report = report.footer(Level::Help.title(hint));
        }
        let renderer = if in_colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.term_width(400).render(report).to_string()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_shows_its_place_line_and_mend() {
        let place = Place::new("a.v", "one\n\tµ nand2_3 u;\r\n", 1, 8);
        let text = Diagnostic::error("no cell")
            .at(place)
            .nearest("nand2_3", ["nand2_1", "nand2_2", "nand3_3"])
            .to_string();
        assert!(text.starts_with("error: a.v:2:4: no cell"), "{text}");
        assert!(
            text.contains("µ nand2_3 u;") && text.contains("nearest: `nand2_2`"),
            "{text}"
        );
    }
}
