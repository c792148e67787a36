//! Parses SPEF a net at a time.

use std::iter::Chain;
use std::str::Chars;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{take_till1, take_while};
use nom::character::complete::char;
use nom::combinator::{map_opt, opt, recognize, verify};
use nom::multi::{many0, many0_count};
use nom::sequence::preceded;
use rustc_hash::FxHashMap;

use crate::formats::syntax::{Fault, Parsed, expect, skip_comments};

pub(super) struct Header<'a> {
    /// The module that it is the extraction of.
    pub design: &'a str,
    names: FxHashMap<&'a str, &'a str>,
    divider: char,
    delimiter: char,
    /// A bit is written `a[3]`, or with one mark `a:3`.
    brackets: (char, Option<char>),
    /// Femtofarads and ohms per unit of the file, once it has said.
    units: [Option<f64>; 2],
    /// Whether a net's total may count its pins.
    total_has_pins: bool,
}

pub(super) struct Pin<'a> {
    pub node: &'a str,
    pub is_port: bool,
    pub is_input: bool,
    pub load_ff: f64,
}

#[derive(Default)]
pub(super) struct Parasitics<'a> {
    pub name: &'a str,
    total_ff: f64,
    pub pins: Vec<Pin<'a>>,
    /// A coupling capacitor has a second node. Either of the two may be the one on this net.
    pub capacitors: Vec<(&'a str, Option<&'a str>, f64)>,
    pub resistors: Vec<(&'a str, &'a str, f64)>,
}

impl Parasitics<'_> {
    /// All that hangs on the net except cell pins, which the library knows better.
    pub fn wire_ff(&self, header: &Header) -> f64 {
        let loads = |of_ports: bool| {
            self.pins
                .iter()
                .filter(|pin| pin.is_port == of_ports)
                .map(|pin| pin.load_ff)
                .sum::<f64>()
        };
        match (header.total_has_pins, self.capacitors.is_empty()) {
            (false, _) => self.total_ff + loads(true),
            (true, true) => (self.total_ff - loads(false)).max(0.0),
            (true, false) => {
                self.capacitors
                    .iter()
                    .map(|capacitor| capacitor.2)
                    .sum::<f64>()
                    + loads(true)
            }
        }
    }
}

impl Header<'_> {
    /// A node's instance and pin, or its net and number.
    pub fn split<'n>(&self, node: &'n str) -> Option<(&'n str, &'n str)> {
        node.rsplit_once(self.delimiter)
            .filter(|(owner, _)| !owner.ends_with('\\'))
    }

    /// A name as the design spells it: unmapped, unescaped, and with the usual divider and brackets.
    pub fn plain(&self, name: &str) -> String {
        let index = name.strip_prefix('*').map_or(0, |digits| {
            1 + digits
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(digits.len())
        });
        let parts = [
            self.names.get(&name[..index]).unwrap_or(&&name[..index]),
            &name[index..],
        ];
        let is_usual = self.divider == '/' && self.brackets == ('[', Some(']'));
        if is_usual
            && parts
                .iter()
                .all(|part| part.bytes().all(|byte| byte != b'\\' && byte != b'['))
        {
            return parts.concat();
        }
        let (mut chars, mut plain) = (parts[0].chars().chain(parts[1].chars()), String::new());
        let is_index = |mut rest: Chain<Chars, Chars>| {
            self.brackets.1.is_some() || rest.all(|c| c.is_ascii_digit() || "]})>".contains(c))
        };
        while let Some(c) = chars.next() {
            plain.extend(match c {
                '\\' => chars.next(),
                _ if c == self.divider => Some('/'),
                _ if c == self.brackets.0 && is_index(chars.clone()) => Some('['),
                _ if Some(c) == self.brackets.1 => Some(']'),
                _ => Some(c),
            });
        }
        let is_open = plain
            .rsplit_once('[')
            .is_some_and(|(_, index)| index.bytes().all(|byte| byte.is_ascii_digit()));
        plain.extend(is_open.then_some(']'));
        plain
    }
}

fn blank(input: &str) -> Parsed<'_, ()> {
    Ok((skip_comments(input)?, ()))
}

fn token(input: &str) -> Parsed<'_, &str> {
    let quoted = recognize((char('"'), take_while(|c| c != '"'), char('"')));
    let (rest, token) = if input.starts_with('"') {
        alt((quoted, word)).parse(input)?
    } else {
        word(input)?
    };
    Ok((blank(rest)?.0, token))
}

