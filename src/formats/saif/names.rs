//! Names as OpenSTA's `read_saif` takes them, which is less than the standard allows.
//!
//! Its identifiers start with a letter or `_`, and go on with those, digits and `$ . [ ] \`. One that is not so, or is
//! a keyword, makes it refuse the file. It drops the backslashes from a net's name, and looks an instance up as it is
//! spelt: with a backslash before `[`, `]`, `/` and `\` alone.

use crate::netlist::names::split_range;
use crate::netlist::{NetId, Signal};

const KEYWORDS: &str = "SAIFILE SAIFVERSION DIRECTION DESIGN DATE VENDOR PROGRAM_NAME VERSION DIVIDER TIMESCALE \
                        DURATION INSTANCE NET PORT T0 T1 TX TZ TB TC IG";

fn is_keyword(name: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == name)
}

fn can_start(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

fn can_follow(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_$.[]".contains(c)
}

/// With a backslash before each of `special`. A character that cannot stand in its place becomes `$` and its code.
fn identifier(name: &str, special: &str) -> String {
    let mut text = String::from(if name.starts_with(can_start) { "" } else { "_" });
    let escape = if special.contains('$') { "\\" } else { "" };
    for (place, c) in name.char_indices() {
        if !can_follow(c) || (place == 0 && !can_start(c)) {
            text += &format!("{escape}${:02x}", u32::from(c));
            continue;
        }
        if special.contains(c) || (place == 1 && is_keyword(name)) {
            text.push('\\');
        }
        text.push(c);
    }
    text
}

fn net(name: &str) -> String {
    identifier(name, "$.[]")
}

/// The brackets of an index stay as they are, which tells them from brackets in a name.
pub(super) fn bits(signal: &Signal) -> impl Iterator<Item = (String, NetId)> {
    let name = move |position| match signal.range {
        Some(_) => pin(&signal.bit_name(position)),
        None => net(&signal.name),
    };
    (0..signal.bits.len()).map(move |position| (name(position), signal.bits[position]))
}

pub(super) fn pin(name: &str) -> String {
    match split_range(name) {
        Some((bus, (index @ 0.., _))) => format!("{}[{index}]", net(bus)),
        _ => net(name),
    }
}

/// What follows `INSTANCE`. If a string comes before the identifier, OpenSTA takes that for the name.
pub(super) fn instance(name: &str) -> String {
    let identifier = identifier(name, "[]");
    if name.starts_with(can_start) && name.chars().all(can_follow) && !is_keyword(name) {
        return identifier;
    }
    let mut quoted = String::new();
    for c in name.chars() {
        // The string's own escapes come on top of the name's.
        quoted += match c {
            '[' | ']' | '/' => r"\\",
            '\\' => r"\\\",
            '"' => r"\",
            _ => "",
        };
        quoted.push(c);
    }
    format!("\"{quoted}\" {identifier}")
}
