//! The records, characters, strings and vectors that a claim is about. None are made up for another.

use rustc_hash::FxHashMap;

use super::{Tester, Usage};
use crate::auto::world::{Budget, tested};
use crate::kernel::{Book, Term, Variable};
use crate::lang::{ExprKind, Function, Primitive::*, Value};

#[derive(Clone, PartialEq)]
pub enum Kind {
    Character,
    String,
    Vector,
    /// Its type, and what each field seems meant to hold.
    Record(Value, Vec<Usage>),
}

pub type Kinds = Vec<Kind>;

/// What `term` shows to be of interest.
fn kind_in(term: &Term) -> Option<Kind> {
    let name = || term.arguments()[1].value().filter(|_| term.arguments()[0].op() == Some(TypeOf));
    match term.op()? {
        IsString | Letters => Some(Kind::String),
        Code | Unicode => Some(Kind::Character),
        Items => Some(Kind::Vector),
        Equal if *name()? == Value::symbol("char") => Some(Kind::Character),
        Equal if *name()? == Value::symbol("vector") => Some(Kind::Vector),
        _ => None,
    }
}

/// The type and the size of the records that `function` tests for, as predicates and accessors do.
fn record_tested_by(function: &Function) -> Option<(Value, usize)> {
    let (mut kind, mut size) = (None, None);
    function.body.walk(&mut |expr| {
        if let (ExprKind::Primitive(Equal), [tested, wanted]) = (&expr.kind, &expr.parts[..]) {
            match (&tested.kind, &wanted.kind) {
                (ExprKind::Primitive(RecordType), ExprKind::Constant(it)) => {
                    kind = Some(it.clone())
                }
                (
                    ExprKind::Primitive(RecordSize),
                    ExprKind::Constant(Value::Small(it @ 0..=64)),
                ) => size = Some(*it as usize),
                _ => {}
            }
        }
    });
    kind.zip(size)
}

/// Those that `term`, or a function near it, mentions.
pub fn data_kinds(book: &Book, term: &Term) -> Kinds {
    Tester::new(book, &Budget::new(0), term, 1).find_kinds()
}

impl Tester<'_> {
    pub(super) fn kinds(&self) -> &[Kind] {
        self.kinds.get_or_init(|| self.find_kinds())
    }

    fn find_kinds(&self) -> Kinds {
        let (book, functions) = (self.book, tested(self.book, &self.claim));
        let bodies = functions.iter().filter_map(|&id| book.definition(id).ok()).map(|it| &it.body);
        let terms: Vec<_> = [&self.claim].into_iter().chain(bodies).collect();
        let mut kinds = Kinds::new();
        for kind in terms.iter().flat_map(|it| it.subterms()).filter_map(kind_in) {
            kinds.extend((!kinds.contains(&kind)).then_some(kind));
        }
        for &id in &functions {
            let Some((kind, size)) = record_tested_by(&book.program()[id]) else { continue };
            let is_own = |it: &Kind| matches!(it, Kind::Record(own, _) if *own == kind);
            let place = kinds.iter().position(is_own).unwrap_or_else(|| {
                kinds.push(Kind::Record(kind.clone(), vec![Usage::Any; size]));
                kinds.len() - 1
            });
            let read = book.definition(id).ok().and_then(|it| it.body.operands::<2>(RecordField));
            if let (Some([_, field]), Kind::Record(_, fields)) = (read, &mut kinds[place])
                && let Some(&Value::Small(field)) = field.value()
                && let Some(usage) = fields.get_mut(field as usize)
            {
                // A field is used as a variable would be that stood for each call of its accessor.
                let stand_in = Variable::data("#%field");
                let calls =
                    terms.iter().flat_map(|it| it.subterms()).filter(|it| it.callee() == Some(id));
                let mut calls: FxHashMap<_, _> =
                    calls.map(|it| (it.clone(), Term::variable(stand_in))).collect();
                let terms: Vec<_> = terms.iter().map(|it| it.replace_all(&mut calls)).collect();
                *usage = self.guesses(&terms).get(&stand_in).copied().unwrap_or_default();
            }
        }
        kinds
    }
}
