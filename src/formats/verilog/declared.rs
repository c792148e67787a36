//! Keeps what a module declares beyond its nets and cells, for a stand-in that must look the same from outside.

use super::ast::{Expression, Form, Module};
use super::names::Names;
use crate::netlist::names::{Declared, Parameter};

/// A whole number's expression, which [`Names::integer`] has accepted, in Verilog.
fn formula(expression: &Expression) -> String {
    match &expression.form {
        Form::Constant(literal) => literal.integer().unwrap_or_default().to_string(),
        Form::Unary(inner) => format!("({}{})", expression.at, formula(inner)),
        Form::Chain(terms) => {
            let term =
                |(operator, term): &(&str, Expression)| format!("{operator}{}", formula(term));
            format!("({})", String::from_iter(terms.iter().map(term)))
        }
        _ => format!("\\{} ", expression.at),
    }
}

pub(super) fn declared(module: &Module, names: &Names, is_top: bool) -> Declared {
    let mut declared = Declared {
        signed: names.signed.iter().map(|&name| name.to_owned()).collect(),
        ..Declared::default()
    };
    if !is_top || module.parameters.is_empty() {
        return declared;
    }
    for parameter in &module.parameters {
        declared.parameters.push(Parameter {
            name: parameter.name.to_owned(),
            is_local: parameter.is_local,
            value: names.parameters[parameter.name],
            formula: formula(&parameter.value),
        });
    }
    // A port that is written `.name(inside)` has the name of a wire, but need not have its range.
    let is_renamed = |name| {
        let mut ports = module.ports.iter().filter(|port| port.name == Some(name));
        ports.any(
            |port| !matches!(port.inside, Some(Expression { at, form: Form::Name }) if at == name),
        )
    };
    for declaration in &module.declarations {
        if let Some((left, right)) = declaration.range.as_deref()
            && !is_renamed(declaration.name)
        {
            let range = format!("[{}:{}]", formula(left), formula(right));
            declared.ranges.insert(declaration.name.to_owned(), range);
        }
    }
    declared
}