/// It ends at a blank or a comment. `/*1` is a divider and a mapped name.
fn word(input: &str) -> Parsed<'_, &str> {
    // Most words are printable ASCII with no slash, and end at a blank.
    let length = input
        .bytes()
        .position(|byte| !byte.is_ascii_graphic() || byte == b'/')
        .unwrap_or(0);
    if length > 0 && input.as_bytes()[length].is_ascii_whitespace() {
        return Ok((&input[length..], &input[..length]));
    }
    let (_, word) = take_till1(char::is_whitespace).parse(input)?;
    let starts_comment = |&(i, _): &(usize, &str)| match &word.as_bytes()[i + 1..] {
        [b'*', b'0'..=b'9', ..] => false,
        [b'/' | b'*', ..] => i > 0 && !word[..i].ends_with('\\'),
        _ => false,
    };
    let length = word
        .match_indices('/')
        .find(starts_comment)
        .map_or(word.len(), |(i, _)| i);
    Ok((&input[length..], &word[..length]))
}

fn is_keyword(token: &str) -> bool {
    matches!(token.as_bytes(), [b'*', letter, ..] if letter.is_ascii_alphabetic())
}

fn keyword<'a>(choices: &'static [&'static str]) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| {
        verify(token, |found: &str| {
            choices
                .iter()
                .any(|choice| choice.eq_ignore_ascii_case(found))
        })
        .parse(input)
    }
}

/// A token that is not a keyword.
fn item(input: &str) -> Parsed<'_, &str> {
    verify(token, |found: &str| !is_keyword(found)).parse(input)
}

/// A number, or the middle of `min:typ:max`.
fn number(token: &str) -> Option<f64> {
    let text = match token.bytes().filter(|&byte| byte == b':').count() {
        0 => token,
        2 => token.split(':').nth(1)?,
        _ => return None,
    };
    text.parse()
        .ok()
        .filter(|value: &f64| (0.0..1e15).contains(value))
}

fn value<'a>(unit: f64) -> impl FnMut(&'a str) -> Parsed<'a, f64> {
    expect(
        "a number that is not negative",
        map_opt(token, move |token| Some(number(token)? * unit)),
    )
}

/// Calls `each` with every net.
pub(super) fn nets<'a>(
    text: &'a str,
    mut each: impl FnMut(&Header<'a>, Parasitics<'a>),
) -> Result<(), Fault<'a>> {
    let names = FxHashMap::default();
    let mut header = Header {
        design: "",
        names,
        divider: '/',
        delimiter: ':',
        brackets: ('[', Some(']')),
        units: [None; 2],
        total_has_pins: false,
    };
    let (mut rest, _) = (
        blank,
        expect("`*SPEF`", keyword(&["*SPEF"])),
        many0_count(item),
    )
        .parse(text)
        .map_err(Fault::of)?;
    while !rest.is_empty() {
        if keyword(&["*D_NET", "*R_NET", "*D_PNET", "*R_PNET"])(rest).is_ok() {
            let (after, net) = net(rest, &header).map_err(Fault::of)?;
            each(&header, net);
            rest = after;
        } else {
            rest = setting(rest, &mut header).map_err(Fault::of)?.0;
        }
    }
    Ok(())
}

