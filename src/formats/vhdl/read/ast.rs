//! Design units as they are written. Every name and `at` is a slice of the text, and so is also a position in it.

use crate::netlist::Direction;

pub(super) struct Unit<'a> {
    pub name: &'a str,
    /// The packages that its `use` clauses name.
    pub uses: Vec<&'a str>,
    pub kind: UnitKind<'a>,
}

pub(super) enum UnitKind<'a> {
    Entity(Interface<'a>, Vec<Declaration<'a>>),
    /// With its entity's name, like a configuration.
    Architecture(&'a str, Body<'a>),
    Configuration(&'a str, Block<'a>),
    /// A package or its body.
    Package(Vec<Declaration<'a>>),
}

/// What an entity or a component shows to the outside.
pub(super) struct Interface<'a> {
    pub name: &'a str,
    pub generics: Vec<Objects<'a>>,
    pub ports: Vec<Objects<'a>>,
}

/// `a, b : in subtype := value`.
pub(super) struct Objects<'a> {
    pub names: Vec<&'a str>,
    pub direction: Direction,
    pub subtype: Subtype<'a>,
    pub value: Option<Expression<'a>>,
}

/// Each name of a list, with its declaration.
pub(super) fn each<'a>(
    list: &'a [Objects<'a>],
) -> impl Iterator<Item = (&'a str, &'a Objects<'a>)> {
    list.iter()
        .flat_map(|objects| objects.names.iter().map(move |&name| (name, objects)))
}

pub(super) struct Subtype<'a> {
    /// A type's name, and any index constraint as its arguments.
    pub mark: Expression<'a>,
    pub range: Option<Expression<'a>>,
}

pub(super) enum Declaration<'a> {
    Signals(Objects<'a>),
    Constants(Objects<'a>),
    Type(&'a str, Definition<'a>),
    Alias(&'a str, Option<Subtype<'a>>, Expression<'a>),
    Component(Interface<'a>),
    Specification(Rule<'a>),
    Use(Vec<&'a str>),
    Subprogram(&'a str),
}

pub(super) enum Definition<'a> {
    Enumeration(Vec<&'a str>),
    /// Its indices and its element.
    Array(Vec<Expression<'a>>, Subtype<'a>),
    Subtype(Subtype<'a>),
    Range(Expression<'a>),
    Other,
}

#[derive(Default)]
pub(super) struct Body<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub statements: Vec<Statement<'a>>,
}

pub(super) struct Statement<'a> {
    /// Its label, or else its start.
    pub at: &'a str,
    pub kind: StatementKind<'a>,
}

pub(super) enum StatementKind<'a> {
    Instance(Binding<'a>),
    Assignment(Box<Assignment<'a>>),
    /// `for variable in range generate`.
    Loop(&'a str, Box<Expression<'a>>, Body<'a>),
    /// `if` or `case` with `generate`, or a block, which is one arm without conditions.
    Choice(Arms<'a, Body<'a>>),
    /// A process, procedure call or assertion: what it is, and the signals and procedures that it sets going.
    Behaviour(&'static str, Vec<&'a str>),
}

/// Alternatives, of which the first that holds is taken. With a `selector` each has choices, and else a condition.
pub(super) struct Arms<'a, T> {
    pub selector: Option<Box<Expression<'a>>>,
    pub arms: Vec<(Vec<Expression<'a>>, T)>,
}

pub(super) struct Assignment<'a> {
    pub target: Expression<'a>,
    pub values: Arms<'a, Expression<'a>>,
    /// Its first `after`.
    pub delay: Option<&'a str>,
    /// The first thing that makes it more than logic, and what that is.
    pub oddity: Option<(&'a str, &'static str)>,
}

#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Component(&'a str),
    /// With the architecture, if one is named.
    Entity(&'a str, Option<&'a str>),
    Configuration(&'a str),
    Open,
    /// A binding that has only maps.
    Default,
}

impl<'a> Target<'a> {
    pub fn name(self) -> Option<&'a str> {
        match self {
            Self::Component(name) | Self::Entity(name, _) | Self::Configuration(name) => Some(name),
            Self::Open | Self::Default => None,
        }
    }
}

/// What an instance or a component stands for, and how they are connected.
pub(super) struct Binding<'a> {
    pub target: Target<'a>,
    pub generics: Vec<Association<'a>>,
    pub ports: Vec<Association<'a>>,
}

/// `for labels : component use ...`, in an architecture or a configuration.
pub(super) struct Rule<'a> {
    /// Empty for `all` and `others`.
    pub labels: Vec<&'a str>,
    pub component: &'a str,
    pub binding: Option<Binding<'a>>,
    pub inner: Option<Block<'a>>,
}

/// The part of a configuration for one architecture, block or generate statement.
pub(super) struct Block<'a> {
    pub name: &'a str,
    pub indices: Option<Expression<'a>>,
    pub blocks: Vec<Block<'a>>,
    pub rules: Vec<Rule<'a>>,
}

/// `choices => value`. In a map, the one choice is the formal.
pub(super) struct Association<'a> {
    pub choices: Vec<Expression<'a>>,
    pub value: Expression<'a>,
}

pub(super) struct Expression<'a> {
    pub at: &'a str,
    pub form: Form<'a>,
}

pub(super) enum Form<'a> {
    /// `at` is the whole of these four. A number may have a unit after it, and a string a base before it.
    Name,
    Number,
    Character,
    Text,
    /// `prefix.at` and `prefix'at`.
    Field(Box<Expression<'a>>),
    Attribute(Box<Expression<'a>>),
    /// An index, a slice, a conversion or a function call.
    Call(Box<Expression<'a>>, Vec<Association<'a>>),
    /// `type'(operand)`.
    Qualified(Box<[Expression<'a>; 2]>),
    Aggregate(Vec<Association<'a>>),
    /// The operator is `at`.
    Unary(Box<Expression<'a>>),
    /// Operands joined by operators of one precedence. The first has none before it.
    Chain(Vec<(&'a str, Expression<'a>)>),
    /// Its ends, and whether it ascends.
    Range(Box<[Expression<'a>; 2]>, bool),
    /// `open`, or the `<>` of an index without bounds.
    Open,
    Others,
}

impl<'a> Expression<'a> {
    /// The name that its indices, fields and attributes start from.
    pub fn base(&self) -> &Self {
        match &self.form {
            Form::Field(prefix) | Form::Attribute(prefix) | Form::Call(prefix, _) => prefix.base(),
            _ => self,
        }
    }
}
