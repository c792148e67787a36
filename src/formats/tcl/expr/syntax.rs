//! The syntax of an expression.

use super::operators::Operator;
use crate::formats::tcl::limits::{Charge, Nesting};
use crate::formats::tcl::number::{Number, truth_word};
use crate::formats::tcl::syntax::{Parser, Part, is_space};
use crate::formats::tcl::{Done, Stop, Value};

pub(in crate::formats::tcl) struct Expression {
    pub(super) root: Node,
    _charge: Charge,
}

pub(super) enum Node {
    Word(Vec<Part>),
    Unary(char, Box<Node>),
    /// Operations that are done from left to right. A long sum is a list, and not a deep tree.
    Chain(Box<Node>, Vec<(Operator, Node)>),
    /// The condition, and the values if it holds and if not.
    Choice(Box<[Node; 3]>),
    Function(Value, Vec<Node>),
}

impl Expression {
    pub(super) fn parse(mut parser: Parser) -> Done<Self> {
        let root = choice(&mut parser)?;
        if !parser.rest.is_empty() {
            return Err(expected("an operator", &parser));
        }
        Ok(Self {
            root,
            _charge: parser.charge,
        })
    }
}

impl Node {
    fn is_constant(&self) -> bool {
        match self {
            Self::Word(parts) => parts.iter().all(|part| matches!(part, Part::Text(_))),
            Self::Unary(_, inner) => inner.is_constant(),
            Self::Chain(first, rest) => {
                first.is_constant() && rest.iter().all(|(_, node)| node.is_constant())
            }
            Self::Choice(nodes) => nodes.iter().all(Self::is_constant),
            Self::Function(..) => false,
        }
    }

    /// Inside an expression, Tcl works such a `?:` out beforehand, as if it stood alone.
    pub fn is_constant_choice(&self) -> bool {
        matches!(self, Self::Choice(_)) && self.is_constant()
    }

    /// Whether Tcl gives `2.5` for an operand `2.50` that ends up as the value. It does unless it takes the value to
    /// come from an operator. `so_far` is what it has taken of the node before.
    pub fn prints_anew(&self, so_far: bool) -> bool {
        match self {
            Self::Word(_) => so_far,
            Self::Unary(..) | Self::Chain(..) => false,
            Self::Function(..) => true,
            Self::Choice(nodes) => {
                let [condition, then, otherwise] = &**nodes;
                let of_part =
                    |part: &Node, so_far| !part.is_constant_choice() && part.prints_anew(so_far);
                of_part(then, of_part(condition, so_far)) || of_part(otherwise, true)
            }
        }
    }
}

fn expected(what: &str, parser: &Parser) -> Stop {
    let stop = match parser.rest.split(is_space).next() {
        None | Some("") => Stop::error(format!("expected {what}, and the expression ends")),
        Some(word) => Stop::expected(what, word),
    };
    stop.or_at(parser.location())
}

fn need(mark: &str, parser: &mut Parser) -> Done {
    if parser.eat(mark) {
        return Ok(());
    }
    Err(expected(&format!("`{mark}`"), parser))
}

fn choice(parser: &mut Parser) -> Done<Node> {
    let _nesting = Nesting::enter()?;
    let condition = chain(parser, 0)?;
    if !parser.eat("?") {
        return Ok(condition);
    }
    let then = choice(parser)?;
    need(":", parser)?;
    Ok(Node::Choice(Box::new([condition, then, choice(parser)?])))
}

/// Operands, with operators of at least this precedence between them. It passes the blanks after them too.
fn chain(parser: &mut Parser, min_precedence: u8) -> Done<Node> {
    let _nesting = Nesting::enter()?;
    let first = operand(parser)?;
    let mut operations = Vec::new();
    loop {
        parser.skip(is_space);
        let operator = Operator::at_start_of(parser.rest);
        let Some(operator) = operator.filter(|operator| operator.precedence >= min_precedence)
        else {
            break;
        };
        parser.take(operator.mark.len());
        // Only a power groups from the right.
        let tighter = operator.precedence + u8::from(operator.mark != "**");
        operations.push((operator, chain(parser, tighter)?));
    }
    if operations.is_empty() {
        return Ok(first);
    }
    Ok(Node::Chain(first.into(), operations))
}

fn operand(parser: &mut Parser) -> Done<Node> {
    parser.skip(is_space);
    parser.grow()?;
    match parser.rest.chars().next() {
        Some(mark @ ('-' | '+' | '!' | '~')) => {
            let _nesting = Nesting::enter()?;
            parser.take(1);
            Ok(Node::Unary(mark, operand(parser)?.into()))
        }
        Some('(') => {
            parser.take(1);
            let inside = choice(parser)?;
            need(")", parser)?;
            Ok(inside)
        }
        Some('{' | '"') => Ok(Node::Word(parser.enclosed()?)),
        Some('$' | '[') => match parser.substitution()? {
            Part::Text(_) => Err(expected("the name of a variable", parser)),
            part => Ok(Node::Word(vec![part])),
        },
        _ => bare_word(parser),
    }
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// A number, a truth value or a call of a function.
fn bare_word(parser: &mut Parser) -> Done<Node> {
    let literal = |text: &str| Ok(Node::Word(vec![Part::Text(text.into())]));
    if let Some(length) = number_length(parser.rest)? {
        return literal(parser.take(length));
    }
    let after = parser.rest.trim_start_matches(is_in_word);
    let word = &parser.rest[..parser.rest.len() - after.len()];
    if truth_word(word).is_some() {
        return literal(parser.take(word.len()));
    }
    if word.is_empty() || !after.trim_start_matches(is_space).starts_with('(') {
        return Err(expected("a number, a variable or a text in quotes", parser));
    }
    parser.take(word.len());
    parser.skip(is_space);
    need("(", parser)?;
    parser.skip(is_space);
    let mut arguments = Vec::new();
    while !parser.eat(")") {
        if !arguments.is_empty() {
            need(",", parser)?;
        }
        arguments.push(choice(parser)?);
    }
    Ok(Node::Function(word.into(), arguments))
}

/// Of the number at the start, if there is one. Only an operator such as `eq` may follow it without a blank.
fn number_length(text: &str) -> Done<Option<usize>> {
    const MAX_LENGTH: usize = 400;
    let could_be_in_number = |byte: &u8| byte.is_ascii_alphanumeric() || b".+-".contains(byte);
    let longest = text.bytes().take(MAX_LENGTH).take_while(could_be_in_number);
    for length in (1..=longest.count()).rev() {
        let (number, rest) = text.split_at(length);
        if Number::parse(number)?.is_some() {
            let is_over = !rest.starts_with(is_in_word) || Operator::at_start_of(rest).is_some();
            return Ok(is_over.then_some(length));
        }
    }
    Ok(None)
}