fn setting<'a>(input: &'a str, header: &mut Header<'a>) -> Parsed<'a, ()> {
    /// Known, and of no use here. The single letters are attributes of ports.
    const PASSED_OVER: [&str; 17] = [
        "*DATE",
        "*VENDOR",
        "*PROGRAM",
        "*VERSION",
        "*T_UNIT",
        "*L_UNIT",
        "*POWER_NETS",
        "*GROUND_NETS",
        "*PORTS",
        "*PHYSICAL_PORTS",
        "*DEFINE",
        "*PDEFINE",
        "*VARIATION_PARAMETERS",
        "*C",
        "*L",
        "*S",
        "*D",
    ];
    let (rest, (word, items)) = (token, many0(item)).parse(input)?;
    // Some tools leave out the space in `*DELIMITER :`.
    let (word, attached) =
        word.split_at(word.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
    let marks: Vec<char> = [attached]
        .iter()
        .chain(items.iter().take(2))
        .flat_map(|item| item.chars())
        .collect();
    let unit = |known: &[(&str, f64)]| {
        let text = items.concat();
        let (count, name) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let unit = known
            .iter()
            .find(|unit| unit.0.eq_ignore_ascii_case(name))
            .filter(|_| items.len() <= 2);
        number(count)
            .zip(unit)
            .map(|(count, unit)| Some(count * unit.1))
            .ok_or_else(|| {
                Fault::new(
                    word,
                    "expected a number and a unit, such as `1 PF` or `1 OHM`",
                )
            })
    };
    match (word.to_ascii_uppercase().as_str(), &marks[..]) {
        ("*DESIGN", _) => header.design = items.first().map_or("", |name| name.trim_matches('"')),
        ("*DIVIDER", &[mark]) => header.divider = mark,
        ("*DELIMITER", &[mark]) => header.delimiter = mark,
        ("*BUS_DELIMITER", &[open, close]) => header.brackets = (open, Some(close)),
        ("*BUS_DELIMITER", &[open]) => {
            header.brackets = (
                open,
                "[{(<"
                    .chars()
                    .zip("]})>".chars())
                    .find(|pair| pair.0 == open)
                    .map(|pair| pair.1),
            );
        }
        ("*C_UNIT", _) => {
            header.units[0] = unit(&[
                ("FF", 1.0),
                ("PF", 1e3),
                ("NF", 1e6),
                ("AF", 1e-3),
                ("F", 1e15),
            ])?
        }
        ("*R_UNIT", _) => header.units[1] = unit(&[("OHM", 1.0), ("KOHM", 1e3)])?,
        ("*DESIGN_FLOW", _) => {
            header.total_has_pins = items
                .iter()
                .any(|flow| flow.to_ascii_uppercase().contains("PIN_CAP INPUT"))
        }
        ("*NAME_MAP", _) => {
            for pair in items.chunks(2) {
                match *pair {
                    [index, name] if index.starts_with('*') => header.names.insert(index, name),
                    _ => {
                        return Err(Fault::new(
                            pair[0],
                            "expected an index such as `*1`, and its name",
                        )
                        .into());
                    }
                };
            }
        }
        (known, _) if PASSED_OVER.contains(&known) => {}
        _ => return Err(Fault::expected("a header line or `*D_NET`", input).into()),
    }
    Ok((rest, ()))
}

fn net<'a>(input: &'a str, header: &Header) -> Parsed<'a, Parasitics<'a>> {
    let [Some(farad), ohm] = header.units else {
        return Err(Fault::new(input, "`*C_UNIT` must come before the first net").into());
    };
    let node = || expect("a node", item);
    let (mut rest, (kind, name, total_ff)) =
        (token, expect("a net's name", item), value(farad)).parse(input)?;
    let mut net = Parasitics {
        name,
        total_ff,
        ..Parasitics::default()
    };
    loop {
        let (after, word) = expect("`*END`", verify(token, |word: &str| is_keyword(word)))(rest)?;
        rest = match word.to_ascii_uppercase().as_str() {
            "*END" => return Ok((after, net)),
            "*D_NET" | "*R_NET" => return Err(Fault::expected("`*END`", rest).into()),
            // A reduced net is taken by its total.
            _ if kind[1..].starts_with(['R', 'r']) => many0_count(item).parse(after)?.0,
            "*CONN" | "*V" | "*N" | "*C" | "*S" | "*D" | "*SC" | "*INDUC" => {
                many0_count(item).parse(after)?.0
            }
            mark @ ("*P" | "*I") => {
                let (rest, (node, direction)) =
                    (node(), opt(keyword(&["I", "O", "B"]))).parse(after)?;
                net.pins.push(Pin {
                    node,
                    is_port: mark == "*P",
                    is_input: matches!(direction, Some("I" | "i")),
                    load_ff: 0.0,
                });
                rest
            }
            "*L" => {
                let (rest, load) = value(farad)(after)?;
                net.pins
                    .iter_mut()
                    .last()
                    .into_iter()
                    .for_each(|pin| pin.load_ff = load);
                rest
            }
            "*CAP" => {
                let other = opt(verify(item, |token: &str| {
                    number(token.trim_start_matches('-')).is_none()
                }));
                let (rest, found) =
                    many0(preceded(item, (node(), other, value(farad)))).parse(after)?;
                net.capacitors.extend(found);
                rest
            }
            "*RES" => {
                let ohm = ohm.ok_or_else(|| {
                    Fault::new(word, "`*R_UNIT` must come before the first resistor")
                })?;
                let (rest, found) =
                    many0(preceded(item, (node(), node(), value(ohm)))).parse(after)?;
                net.resistors.extend(found);
                rest
            }
            _ => return Err(Fault::expected("`*CONN`, `*CAP`, `*RES` or `*END`", rest).into()),
        };
    }
}
