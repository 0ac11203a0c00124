//! Fusing an update at a position that is written with `take` and `drop`.
//!
//! `(append (take l i) (cons x (drop l (+ i 1))))` walks `l` twice, and copies its front twice. Driving
//! would remove only one copy, since the two walks do not feed each other. But they go in step, so this
//! one recursion does it all:
//!
//! ```scheme
//! (define (splice l i x) (if (< 0 i) (cons (car l) (splice (cdr l) (- i 1) x)) (cons x (cdr l))))
//! ```
//!
//! That is the form in which `index` and `reuse` can make the update take constant time. An insertion
//! and a deletion differ only in what is done at the position.

use rustc_hash::FxHashMap;

use crate::check::Unit;
use crate::kernel::{Term, Variable};
use crate::lang::Primitive::*;
use crate::lang::{FunctionId, Value};
use crate::optimize::library::{Library, Name};
use crate::optimize::proposal::{Draft, Rewrite};
use crate::optimize::strict::Source;
use crate::script::terms_of;
use crate::syntax::Symbol;

struct Splicer<'b> {
    source: Source<'b>,
    subject: FunctionId,
    append: FunctionId,
    take: FunctionId,
    drop: FunctionId,
    end_of_count: FunctionId,
    drafts: Vec<Draft>,
    done: FxHashMap<Term, Term>,
}

/// `(append (take list position) (cons NEW ... (drop list (+ position removed))))`
struct Splice {
    list: Term,
    position: Term,
    new_items: Vec<Term>,
    removes_item: bool,
}

fn arguments_of<const N: usize>(term: &Term, function: FunctionId) -> Option<&[Term; N]> {
    term.arguments().try_into().ok().filter(|_| term.callee() == Some(function))
}

fn successor(number: &Term) -> Term {
    Term::primitive(Add, [number, &Term::integer(1)])
}

fn onto(items: &[Term], end: Term) -> Term {
    items.iter().rfold(end, |rest, item| Term::primitive(Cons, [item, &rest]))
}

impl Splicer<'_> {
    /// The items that `term` puts in front of another list, and that list.
    fn front_of<'t>(&self, mut term: &'t Term) -> (Vec<Term>, &'t Term) {
        let mut items = Vec::new();
        loop {
            if let Some([item, rest]) = term.operands(Cons) {
                items.push(item.clone());
                term = rest;
            } else if let Some([front, rest]) = arguments_of(term, self.append)
                && let (more, end) = self.front_of(front)
                && *end == Term::null()
            {
                items.extend(more);
                term = rest;
            } else {
                return (items, term);
            }
        }
    }

    fn splice_in(&self, term: &Term) -> Option<Splice> {
        let [front, back] = arguments_of(term, self.append)?;
        let [list, position] = arguments_of(front, self.take)?;
        let (new_items, end) = self.front_of(back);
        let [same_list, start] = arguments_of(end, self.drop)?;
        let removes_item = *start == successor(position)
            || *start == Term::primitive(Add, [&Term::integer(1), position]);
        let (list, position) = (list.clone(), position.clone());
        (*same_list == list && (removes_item || *start == position)).then_some(Splice {
            list,
            position,
            new_items,
            removes_item,
        })
    }

    /// The recursion for splices of this kind.
    fn function_for(&mut self, splice: &Splice) -> FunctionId {
        let items = (1..=splice.new_items.len()).map(|it| Variable::data(&format!("item{it}")));
        let parameters: Vec<_> = ["l", "i"].map(Variable::data).into_iter().chain(items).collect();
        let own = terms_of(&parameters);
        let (list, position, items) = (&own[0], &own[1], &own[2..]);
        let start = if splice.removes_item { successor(position) } else { position.clone() };
        let front = Term::call(self.take, [list.clone(), position.clone()]);
        let back = onto(items, Term::call(self.drop, [list.clone(), start]));
        let meaning = Term::call(self.append, [front, back]);
        if let Some(known) = self.drafts.iter().find(|it| it.meaning == meaning) {
            return known.id;
        }

        let (id, rest) = (Draft::placeholder(self.drafts.len()), Term::primitive(Cdr, [list]));
        let before = Term::primitive(Subtract, [position, &Term::integer(1)]);
        let recursion = Term::call(id, [&[rest.clone(), before], items].concat());
        let passing = Term::primitive(Cons, [&Term::primitive(Car, [list]), &recursion]);
        let spliced = onto(items, if splice.removes_item { rest } else { list.clone() });
        // This is how `take` fails on a negative position.
        let name = Term::constant(Value::symbol(Name::Take.text()));
        let arriving =
            Term::sequence(&Term::call(self.end_of_count, [name, position.clone()]), &spliced);
        let body = Term::choose(&Term::less(&Term::integer(0), position), &passing, &arriving);
        let name =
            Symbol::new(&format!("{}.splice", self.source.book.program()[self.subject].name));
        self.drafts.push(Draft { id, name, parameters, body, meaning });
        id
    }

    fn fused(&mut self, term: &Term) -> Term {
        if let Some(done) = self.done.get(term) {
            return done.clone();
        }
        let result = match self.splice_in(term) {
            Some(splice) => {
                let function = self.function_for(&splice);
                let arguments = [splice.list, splice.position].into_iter().chain(splice.new_items);
                Term::call(function, arguments.map(|it| self.fused(&it)).collect::<Vec<_>>())
            }
            None => term.map_arguments(|it| self.fused(it)),
        };
        self.source.inherit(&result, term);
        self.done.insert(term.clone(), result.clone());
        result
    }
}

pub fn propose(unit: &Unit, subject: FunctionId) -> Option<Rewrite> {
    let function = |name| Library(unit).function(name);
    let mut splicer = Splicer {
        source: Source::new(&unit.book),
        subject,
        append: function(Name::Append)?,
        take: function(Name::Take)?,
        drop: function(Name::ListTail)?,
        end_of_count: function(Name::EndOfCount)?,
        drafts: Vec::new(),
        done: FxHashMap::default(),
    };
    let old = splicer.source.unfold(&unit.book.definition(subject).ok()?.call(subject))?;
    let body = Some(splicer.fused(&old)).filter(|it| *it != old)?;
    let Splicer { mut source, drafts, append, take, drop, end_of_count, .. } = splicer;
    source.opened.extend([append, take, drop, end_of_count]);
    Some(Rewrite::new(&source, subject, "fused", body, drafts))
}
