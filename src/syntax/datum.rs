//! S-expressions that remember where they were written.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Span, Symbol};

#[derive(Clone, Debug)]
pub struct Syntax {
    pub datum: Datum,
    pub span: Span,
}

/// Lists are flat, so only nesting, which is limited, costs stack.
#[derive(Clone, Debug)]
pub enum Datum {
    Integer(IBig),
    /// Never a whole number.
    Fraction(Arc<RBig>),
    Float(f64),
    Boolean(bool),
    Character(char),
    String(Symbol),
    Identifier(Identifier),
    Vector(Arc<[Syntax]>),
    List(Arc<[Syntax]>),
    /// At least one item, then a tail that is not a list.
    Dotted(Arc<[Syntax]>, Arc<Syntax>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identifier {
    pub name: Symbol,
    pub mark: Mark,
}

/// Which macro use introduced an identifier. The default marks what the user wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mark(pub u32);

impl From<Symbol> for Identifier {
    fn from(name: Symbol) -> Identifier {
        Identifier { name, mark: Mark::default() }
    }
}

impl From<Datum> for Syntax {
    /// Generated syntax, which is only printed and so needs no place.
    fn from(datum: Datum) -> Syntax {
        Syntax { datum, span: Span::default() }
    }
}

impl Syntax {
    /// The `f` of `((f x) y)`, or this itself if it is no list.
    pub fn innermost_head(&self) -> &Syntax {
        std::iter::successors(Some(self), |it| it.parts().0.first()).last().unwrap_or(self)
    }

    /// How many lists lead to [`Syntax::innermost_head`].
    pub fn head_depth(&self) -> usize {
        std::iter::successors(self.parts().0.first(), |it| it.parts().0.first()).count()
    }

    /// Whether both are the one list that was read or made, and not merely alike.
    pub fn is_same_list(&self, other: &Syntax) -> bool {
        self.items().zip(other.items()).is_some_and(|(own, others)| std::ptr::eq(own, others))
    }

    /// The name that this defines, if it is a `define` form.
    pub fn defined_name(&self) -> Option<Symbol> {
        self.operands_of("define")?.first()?.innermost_head().name()
    }

    pub fn symbol(name: Symbol) -> Syntax {
        Datum::Identifier(name.into()).into()
    }

    pub fn word(name: &str) -> Syntax {
        Syntax::symbol(Symbol::new(name))
    }

    pub fn list(items: impl IntoIterator<Item = Syntax>) -> Syntax {
        Datum::List(items.into_iter().collect()).into()
    }

    pub fn string(text: &str) -> Syntax {
        Datum::String(Symbol::new(text)).into()
    }

    /// The same datum, as if it stood at `span`.
    pub fn at(self, span: Span) -> Syntax {
        Syntax { span, ..self }
    }

    /// `(head item...)`.
    pub fn form(head: &str, items: impl IntoIterator<Item = Syntax>) -> Syntax {
        Syntax::list(std::iter::once(Syntax::word(head)).chain(items))
    }

    /// `(item... . tail)`, flattened so that equal lists have one shape.
    pub fn dotted(mut items: Vec<Syntax>, tail: Syntax, span: Span) -> Syntax {
        let datum = match &tail.datum {
            _ if items.is_empty() => return tail,
            Datum::List(rest) => {
                items.extend(rest.iter().cloned());
                Datum::List(items.into())
            }
            Datum::Dotted(rest, last) => {
                items.extend(rest.iter().cloned());
                Datum::Dotted(items.into(), last.clone())
            }
            _ => Datum::Dotted(items.into(), Arc::new(tail)),
        };
        Syntax { datum, span }
    }

    pub fn identifier(&self) -> Option<Identifier> {
        match self.datum {
            Datum::Identifier(identifier) => Some(identifier),
            _ => None,
        }
    }

    pub fn name(&self) -> Option<Symbol> {
        Some(self.identifier()?.name)
    }

    pub fn is(&self, word: &str) -> bool {
        self.name().is_some_and(|name| name.as_str() == word)
    }

    /// The items of a proper list.
    pub fn items(&self) -> Option<&[Syntax]> {
        match &self.datum {
            Datum::List(items) => Some(items),
            _ => None,
        }
    }

    /// The leading items and the tail, if improper. An atom is all tail.
    pub fn parts(&self) -> (&[Syntax], Option<&Syntax>) {
        match &self.datum {
            Datum::List(items) => (items, None),
            Datum::Dotted(items, tail) => (items, Some(tail)),
            _ => (&[], Some(self)),
        }
    }

    /// The operands, if this is `(head operand...)`.
    pub fn operands_of(&self, head: &str) -> Option<&[Syntax]> {
        let (first, rest) = self.items()?.split_first()?;
        first.is(head).then_some(rest)
    }
}
