//! The files and the definitions in the text that Icarus's preprocessor has made.

use std::ffi::OsStr;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::tokens::{Kind, Token, Tokens};
use crate::ids::{IndexVec, define_id};

define_id! {
    /// One reading of a file. A file that is included twice has two.
    pub(super) struct FileId;
}

define_id! {
    pub(super) struct DefinitionId;
}

pub(super) struct File<'t> {
    pub path: &'t Path,
    pub includer: Option<FileId>,
    /// With the files that it includes.
    pub span: Range<usize>,
    /// Whether it has a statement outside its definitions.
    pub has_loose_statement: bool,
}

/// A module or a primitive.
pub(super) struct Definition<'t> {
    pub name: &'t [u8],
    pub is_primitive: bool,
    /// Where it starts.
    pub file: FileId,
    /// With its attributes and its closing label.
    pub span: Range<usize>,
    /// The `` `timescale `` that holds for it.
    pub timescale: Option<&'t [u8]>,
}

/// The directives that hold for whatever comes next, even in another file.
#[derive(Clone, Copy, Default)]
pub(super) struct Directives<'t> {
    pub timescale: Option<&'t [u8]>,
    pub default_nettype: Option<&'t [u8]>,
}

pub(super) struct Contents<'t> {
    pub text: &'t [u8],
    pub files: IndexVec<FileId, File<'t>>,
    /// In their order. One that is nested in another is part of that.
    pub definitions: IndexVec<DefinitionId, Definition<'t>>,
    /// At the end of the text.
    pub directives: Directives<'t>,
}

/// An instance in a definition.
pub(super) struct Use<'t> {
    pub of: &'t [u8],
    /// A primitive's need not have one.
    pub name: Option<&'t [u8]>,
}

struct Reader<'t> {
    contents: Contents<'t>,
    /// The file that is being read, after those that include it.
    open_files: Vec<FileId>,
    /// The outermost definition that has not ended, and how many are open.
    open: Option<Definition<'t>>,
    depth: usize,
    /// Where the attributes start that stand right before the next token.
    attributes_start: Option<usize>,
}

impl<'t> Contents<'t> {
    pub fn new(text: &'t [u8], directives: Directives<'t>) -> Self {
        let contents = Self {
            text,
            files: IndexVec::new(),
            definitions: IndexVec::new(),
            directives,
        };
        let mut reader = Reader {
            contents,
            open_files: Vec::new(),
            open: None,
            depth: 0,
            attributes_start: None,
        };
        let mut tokens = Tokens::new(text, 0..text.len());
        while let Some(token) = tokens.next() {
            reader.read(token, tokens.clone());
        }
        reader.contents
    }

    pub fn tokens(&self, span: Range<usize>) -> Tokens<'t> {
        Tokens::new(self.text, span)
    }

    /// What looks like an instance of anything that `is_defined`: its name, perhaps parameters, and another name or
    /// a bracket.
    pub fn uses(
        &self,
        definition: DefinitionId,
        is_defined: impl Fn(&[u8]) -> bool,
    ) -> Vec<Use<'t>> {
        let definition = &self.definitions[definition];
        let mut tokens = self.tokens(definition.span.clone());
        let mut uses = Vec::new();
        let mut follows_dot = false;
        while let Some(token) = tokens.next() {
            let is_type =
                |name: &&[u8]| !follows_dot && *name != definition.name && is_defined(name);
            if let Some(of) = token.name().filter(is_type) {
                uses.extend(instance(of, tokens.clone()));
            }
            follows_dot = token.is(".");
        }
        uses
    }
}

fn instance<'t>(of: &'t [u8], mut rest: Tokens<'t>) -> Option<Use<'t>> {
    let mut next = rest.next()?;
    if next.is("#") {
        if rest.next()?.is("(") {
            rest.skip_brackets();
        } else {
            // A delay such as `#0.1` is several tokens.
            return Some(Use { of, name: None });
        }
        next = rest.next()?;
    }
    let name = next.name();
    let opening = if name.is_some() { rest.next()? } else { next };
    (opening.is("(") || opening.is("[") && name.is_some()).then_some(Use { of, name })
}

impl<'t> Reader<'t> {
    fn read(&mut self, token: Token<'t>, rest: Tokens<'t>) {
        match token.kind {
            Kind::Directive => return self.read_directive(token),
            Kind::Attribute => {
                self.attributes_start.get_or_insert(token.start);
                return;
            }
            _ => {}
        }
        let start = self.attributes_start.take().unwrap_or(token.start);
        let Some(&file) = self.open_files.last() else {
            return;
        };
        match token.text {
            b"module" | b"macromodule" | b"primitive" => {
                self.depth += 1;
                let mut names = rest.filter(|token| {
                    !token.is("automatic") && !token.is("static") && token.kind != Kind::Directive
                });
                if self.depth == 1 {
                    self.open = names.next().and_then(Token::name).map(|name| Definition {
                        name,
                        is_primitive: token.is("primitive"),
                        file,
                        span: start..start,
                        timescale: self.contents.directives.timescale,
                    });
                }
            }
            b"endmodule" | b"endprimitive" => {
                self.depth = self.depth.saturating_sub(1);
                if let Some(mut definition) = self.open.take_if(|_| self.depth == 0) {
                    definition.span.end = label(rest).unwrap_or(token).end();
                    self.contents.definitions.push(definition);
                }
            }
            b";" if self.depth == 0 => self.contents.files[file].has_loose_statement = true,
            _ => {}
        }
    }

    fn read_directive(&mut self, token: Token<'t>) {
        let directives = &mut self.contents.directives;
        if token.text.starts_with(b"`line") {
            self.read_line_mark(token);
        } else if token.text.starts_with(b"`timescale") {
            directives.timescale = Some(token.text);
        } else if token.text.starts_with(b"`default_nettype") {
            directives.default_nettype = Some(token.text);
        } else {
            *directives = Directives::default();
        }
    }

    /// `` `line NUMBER "PATH" LEVEL ``, whose level is 1 as an include starts (IEEE 1364-2005, 19.7).
    fn read_line_mark(&mut self, mark: Token<'t>) {
        let quotes = memchr::memchr(b'"', mark.text).zip(memchr::memrchr(b'"', mark.text));
        let Some((first, last)) = quotes.filter(|(first, last)| first < last) else {
            return;
        };
        let path = Path::new(OsStr::from_bytes(&mark.text[first + 1..last]));
        let files = &mut self.contents.files;
        let is_include = mark.text[last + 1..].trim_ascii() == b"1";
        if !is_include {
            while let Some(ended) = self.open_files.pop_if(|file| files[*file].path != path) {
                files[ended].span.end = mark.start;
            }
        }
        if is_include || self.open_files.is_empty() {
            self.open_files.push(files.push(File {
                path,
                includer: self.open_files.last().copied(),
                span: mark.start..self.contents.text.len(),
                has_loose_statement: false,
            }));
        }
    }
}

/// The name in `endmodule : name`.
fn label(mut rest: Tokens<'_>) -> Option<Token<'_>> {
    rest.next().filter(|token| token.is(":"))?;
    rest.next()
}
