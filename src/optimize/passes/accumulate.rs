//! `accumulate`: recursion under an associative operator becomes a loop.
//!
//! Where `f` returns `(op a (f x))`, the loop is meant to equal `(op total (f x))`; where it
//! returns `(op (f x) a)`, `(op (f x) total)`. The first round is peeled off, so the operator
//! needs no identity, and a base case that returns something odd still returns it.

use rustc_hash::FxHashSet;

use crate::optimize::drive::{Aims, Driver, Settled, Settlements};
use crate::optimize::library::Name;
use crate::optimize::proposal::{Afterwards, Derived, Draft, Justification, Proposal, Rewrite};
use crate::optimize::transform::{Offers, Transform, Workbench};

use crate::auto::{Agreement, Helpers};
use crate::kernel::{Book, Claim, Head, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive};
use crate::optimize::strict::{Path, Source, after_effects};
use crate::script::terms_of;
use crate::syntax::Symbol;

pub struct Accumulate;

impl Transform for Accumulate {
    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let book = &bench.unit.book;
        // Its laws speak of where the built-in `append` fails.
        if book.definition(subject).is_ok_and(|it| adder(book, &it.body).is_some()) {
            bench.unit.demand(Name::Append.text());
        }
        let all = propose(&bench.unit.book, bench.unit.helpers, &bench.settled, subject);
        all.into_iter().map(Ok).collect()
    }
}

struct Accumulator<'a, 'b> {
    source: &'a mut Source<'b>,
    subject: FunctionId,
    operator: Head,
    /// Whether the operator is shaped as `append` is, so that a `cons` is a short use of it.
    appends: bool,
    /// Whether the total is the operator's right operand.
    on_right: bool,
    helper: FunctionId,
}

fn results(term: &Term) -> Vec<&Term> {
    match (term.branches(), term.as_sequence()) {
        (Some([_, then, otherwise]), _) => [results(then), results(otherwise)].concat(),
        (_, Some([_, then])) => results(then),
        _ => vec![term],
    }
}

/// What `id` copies its first argument onto, in terms of its second.
fn copies_onto(book: &Book, id: FunctionId) -> Option<(Term, Term)> {
    let definition = book.definition(id).ok()?;
    let [a, b] = &terms_of(&definition.parameters)[..] else { return None };
    let [first, rest] = [Primitive::Car, Primitive::Cdr].map(|op| Term::primitive(op, [a]));
    let copy = Term::primitive(Primitive::Cons, [&first, &Term::call(id, [rest, b.clone()])]);
    match results(&definition.body)[..] {
        [x, end] | [end, x] if *x == copy => Some((end.clone(), b.clone())),
        _ => None,
    }
}

fn appends(book: &Book, id: FunctionId) -> bool {
    copies_onto(book, id).is_some_and(|(end, second)| end == second)
}

fn singleton(item: &Term) -> Term {
    Term::primitive(Primitive::Cons, [item, &Term::null()])
}

/// A function in the results of `body` that puts an item at the end of a list.
fn adder(book: &Book, body: &Term) -> Option<FunctionId> {
    results(body)
        .into_iter()
        .filter_map(Term::callee)
        .find(|&id| copies_onto(book, id).is_some_and(|(end, item)| end == singleton(&item)))
}

/// The proposal for `body`, with each use of `adder` taken as an `append`.
fn with_appends(
    source: &mut Source,
    helpers: Helpers,
    call: &Term,
    body: &Term,
    adder: FunctionId,
) -> Option<Proposal> {
    let (book, append) = (source.book, |it: &Term| {
        Term::call(helpers.append, [it.arguments()[0].clone(), singleton(&it.arguments()[1])])
    });
    let definition = book.definition(adder).ok()?;
    let (own, variables) = (definition.call(adder), &definition.parameters);
    let is_list = Term::call(helpers.is_list, [own.arguments()[0].clone()]);
    let laws = [
        Term::implies(&is_list, &Term::equal(&own, &append(&own))),
        Term::equal(&book.no_error(variables, &own)?, &is_list),
    ];
    let lemma = |term| {
        let claim = Claim { variables: variables.clone(), term };
        Agreement { function: adder, stands_for: None, claim }
    };
    let uses = results(body).into_iter().filter(|it| it.callee() == Some(adder));
    let body = uses.fold(body.clone(), |body, it| body.replace(it, &append(it)));
    looping(source, helpers.is_list, call, body, laws.map(lemma).into())
}

