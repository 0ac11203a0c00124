//! `accumulate`: recursion under an associative operator becomes a loop.
//!
//! Where `f` returns `(op a (f x))`, the loop is meant to equal `(op total (f x))`; where it
//! returns `(op (f x) a)`, `(op (f x) total)`. The first round is peeled off, so the operator
//! needs no identity, and a base case that returns something odd still returns it.

use super::drive::{Aims, Driver, Settlements};
use super::proposal::{Draft, Proposal};
use super::strict::{Path, Source, after_effects};
use crate::auto::{Agreement, Helpers};
use crate::kernel::{Book, Claim, Head, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive};
use crate::script::terms_of;
use crate::syntax::Symbol;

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

/// Whether `propose` will need the no-error predicate of the built-in `append`.
pub fn needs_append(book: &Book, subject: FunctionId) -> bool {
    book.definition(subject).is_ok_and(|it| adder(book, &it.body).is_some())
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
    let uses = results(body).into_iter().filter(|it| it.callee() == Some(adder));
    let mut proposal = looping(
        source,
        helpers.is_list,
        call,
        uses.fold(body.clone(), |body, it| body.replace(it, &append(it))),
    )?;
    let definition = book.definition(adder).ok()?;
    let (own, variables) = (definition.call(adder), &definition.parameters);
    let is_list = Term::call(helpers.is_list, [own.arguments()[0].clone()]);
    let laws = [
        Term::implies(&is_list, &Term::equal(&own, &append(&own))),
        Term::equal(&book.no_error(variables, &own)?, &is_list),
    ];
    proposal.lemmas.splice(
        0..0,
        laws.map(|term| Agreement {
            function: adder,
            stands_for: None,
            claim: Claim { variables: variables.clone(), term },
        }),
    );
    Some(proposal)
}

/// The operator may be as it is written, or inside a small helper.
pub fn propose(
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
        .filter_map(|body| looping(&mut driver.source, helpers.is_list, &call, body))
        .collect()
}

fn looping(source: &mut Source, is_list: FunctionId, call: &Term, body: Term) -> Option<Proposal> {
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
    let proposal = Proposal::new(source, subject, "accumulated", entry, vec![draft]);
    loops.then(|| Proposal {
        lemmas: combined
            .callee()
            .filter(|_| appends)
            .and_then(|id| laws_of_append(book, id, is_list, call))
            .unwrap_or_default(),
        must_pay: false,
        is_algorithmic: appends,
        conditions: vec![(associative, format!("`{name}` is not associative"))],
        ..proposal
    })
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
