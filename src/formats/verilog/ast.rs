//! Modules as they are written. Every name and `at` is a slice of the text, and so is also a position in it.

use crate::formats::literal::Literal;
use crate::formats::syntax::Fault;
use crate::netlist::Direction;

#[derive(Debug, Default)]
pub(super) struct Module<'a> {
    pub name: &'a str,
    pub ports: Vec<Port<'a>>,
    pub parameters: Vec<Parameter<'a>>,
    pub declarations: Vec<Declaration<'a>>,
    pub assignments: Vec<(Expression<'a>, Expression<'a>)>,
    pub instances: Vec<Instance<'a>>,
    /// Those of all the instances, in one list because there can be millions.
    pub connections: Vec<Connection<'a>>,
    /// The first delay or `specify` block. The library's timing is used in their place.
    pub timing: Option<&'a str>,
    /// Why it is no netlist, if it could be read only as the [stub](super::stub) of a cell.
    pub fault: Option<Fault<'a>>,
}

#[derive(Debug)]
pub(super) struct Parameter<'a> {
    pub name: &'a str,
    pub is_local: bool,
    pub value: Expression<'a>,
}

#[derive(Debug)]
pub(super) struct Port<'a> {
    /// A port that is a bare concatenation or part-select has none.
    pub name: Option<&'a str>,
    pub inside: Option<Expression<'a>>,
}

pub(super) type Range<'a> = Box<(Expression<'a>, Expression<'a>)>;

#[derive(Clone, Debug)]
pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub direction: Option<Direction>,
    pub range: Option<Range<'a>>,
    pub is_signed: bool,
}

#[derive(Debug)]
pub(super) struct Instance<'a> {
    /// The module, cell or primitive.
    pub of: &'a str,
    pub is_primitive: bool,
    pub name: Option<&'a str>,
    /// The `#` of its parameters, if it is given any.
    pub parameters: Option<&'a str>,
    /// The indices of an array of instances.
    pub array: Option<Range<'a>>,
    /// Its part of the module's.
    pub connections: std::ops::Range<usize>,
}

#[derive(Debug)]
pub(super) struct Connection<'a> {
    pub port: Option<&'a str>,
    pub value: Option<Expression<'a>>,
}

#[derive(Clone, Debug)]
pub(super) struct Expression<'a> {
    pub at: &'a str,
    pub form: Form<'a>,
}

#[derive(Clone, Debug)]
pub(super) enum Form<'a> {
    /// The name is `at`.
    Name,
    /// The bit of the name `at` that a plain number selects: that number, and its text.
    Bit(i32, &'a str),
    /// Any other bits of the name `at`. For one bit, both ends are the same.
    Select(Range<'a>),
    Constant(Box<Literal>),
    Concatenation(Box<[Expression<'a>]>),
    Replication(Range<'a>),
    /// The operator is `at`.
    Unary(Box<Expression<'a>>),
    /// Operands joined by operators of one precedence. The first has none before it.
    Chain(Box<[(&'a str, Expression<'a>)]>),
    /// The condition, the value if it is true, and the value if it is false.
    Choice(Box<[Expression<'a>; 3]>),
}
