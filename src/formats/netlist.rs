//! Netlist files, and the choice of their reader.

use std::borrow::Borrow;
use std::path::Path;
use std::sync::Arc;

use super::text::Source;
use super::vhdl::read::BranchMap;
use super::{bench, blif, spice, verilog, vhdl};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::netlist::Design;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Verilog,
    Vhdl,
    Bench,
    Blif,
    Spice,
}

impl Format {
    fn name(self) -> &'static str {
        match self {
            Self::Verilog => "Verilog",
            Self::Vhdl => "VHDL",
            Self::Bench => "ISCAS .bench",
            Self::Blif => "BLIF",
            Self::Spice => "SPICE",
        }
    }

    fn by_extension(source: &Source) -> Option<Self> {
        match source.stem_and_extension().1.to_ascii_lowercase().as_str() {
            "v" | "sv" | "vg" | "vh" | "gv" => Some(Self::Verilog),
            "vhd" | "vhdl" | "vho" | "vst" | "vbe" => Some(Self::Vhdl),
            "bench" => Some(Self::Bench),
            "blif" | "eblif" => Some(Self::Blif),
            "sp" | "spi" | "spice" | "cir" | "ckt" | "cdl" => Some(Self::Spice),
            _ => None,
        }
    }

    /// By the first line that only one format would start so.
    fn by_content(source: &Source) -> Option<Self> {
        let mut lines = source
            .text
            .lines()
            .map(str::trim_start)
            .filter(|line| !line.is_empty())
            .enumerate();
        lines.find_map(|(number, line)| {
            let length = line
                .find(|c: char| !c.is_ascii_alphabetic() && c != '.')
                .unwrap_or(line.len());
            let (word, rest) = (
                line[..length].to_ascii_lowercase(),
                line[length..].trim_start(),
            );
            match word.as_str() {
                "" if number == 0
                    && ["//", "/*", "(*", "`"]
                        .iter()
                        .any(|mark| line.starts_with(mark)) =>
                {
                    Some(Self::Verilog)
                }
                "module" | "macromodule" => Some(Self::Verilog),
                "library" | "entity" | "package" | "architecture" | "configuration" => {
                    Some(Self::Vhdl)
                }
                "input" | "output" if rest.starts_with('(') => Some(Self::Bench),
                ".inputs" | ".outputs" | ".names" | ".latch" | ".gate" => Some(Self::Blif),
                // SPICE gives a model a type after its name.
                ".model"
                    if rest
                        .split('#')
                        .next()
                        .unwrap_or_default()
                        .split_whitespace()
                        .count()
                        < 2 =>
                {
                    Some(Self::Blif)
                }
                ".subckt" | ".include" | ".lib" | ".global" | ".option" | ".options" | ".model"
                | ".end" => Some(Self::Spice),
                _ => None,
            }
        })
    }
}

/// The texts of one design.
#[derive(Clone)]
pub(crate) struct Netlists {
    format: Format,
    /// A clone shares them.
    sources: Arc<Vec<Source>>,
    overrides: verilog::Overrides,
}

impl Netlists {
    /// Files that show no format, such as those with only macros, take that of the others, or else are Verilog.
    pub fn open(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let sources: Vec<Source> = paths
            .iter()
            .map(|path| Source::load(path.as_ref()))
            .collect::<Result<_>>()?;
        let mut formats = (sources.iter()).filter_map(|source| {
            Some((
                Format::by_extension(source).or_else(|| Format::by_content(source))?,
                source,
            ))
        });
        let first = formats.next();
        if let Some((format, source)) = first
            && let Some((other, second)) = formats.find(|(other, _)| *other != format)
        {
            let (a, b) = (format.name(), other.name());
            return Err(Diagnostic::error(format!("`{}` is {a}, and `{}` is {b}", source.name, second.name))
                .hint("a design's files must all have one format; Yosys can join them into one Verilog netlist"));
        }
        Ok(Self {
            format: first.map_or(Format::Verilog, |first| first.0),
            sources: Arc::new(sources),
            overrides: verilog::Overrides::new(),
        })
    }

    /// Flattens the design. `choose` gets the names of the cells that it uses, and answers with the library.
    pub fn read<L: Borrow<Library>>(
        self,
        top: Option<&str>,
        map: &BranchMap,
        choose: impl FnOnce(&[&str]) -> Result<L>,
    ) -> Result<(Design, L)> {
        match self.format {
            Format::Verilog => verilog::read(
                Arc::unwrap_or_clone(self.sources),
                top,
                &self.overrides,
                choose,
            ),
            Format::Vhdl => vhdl::read::read(&self.sources, top, map, choose),
            Format::Bench => bench::read(&self.sources, top, choose),
            Format::Blif => blif::read(&self.sources, top, choose),
            Format::Spice => spice::read(Arc::unwrap_or_clone(self.sources), top, choose),
        }
    }
}

/// For reading a netlist as another compiler would.
#[cfg(unix)]
impl Netlists {
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    pub fn are_verilog(&self) -> bool {
        self.format == Format::Verilog
    }

    /// Whether defines or include paths could change what they mean.
    pub fn depend_on_macros(&self) -> bool {
        let mut texts = self.sources.iter().map(|source| &*source.text);
        self.are_verilog() && texts.any(verilog::depends_on_macros)
    }

    /// Replaces each file for whose place there is another text.
    pub fn replace_sources(&mut self, other: impl Fn(usize) -> Option<Source>) {
        let sources = self.sources.iter().enumerate();
        let sources = sources.map(|(place, source)| other(place).unwrap_or_else(|| source.clone()));
        self.sources = Arc::new(sources.collect());
    }

    pub fn set_parameters(&mut self, values: verilog::Overrides) {
        self.overrides = values;
    }

    pub fn mean_the_same_as(&self, other: &Self) -> bool {
        let is_same = |(a, b): (&Source, &Source)| a.text == b.text;
        self.overrides == other.overrides
            && self.sources.iter().zip(other.sources.iter()).all(is_same)
    }
}
