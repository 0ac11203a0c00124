//! Code as strict terms, which is how passes see it: `(cdr (cons a b))` is "a, then b".

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Book, Event, Head, Premise, Safety, Sort, Substitution, Term};
use crate::lang::running::modelled;
use crate::lang::{ExprKind, FunctionId, Origin, Primitive};
use crate::syntax::Span;

/// Passes leave larger functions alone.
pub const MAX_SIZE: u32 = 3000;

/// The strict bodies of functions, and where in the user's source each term came from.
pub struct Source<'b> {
    pub book: &'b Book,
    bodies: FxHashMap<FunctionId, Option<Rc<Body>>>,
    pub spans: FxHashMap<Term, Span>,
    pub opened: FxHashSet<FunctionId>,
}

struct Body {
    term: Term,
    spans: Vec<(Term, Span)>,
}

impl<'b> Source<'b> {
    pub fn new(book: &'b Book) -> Self {
        Source {
            book,
            bodies: FxHashMap::default(),
            spans: FxHashMap::default(),
            opened: FxHashSet::default(),
        }
    }

    fn body(&mut self, id: FunctionId) -> Option<Rc<Body>> {
        // A run has a service in the place of a model, which is far quicker.
        if modelled(&self.book.program()[id]).is_some() {
            return None;
        }
        let read = || {
            let (term, events) = self
                .book
                .strictly(id)
                .ok()
                .filter(|it| it.0.size() <= MAX_SIZE && !repeats_set_up(self.book, id))?;
            let (mut spans, mut pending) = (Vec::new(), vec![&events]);
            while let Some(events) = pending.pop() {
                for event in events {
                    match event {
                        Event::Operation { term, span, .. } => spans.push((term.clone(), *span)),
                        Event::Branch { then, otherwise, .. } => pending.extend([otherwise, then]),
                        Event::Lambda(_, events) => pending.push(events),
                        Event::Call(_) | Event::Division(..) => {}
                    }
                }
            }
            Some(Rc::new(Body { term, spans }))
        };
        self.bodies.entry(id).or_insert_with(read).clone()
    }

    pub fn size(&mut self, id: FunctionId) -> Option<u32> {
        Some(self.body(id)?.term.size())
    }

    /// The body of `call`'s function at its arguments. What a built-in does is put down to the call.
    pub fn unfold(&mut self, call: &Term) -> Option<Term> {
        let id = call.callee()?;
        let (body, parameters) = (self.body(id)?, &self.book.definition(id).ok()?.parameters);
        let mut at_call = Substitution::new(parameters, call.arguments());
        self.opened.insert(id);
        let site = self.spans.get(call).copied();
        for (term, own) in &body.spans {
            if let Some(span) = if self.book.program()[id].built_in { site } else { Some(*own) } {
                self.spans.entry(at_call.apply(term)).or_insert(span);
            }
        }
        Some(at_call.apply(&body.term))
    }

    pub fn inherit(&mut self, new: &Term, old: &Term) {
        if let Some(span) = self.spans.get(old).copied().filter(|_| !new.arguments().is_empty()) {
            self.spans.entry(new.clone()).or_insert(span);
        }
    }
}

/// Whether `id` uses a top-level closure that takes work to make. The logic writes that work out
/// at each use, so code made from its terms would do it again and again.
fn repeats_set_up(book: &Book, id: FunctionId) -> bool {
    let (mut pending, mut seen, mut found) = (vec![(id, false)], FxHashSet::default(), false);
    while let Some((id, is_set_up)) = pending.pop() {
        book.program()[id].body.walk(&mut |expr| {
            let (callee, is_set_up) = match expr.kind {
                ExprKind::Call(callee) if book.definition(callee).is_ok() => {
                    return found |= is_set_up;
                }
                ExprKind::Call(callee) => {
                    (callee, is_set_up || book.program()[callee].origin == Origin::Constant)
                }
                ExprKind::Closure(callee) if book.definition(callee).is_err() => (callee, false),
                _ => return,
            };
            pending.extend(seen.insert((callee, is_set_up)).then_some((callee, is_set_up)));
        });
    }
    found
}

/// The subterms that every evaluation of `term` evaluates.
pub fn always_evaluated(term: &Term) -> FxHashSet<Term> {
    let (mut found, mut pending) = (FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        if term.sort() != Sort::Data || !found.insert(term.clone()) {
            continue;
        }
        match term.branches() {
            Some([test, ..]) if term.size() > MAX_SIZE => pending.push(test),
            Some([test, then, otherwise]) => {
                pending.push(test);
                let other = always_evaluated(otherwise);
                found.extend(always_evaluated(then).into_iter().filter(|it| other.contains(it)));
            }
            None => pending.extend(term.arguments()),
        }
    }
    found
}

/// What is known on the way to a place in the code.
#[derive(Clone, Default)]
pub struct Path {
    pub tests: Vec<(Term, bool)>,
    pub evaluated: FxHashSet<Term>,
    /// The requirements of the primitives among those.
    met: FxHashSet<Term>,
}

impl Path {
    pub fn pass(&mut self, term: &Term) {
        for part in always_evaluated(term) {
            self.met.extend(part.requirements());
            self.evaluated.insert(part);
        }
    }

    pub fn passing(mut self, term: &Term) -> Path {
        self.pass(term);
        self
    }

