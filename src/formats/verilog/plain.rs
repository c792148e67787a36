//! Shortcuts for the forms that make up nearly all of a large netlist: `wire n;`, `.A(n)` and `.A(n[3])`.
//!
//! Each gives what the full grammar would, but sooner. At anything else, be it only a comment, it gives
//! nothing, and the grammar starts again from the same place. So none reports errors.

use super::ast::{Connection, Expression, Form};
use super::tokens::{is_reserved, word_length};

fn mark(input: &str, mark: char) -> Option<&str> {
    Some(input.strip_prefix(mark)?.trim_ascii_start())
}

#[inline]
fn name(input: &str) -> Option<(&str, &str)> {
    let (name, rest) = match input.strip_prefix('\\') {
        Some(escaped) => escaped.split_at(escaped.find(char::is_whitespace)?),
        None => Some(input.split_at(word_length(input))).filter(|(word, _)| !is_reserved(word))?,
    };
    (!name.is_empty()).then(|| (rest.trim_ascii_start(), name))
}

/// `name` or `name[3]`, with no operator after it.
#[inline]
pub(super) fn net(input: &str) -> Option<(&str, Expression<'_>)> {
    let (mut rest, at) = name(input)?;
    let mut form = Form::Name;
    if let Some(inside) = rest.strip_prefix('[') {
        let (digits, after) =
            inside.split_at(inside.bytes().position(|byte| !byte.is_ascii_digit())?);
        (rest, form) = (mark(after, ']')?, Form::Bit(digits.parse().ok()?, digits));
    }
    rest.starts_with([')', ',', ';'])
        .then_some((rest, Expression { at, form }))
}

/// `.pin(net)`, up to the comma or bracket that follows.
#[inline]
pub(super) fn connection(input: &str) -> Option<(&str, Connection<'_>)> {
    let (rest, port) = name(mark(input, '.')?)?;
    let (rest, value) = net(mark(rest, '(')?)?;
    let rest = mark(rest, ')').filter(|rest| rest.starts_with([',', ')']))?;
    Some((
        rest,
        Connection {
            port: Some(port),
            value: Some(value),
        },
    ))
}

/// The only name of a declaration, up to the semicolon.
pub(super) fn only_name(input: &str) -> Option<(&str, &str)> {
    name(input).filter(|(rest, _)| rest.starts_with(';'))
}

#[cfg(test)]
mod tests {
    use crate::{Design, Library};

    #[test]
    fn a_comment_sends_each_form_through_the_grammar_with_the_same_result() {
        let library = Library::builtin("generic", None).unwrap();
        let read = |items: &str| {
            let text = format!(
                "module t (input [3:1] a, input [0:0] b, output y); parameter P = 2; {items} endmodule"
            );
            let design = Design::from_verilog(&text, None, &library)
                .map_err(|error| error.message().to_owned())?;
            let pins = design
                .instances
                .values()
                .flat_map(|instance| instance.pins.iter().flatten());
            Ok::<_, String>(
                pins.map(|&net| design.net_name(net).to_owned())
                    .collect::<Vec<_>>(),
            )
        };
        let nets = ["a[3]", "a [01]", "b", "b[0]", "n", "\\a[3] ", "a[P]"];
        let wrong = [
            "a",
            "a[0]",
            "a[4]",
            "a[]",
            "a[4294967297]",
            "y[0]",
            "m[0]",
            "P",
            "P[0]",
            "wire",
            "\\ ",
        ];
        for net in nets.iter().chain(&wrong) {
            let plain = format!("wire n@; inv u (.A({net}@), .Y(y@));");
            let found = read(&plain.replace('@', ""));
            assert_eq!(found, read(&plain.replace('@', "/**/")), "{net}");
            assert_eq!(found.is_ok(), nets.contains(net), "{net}: {found:?}");
        }
    }
}