/// The operator may be as it is written, or inside a small helper.
fn propose(
    book: &Book,
    helpers: Helpers,
    settled: &Settlements,
    subject: FunctionId,
) -> Vec<Proposal> {
    let Some(call) = book
        .definition(subject)
        .ok()
        .filter(|_| book.group(subject).recursive)
        .map(|it| it.call(subject))
    else {
        return Vec::new();
    };
    let mut driver =
        Driver::new(Source::new(book), settled, subject, Aims { inline: true, ..Aims::default() });
    let written = driver.source.unfold(&call);
    if let Some((body, adder)) = written.as_ref().and_then(|it| Some((it, adder(book, it)?))) {
        return with_appends(&mut driver.source, helpers, &call, body, adder).into_iter().collect();
    }
    let is_helper = |it: &Term| it.callee().is_some_and(|id| !book.group(id).recursive);
    let inlined = written
        .as_ref()
        .filter(|it| results(it).into_iter().any(is_helper))
        .map(|_| driver.driven(&call));
    written
        .into_iter()
        .chain(inlined)
        .filter_map(|body| looping(&mut driver.source, helpers.is_list, &call, body, Vec::new()))
        .collect()
}

/// The loop for `body`, whose proof may use the `lemmas`.
fn looping(
    source: &mut Source,
    is_list: FunctionId,
    call: &Term,
    body: Term,
    mut lemmas: Vec<Agreement>,
) -> Option<Proposal> {
    let (book, subject) = (source.book, call.callee()?);
    let definition = book.definition(subject).ok()?;
    let recurs = |it: &Term| it.subterms().any(|it| it.callee() == Some(subject));
    let combined = results(&body).into_iter().find(|it| {
        recurs(it) && it.callee() != Some(subject) && it.op() != Some(Primitive::Cons)
    })?;
    let [left, right] = combined.arguments() else { return None };
    if combined.op().is_some_and(|op| !op.is_arithmetic())
        || [left, right].iter().any(|it| it.sort() != Sort::Data)
    {
        return None;
    }
    let appends = combined.callee().is_some_and(|id| appends(book, id));
    // Appending to a growing total would copy it every round.
    let on_right = appends || !recurs(right);
    let (operator, helper) = (combined.head().clone(), Draft::placeholder(0));
    let total = Variable::data("total");
    let total = Variable {
        name: total.name.fresh(|name| definition.parameters.iter().any(|it| it.name == name)),
        ..total
    };
    let mut accumulator = Accumulator { source, subject, operator, appends, on_right, helper };
    let looping = accumulator.rewritten(&body, Some(&Term::variable(total)), &Path::default())?;
    let entry = accumulator.rewritten(&body, None, &Path::default())?;
    let meaning = accumulator.combine(call, &Term::variable(total), on_right);
    let [a, b, c] = ["a", "b", "c"].map(|it| Term::variable(Variable::data(it)));
    let apply = |x: &Term, y: &Term| accumulator.combine(x, y, true);
    let associative = Term::equal(&apply(&apply(&a, &b), &c), &apply(&a, &apply(&b, &c)));
    let name = combined.op().map_or_else(
        || book.program()[combined.callee().unwrap_or(subject)].name.as_str(),
        Primitive::name,
    );
    let loops = results(&looping).iter().any(|it| it.callee() == Some(helper)) && !recurs(&looping);
    let draft = Draft {
        id: helper,
        name: Symbol::new(&format!("{}.loop", book.program()[subject].name)),
        parameters: [&definition.parameters[..], &[total]].concat(),
        body: looping,
        meaning,
    };
    if !loops {
        return None;
    }
    if let Some(append) = combined.callee().filter(|_| appends) {
        lemmas.extend(laws_of_append(book, append, is_list, call).unwrap_or_default());
    }
    let conditions = vec![(associative, format!("`{name}` is not associative"))];
    let proof = Justification::Derivation(Derived { lemmas, conditions, ..Derived::of(source) });
    let rewrite =
        Rewrite { proof, ..Rewrite::new(source, subject, "accumulated", entry, vec![draft]) };
    // Without its appends it is another algorithm, and no later pass should copy the old one.
    let settled = if appends { Settled::Closed } else { Settled::Improved };
    Some(rewrite.then(Afterwards { settled, ..Afterwards::default() }))
}