    pub fn under(&self, test: &Term, holds: bool) -> Path {
        let mut path = self.clone();
        path.pass(test);
        let mut pending = vec![Premise::new(test, holds)];
        while let Some(premise) = pending.pop().filter(|_| path.tests.len() < 500) {
            pending.extend(premise.parts());
            path.tests.push((premise.test, premise.holds));
        }
        path
    }

    pub fn decide(&self, test: &Term) -> Option<bool> {
        self.tests.iter().rfind(|it| it.0 == *test).map(|it| it.1)
    }

    /// Whether a primitive's requirement is sure to be met.
    pub fn meets(&self, requirement: &Term) -> bool {
        let natural = requirement
            .operands(Primitive::IsInteger)
            .map(|[it]| Term::primitive(Primitive::IsNatural, [it]));
        let is_pair = |it: &Term| {
            it.op() == Some(Primitive::Cons) || it.value().is_some_and(|it| it.pair().is_some())
        };
        self.met.contains(requirement)
            || requirement.operands(Primitive::IsPair).is_some_and(|[it]| is_pair(it))
            || natural.iter().chain([requirement]).any(|it| self.decide(it) == Some(true))
    }
}

/// `value`, after those of `effects` that might fail where nothing else would, or that it would
/// otherwise compute more than once. So what the old code bound with `let` stays shared.
pub fn after_effects(book: &Book, path: &Path, mut effects: Vec<Term>, mut value: Term) -> Term {
    if effects.is_empty() {
        return value;
    }
    let mut covered = path.clone();
    covered.pass(&value);
    // What a `lambda` captures is computed once, outside it.
    let lambdas: Vec<_> = value.subterms().filter(|it| it.sort() != Sort::Data).cloned().collect();
    while let Some(effect) = effects.pop() {
        if effect.sort() != Sort::Data || effect.value().is_some() || effect.as_variable().is_some()
        {
            continue;
        }
        let is_costly =
            || effect.subterms().any(|it| matches!(it.head(), Head::Call(_) | Head::Apply(_)));
        if is_costly() && effect.as_sequence().is_none() && evaluations(&value, &effect) > 1 {
            covered.pass(&effect);
            value = Term::sequence(&effect, &value);
            continue;
        }
        if covered.evaluated.contains(&effect) {
            continue;
        }
        let harmless = match effect.head() {
            _ if lambdas.iter().any(|it| it.contains(&effect)) => false,
            Head::Primitive(_) => {
                effect.as_sequence().is_some()
                    || effect.requirements().iter().all(|it| covered.meets(it))
            }
            Head::Call(id) => {
                (id.index() < book.program().functions.len()).then(|| book.safety(*id)).flatten()
                    == Some(Safety::NeverFails)
            }
            Head::If if let Some([test, then, otherwise]) = effect.branches() => {
                let idle = |branch: &Term, holds| {
                    let done = after_effects(
                        book,
                        &covered.under(test, holds),
                        vec![branch.clone()],
                        Term::boolean(true),
                    );
                    done.is(true)
                };
                if idle(then, true) && idle(otherwise, false) {
                    effects.push(test.clone());
                    continue;
                }
                false
            }
            _ => false,
        };
        if harmless {
            effects.extend(effect.arguments().iter().cloned());
        } else {
            covered.pass(&effect);
            value = Term::sequence(&effect, &value);
        }
    }
    value
}

/// The most times that one evaluation of `term` uses the value of `part`.
pub fn uses(term: &Term, part: &Term) -> usize {
    fn visit<'t>(term: &'t Term, part: &Term, seen: &mut FxHashSet<&'t Term>) -> usize {
        match term.branches() {
            _ if term == part => 1,
            _ if term.size() <= part.size() || !seen.insert(term) => 0,
            Some([test, then, otherwise]) => {
                let first = visit(test, part, seen);
                first
                    + visit(then, part, &mut seen.clone()).max(visit(
                        otherwise,
                        part,
                        &mut seen.clone(),
                    ))
            }
            _ => term.arguments().iter().map(|it| visit(it, part, seen)).sum(),
        }
    }
    visit(term, part, &mut FxHashSet::default())
}

/// The subterms that are evaluated before any branch is taken or `lambda` entered.
pub fn before_branches(term: &Term) -> FxHashSet<&Term> {
    let (mut found, mut pending) = (FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        if term.sort() == Sort::Data && found.insert(term) {
            pending.extend(
                term.branches().map_or(term.arguments(), |[test, ..]| std::slice::from_ref(test)),
            );
        }
    }
    found
}

/// How often the code for `term` may compute `part`, if nothing around it has: 0, 1, or more. Code
/// computes once whatever it needs before its branches, but two `if`s side by side share nothing.
fn evaluations(term: &Term, part: &Term) -> usize {
    const OFTEN: usize = 2;
    if term.size() > MAX_SIZE {
        return OFTEN;
    }
    let outside = before_branches(term);
    if outside.contains(part) {
        return 1;
    }
    let in_choice = |[_, then, otherwise]: &[Term; 3]| {
        evaluations(then, part).max(evaluations(otherwise, part))
    };
    outside
        .iter()
        .filter(|it| it.size() > part.size())
        .filter_map(|it| it.branches())
        .map(in_choice)
        .sum()
}
