//! Aggregates: `(a, b, '0')`, `(3 => a, 2 downto 0 => '0')` and `(others => '1')`.

use super::ast::{Association, Form};
use super::elaborate::{Elaborator, Frame};
use super::value::{Array, Lead, Span, width};
use crate::formats::build::{Built, check_width};
use crate::formats::literal::{MAX_WIDTH, too_wide};
use crate::formats::syntax::Fault;

impl<'a> Elaborator<'a> {
    /// `shape` is that of the place where it is used, if that is known.
    pub fn aggregate(
        &mut self,
        parts: &[Association<'a>],
        at: &'a str,
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Array> {
        let (context, inner) = (shape.first().copied(), shape.get(1..).unwrap_or_default());
        let (mut listed, mut named, mut others) = (Vec::new(), Vec::new(), None);
        for Association { choices, value } in parts {
            let element = self.array(value, frame, inner)?;
            if choices.is_empty() {
                listed.extend_from_slice(&element.leads);
            }
            for choice in choices {
                match choice.form {
                    Form::Others => others = Some(element.clone()),
                    _ => named.push((self.indices(choice, frame)?.0, element.clone(), choice.at)),
                }
            }
            if listed.len() > MAX_WIDTH {
                return Err(too_wide(at));
            }
        }
        let size = width(inner, at)?.max(1);
        let span = match (context, &others) {
            (Some(span), Some(_)) => span,
            (None, Some(_)) => {
                return Err(Fault::new(
                    at,
                    "`others` needs a place whose width is known",
                ));
            }
            _ if named.is_empty() => Span::of_length(listed.len() / size),
            _ => {
                let bounds = named.iter().map(|(span, ..)| span.bounds());
                let (low, high) = bounds
                    .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
                    .unwrap_or_default();
                let ascends = context.is_none_or(|span| span.ascends);
                Span {
                    left: if ascends { low } else { high },
                    right: if ascends { high } else { low },
                    ascends,
                }
            }
        };
        let shape = [&[span], inner].concat();
        let total = width(&shape, at)?;
        if listed.len() > total || !listed.is_empty() && !named.is_empty() {
            return Err(Fault::new(
                at,
                "this aggregate is too long, or has elements both by position and by name",
            ));
        }
        let mut leads: Vec<Option<Lead>> = listed.into_iter().map(Some).collect();
        leads.resize(total, None);
        for (choice, element, at) in named.into_iter().filter(|(choice, ..)| choice.len() > 0) {
            let ends = span.position(choice.left).zip(span.position(choice.right));
            let (a, b) = ends.ok_or_else(|| Fault::new(at, format!("this is outside `{span}`")))?;
            let slots = leads
                .get_mut(a.min(b) * size..(a.max(b) + 1) * size)
                .unwrap_or_default();
            // A range takes one element for all its places, or a slice.
            if element.leads.len() != slots.len() {
                check_width(element.leads.len(), size, at, &|| "an element".to_owned())?;
            }
            if slots
                .iter_mut()
                .zip(element.leads.iter().cycle())
                .any(|(slot, &lead)| slot.replace(lead).is_some())
            {
                return Err(Fault::new(at, "this index has a value already"));
            }
        }
        if let Some(element) = others.filter(|_| total > 0) {
            check_width(element.leads.len(), size, at, &|| "an element".to_owned())?;
            leads
                .iter_mut()
                .zip(element.leads.iter().cycle())
                .for_each(|(slot, &lead)| *slot = slot.or(Some(lead)));
        }
        let leads: Option<_> = leads.into_iter().collect();
        Ok(Array {
            shape,
            leads: leads.ok_or_else(|| Fault::new(at, "this aggregate leaves out an index"))?,
        })
    }
}
