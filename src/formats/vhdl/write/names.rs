//! Users' names as VHDL identifiers, and text and numbers as literals.

use rustc_hash::FxHashSet;

const RESERVED: &str = "abs access after alias all and architecture array assert assume assume_guarantee attribute \
    begin block body buffer bus case component configuration constant context cover default disconnect downto else \
    elsif end entity exit fairness file for force function generate generic group guarded if impure in inertial \
    inherit inout is label library linkage literal loop map mod nand new next nor not null of on open or others out \
    package parameter port postponed private procedure process property protected pure range record register reject \
    release rem report restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra \
    srl strong subtype then to transport type unaffected units until use variable view vmode vpkg vprop vunit wait \
    when while with xnor xor";

/// What cells and designs refer to, and so must not hide.
const IN_USE: &str = "ieee std work real boolean true false std_ulogic branch_logic branch_vector \
    slope branch_slope branch_slope_vector no_slope wired_capacitance parallel_switching kinds keeping \
    tristate";

/// The identifiers of one declarative region.
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub fn new() -> Self {
        Self(
            RESERVED
                .split_whitespace()
                .chain(IN_USE.split_whitespace())
                .map(str::to_owned)
                .collect(),
        )
    }

    /// An identifier that no other name has: the name itself if it can be, or else the extended identifier, which
    /// keeps its case.
    pub fn claim(&mut self, name: &str) -> String {
        let is_word =
            |word: &str| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let is_basic =
            name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.split('_').all(is_word);
        if is_basic && self.0.insert(name.to_ascii_lowercase()) {
            return name.to_owned();
        }
        let mut inner = printable(name).replace('\\', "\\\\");
        while inner.is_empty() || !self.0.insert(format!("\\{inner}\\")) {
            inner.push('\'');
        }
        format!("\\{inner}\\")
    }
}

/// VHDL is Latin-1 without control characters. Anything but printable ASCII is written as its bytes, like `%C2%B5`.
pub(super) fn printable(text: &str) -> String {
    let spell = |byte: u8| match byte {
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(spell).collect()
}

/// An expression for a string with the bytes of `text`.
pub(super) fn string(text: &str) -> String {
    let spell = |byte: u8| match byte {
        b'"' => "\"\"".to_owned(),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\" & character'val({byte}) & \""),
    };
    format!("\"{}\"", text.bytes().map(spell).collect::<String>())
}

pub(super) fn real(number: f32) -> String {
    if number.fract() == 0.0 {
        format!("{number:.1}")
    } else {
        number.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_vhdl_would_confuse_stay_apart() {
        let mut names = Names::new();
        let claimed = [
            "a", "A", "in", "_1_", "a__b", "u/n[3]", "x\\y", "µ", "%C2%B5",
        ]
        .map(|name| names.claim(name));
        let wanted = [
            "a",
            r"\A\",
            r"\in\",
            r"\_1_\",
            r"\a__b\",
            r"\u/n[3]\",
            r"\x\\y\",
            r"\%C2%B5\",
            r"\%C2%B5'\",
        ];
        assert_eq!(claimed, wanted);
    }
}