/// Why regrouping the appends in `call` changes neither its value nor whether it fails.
fn laws_of_append(
    book: &Book,
    append: FunctionId,
    is_list: FunctionId,
    call: &Term,
) -> Option<Vec<Agreement>> {
    let parameters = &book.definition(append).ok()?.parameters;
    let third = Variable {
        name: Symbol::new("c").fresh(|name| parameters.iter().any(|it| it.name == name)),
        sort: Sort::Data,
    };
    let [a, b, c] = &[parameters[0], parameters[1], third].map(Term::variable);
    let (join, list) = (
        |x: &Term, y: &Term| Term::call(append, [x.clone(), y.clone()]),
        |x: &Term| Term::call(is_list, [x.clone()]),
    );
    let law = |function, variables: &[Variable], term| Agreement {
        function,
        stands_for: None,
        claim: Claim { variables: variables.to_vec(), term },
    };
    let subject = &book.definition(call.callee()?).ok()?.parameters;
    Some(vec![
        law(
            append,
            &[parameters[0], parameters[1], third],
            Term::equal(&join(&join(a, b), c), &join(a, &join(b, c))),
        ),
        law(append, parameters, Term::equal(&list(&join(a, b)), &list(b))),
        law(append, parameters, Term::equal(&book.no_error(parameters, &join(a, b))?, &list(a))),
        law(call.callee()?, subject, list(call)),
    ])
}

impl Accumulator<'_, '_> {
    /// `(op item total)`, or with `on_right` false, `(op total item)`.
    fn combine(&self, item: &Term, total: &Term, on_right: bool) -> Term {
        let operands = if on_right { [item, total] } else { [total, item] };
        Term::new(self.operator.clone(), operands.map(Term::clone))
    }

    fn recurs(&self, term: &Term) -> bool {
        term.subterms().any(|it| it.callee() == Some(self.subject))
    }

    /// The operands of a nest of the operator, as far as it holds recursive calls.
    fn operands(&self, term: &Term) -> Vec<Term> {
        match term.arguments() {
            _ if !self.recurs(term) => vec![term.clone()],
            [a, b] if *term.head() == self.operator => {
                [self.operands(a), self.operands(b)].concat()
            }
            [item, rest] if self.appends && term.op() == Some(Primitive::Cons) => {
                [vec![Term::primitive(Primitive::Cons, [item, &Term::null()])], self.operands(rest)]
                    .concat()
            }
            _ => vec![term.clone()],
        }
    }

    fn add(&self, item: &Term, total: &Term) -> Term {
        match item.operands(Primitive::Cons) {
            Some([first, rest]) if self.appends => {
                Term::primitive(Primitive::Cons, [first, &self.add(rest, total)])
            }
            _ if self.appends && *item == Term::null() => total.clone(),
            _ => self.combine(item, total, self.on_right),
        }
    }

    fn rewritten(&mut self, term: &Term, total: Option<&Term>, path: &Path) -> Option<Term> {
        if let Some([test, then, otherwise]) = term.branches() {
            let [then, otherwise] = [(then, true), (otherwise, false)]
                .map(|(arm, holds)| self.rewritten(arm, total, &path.under(test, holds)));
            return Some(Term::choose(test, &then?, &otherwise?));
        }
        if let Some([first, then]) = term.as_sequence() {
            // A recursive call that is bound with `let` is made where its value is used.
            let effects = if self.recurs(first) { Vec::new() } else { vec![first.clone()] };
            return Some(after_effects(
                self.source.book,
                path,
                effects,
                self.rewritten(then, total, path)?,
            ));
        }
        let mut operands = self.operands(term);
        // In `(let ((h (f x))) (* h h))` one call gives two operands, and a loop would make it twice.
        let calls: Vec<_> = operands.iter().filter(|it| self.recurs(it)).collect();
        if calls.iter().collect::<FxHashSet<_>>().len() < calls.len() {
            return None;
        }
        if self.on_right {
            operands.reverse();
        }
        if matches!(self.operator, Head::Primitive(Primitive::Add | Primitive::Multiply)) {
            operands.sort_by_key(|it| it.callee() == Some(self.subject));
        }
        let mut result = total.cloned();
        for operand in operands {
            let next = match &result {
                None => operand,
                Some(total) if operand.callee() == Some(self.subject) => {
                    Term::call(self.helper, operand.arguments().iter().chain([total]).cloned())
                }
                Some(total) => self.add(&operand, total),
            };
            self.source.inherit(&next, term);
            result = Some(next);
        }
        result
    }
}
