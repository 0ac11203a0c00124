//! `simplify`: small calls are inlined, constants folded, dead code dropped, and then equality
//! saturation finds the cheapest form of each expression by algebra and the user's theorems.
//! Common subexpressions are shared when the result is written as code.

use egg::{CostFunction, Extractor, Id, Language};
use rustc_hash::FxHashSet;

use crate::optimize::drive::{Aims, Driver, Settlements};
use crate::optimize::proposal::{Derived, Justification, Rewrite};
use crate::optimize::transform::{Offers, Transform, Workbench};

use crate::auto::{Node, Saturation, Theory, polynomial_term};
use crate::kernel::{Book, Claim, Head, Polynomial, Sort, Term, Variable};
use crate::lang::{Expr, ExprKind, FunctionId, Primitive, Primitive::*};
use crate::optimize::strict::{Path, Source, after_effects};
use crate::script::matching::{Bindings, Conclusion, conclusions};
use crate::script::premise_term;

const ROUNDS: usize = 3;

pub struct Simplify;

impl Transform for Simplify {
    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let Workbench { unit, session, settled, .. } = bench;
        let rewrites = session.with_site(unit, |site| propose(site, settled, subject));
        rewrites.into_iter().map(|it| Ok(it.into())).collect()
    }
}

fn primitive_cost(op: Primitive) -> usize {
    match op {
        Cons => 8,
        Car | Cdr | Multiply => 3,
        _ if op.divides() => 6,
        _ => 2,
    }
}

fn call_cost(book: &Book, id: FunctionId) -> usize {
    if book.group(id).recursive {
        200
    } else {
        6 + 2 * book.definition(id).map_or(0, |it| it.body.size().min(90) as usize)
    }
}

fn head_cost(book: &Book, head: &Head) -> usize {
    match head {
        Head::Primitive(op) => primitive_cost(*op),
        Head::Call(id) => call_cost(book, *id),
        Head::Apply(_) | Head::Lambda(_) => 10,
        Head::If => 1,
        _ => 0,
    }
}

/// The cost of a strict term, with what a path repeats counted once.
fn term_cost<'t>(book: &Book, term: &'t Term, seen: &mut FxHashSet<&'t Term>) -> usize {
    match (term.branches(), term.as_sequence()) {
        _ if term.sort() != Sort::Data => head_cost(book, term.head()),
        _ if !seen.insert(term) => 0,
        (Some([test, then, otherwise]), _) => {
            1 + term_cost(book, test, seen)
                + term_cost(book, then, &mut seen.clone())
                + term_cost(book, otherwise, &mut seen.clone())
        }
        (_, Some(parts)) => parts.iter().map(|it| term_cost(book, it, seen)).sum(),
        _ => {
            head_cost(book, term.head())
                + term.arguments().iter().map(|it| term_cost(book, it, seen)).sum::<usize>()
        }
    }
}

/// The cost of the code as it is written.
fn code_cost(book: &Book, code: &Expr) -> usize {
    let mut cost = 0;
    code.walk(&mut |expr| {
        cost += match expr.kind {
            ExprKind::Primitive(op) => primitive_cost(op),
            ExprKind::Call(id) => call_cost(book, id),
            ExprKind::Closure(_) | ExprKind::Apply => 10,
            ExprKind::If => 1,
            _ => 0,
        }
    });
    cost
}

struct Cost<'a>(&'a Book, &'a Saturation);

impl CostFunction<Node> for Cost<'_> {
    type Cost = usize;

    fn cost<C: FnMut(Id) -> usize>(&mut self, node: &Node, mut costs: C) -> usize {
        node.fold(1 + 4 * head_cost(self.0, self.1.head(node)), |sum, child| {
            sum.saturating_add(costs(child))
        })
    }
}

/// Laws of the integers. They only suggest: what is dropped stays as an effect, and the result
/// must still be proved.
fn algebra() -> Vec<Claim> {
    let variables = ["a", "b", "c"].map(Variable::data);
    let ([a, b, c], [zero, one]) = (&variables.map(Term::variable), &[0, 1].map(Term::integer));
    let op = |op, x: &Term, y: &Term| Term::primitive(op, [x, y]);
    let laws = [
        (op(Add, a, b), op(Add, b, a)),
        (op(Multiply, a, b), op(Multiply, b, a)),
        (op(Add, &op(Multiply, a, b), &op(Multiply, a, c)), op(Multiply, a, &op(Add, b, c))),
        (
            op(Subtract, &op(Multiply, a, b), &op(Multiply, a, c)),
            op(Multiply, a, &op(Subtract, b, c)),
        ),
        (op(Add, a, zero), a.clone()),
        (op(Multiply, a, one), a.clone()),
        (Term::choose(&Term::primitive(Not, [a]), b, c), Term::choose(a, c, b)),
    ];
    laws.iter()
        .map(|(left, right)| Claim {
            variables: variables.to_vec(),
            term: Term::equal(left, right),
        })
        .collect()
}

struct Simplifier<'b> {
    source: Source<'b>,
    subject: FunctionId,
    theorems: Vec<Claim>,
    /// Whether to bet that a call which a theorem removes cannot fail where the rest does not.
    bold: bool,
    used_theorem: bool,
}

/// The candidates for `subject`, the most promising first.
fn propose(theory: &dyn Theory, settled: &Settlements, subject: FunctionId) -> Vec<Rewrite> {
    let book = theory.book();
    let Ok(definition) = book.definition(subject) else { return Vec::new() };
    let mut driver =
        Driver::new(Source::new(book), settled, subject, Aims { inline: true, ..Aims::default() });
    let call = definition.call(subject);
    let driven = driver.driven(&call);
    let functions: FxHashSet<_> =
        driven.subterms().chain(definition.body.subterms()).filter_map(Term::callee).collect();
    let mentions = |claim: &Claim| {
        claim.term.subterms().filter_map(Term::callee).any(|id| functions.contains(&id))
    };
    // Asking for a theorem has it proved, which a run must not wait for unless one may pay.
    let pays = |claim: &Claim| {
        [&driven, &definition.body].iter().any(|body| may_shorten(book, claim, body))
    };
    let any_pays = !theory.theorems(&mut |claim| mentions(claim) && pays(claim), 1).is_empty();
    let theorems =
        if any_pays { theory.theorems(&mut |claim| mentions(claim), 40) } else { Vec::new() };
    let guard = theorems.iter().rev().find_map(|it| hypotheses(&it.1, &definition.body));
    let equations = theorems.into_iter().flat_map(|(_, Claim { variables, term })| {
        let all = conclusions(&term).into_iter().filter(|it| it.term.op() == Some(Equal));
        all.map(move |it| Claim { variables: variables.clone(), term: it.term })
    });
    let mut simplifier = Simplifier {
        source: driver.source,
        subject,
        theorems: equations.collect(),
        bold: true,
        used_theorem: false,
    };
    let (mut candidates, cost_now) = (Vec::new(), code_cost(book, &book.program()[subject].body));
    if driven != call && driven.size() <= crate::optimize::strict::MAX_SIZE {
        // Theorems speak of the calls as they are written, before any is inlined.
        let written = simplifier.source.unfold(&call).filter(|_| !simplifier.theorems.is_empty());
        for (body, bold) in written
            .iter()
            .flat_map(|it| [(it, true), (&driven, true), (it, false)])
            .chain([(&driven, false)])
        {
            (simplifier.bold, simplifier.used_theorem) = (bold, false);
            let simple = simplifier.block(body, &Path::default());
            candidates
                .extend((simplifier.used_theorem || *body == driven && !bold).then_some(simple));
        }
        candidates.push(driven);
    }
    let mut candidates: Vec<_> = candidates
        .into_iter()
        .map(|it| (term_cost(book, &it, &mut FxHashSet::default()), it))
        .collect();
    candidates.sort();
    candidates.dedup();
    let derived = Derived { work: Derived::LIGHT_WORK, ..Derived::of(&simplifier.source) };
    let proposal = |body| Rewrite {
        proof: Justification::Derivation(derived.clone()),
        ..Rewrite::new(&simplifier.source, subject, "simplified", body, Vec::new())
    };
    let mut proposals: Vec<_> = candidates
        .into_iter()
        .filter(|it| it.0 < cost_now)
        .take(3)
        .map(|it| proposal(it.1))
        .collect();
    if let Some(best) = proposals.first().filter(|_| guard.is_some()) {
        proposals.insert(1, Rewrite { guard, ..best.clone() });
    }
    proposals
}

/// Whether `theorem` equates a part of `body` with something that costs no more.
fn may_shorten(book: &Book, theorem: &Claim, body: &Term) -> bool {
    let cost = |it: &Term| term_cost(book, it, &mut FxHashSet::default());
    let occurs = |side: &Term| {
        side.subterms().any(|it| it.callee().is_some())
            && body.subterms().any(|part| Bindings::new(&theorem.variables).unify(side, part))
    };
    let shortens = |[a, b]: &[Term; 2]| {
        [(a, b), (b, a)].iter().any(|(from, to)| cost(to) <= cost(from) && occurs(from))
    };
    conclusions(&theorem.term).iter().filter_map(|it| it.term.operands(Equal)).any(shortens)
}

/// What `theorem` asks of the parameters, if it is to rewrite a call in `body`.
fn hypotheses(theorem: &Claim, body: &Term) -> Option<Term> {
    let equations = conclusions(&theorem.term)
        .into_iter()
        .filter(|it| it.term.op() == Some(Equal) && !it.conditions.is_empty());
    let mut instances = equations.flat_map(|Conclusion { conditions, term }| {
        let pairs: Vec<_> = term
            .arguments()
            .iter()
            .filter(|it| it.callee().is_some())
            .flat_map(|side| body.subterms().map(move |it| (side, it)))
            .collect();
        pairs.into_iter().find_map(|(side, part)| {
            let mut bindings = Bindings::new(&theorem.variables);
            let all = Term::all(conditions.iter().map(premise_term).collect());
            (part.loose() == 0
                && bindings.unify(side, part)
                && bindings.missing_from(&all).is_empty())
            .then(|| all.substitute(&theorem.variables, &bindings.completed()))
        })
    });
    // A guard that redoes the work would gain nothing.
    instances.find(|guard| {
        guard
            .subterms()
            .all(|it| it.sort() == Sort::Data && (it.callee().is_none() || !body.contains(it)))
    })
}

impl Simplifier<'_> {
    fn block(&mut self, term: &Term, path: &Path) -> Term {
        let mut effects = Vec::new();
        let value = self.expression(term, path, &mut effects);
        after_effects(self.source.book, path, effects, value)
    }

    fn expression(&mut self, term: &Term, path: &Path, effects: &mut Vec<Term>) -> Term {
        if let Some([first, then]) = term.as_sequence() {
            let first = self.expression(first, path, effects);
            effects.push(first);
            return self.expression(then, path, effects);
        }
        if let Some([test, then, otherwise]) = term.branches() {
            let test = self.expression(test, path, effects);
            return Term::choose(
                &test,
                &self.block(then, &path.under(&test, true)),
                &self.block(otherwise, &path.under(&test, false)),
            );
        }
        if term.sort() != Sort::Data {
            return term.clone();
        }
        if term.size() > 60
            || term.subterms().any(|it| it.branches().is_some() || it.as_sequence().is_some())
        {
            let result = term.map_arguments(|argument| self.expression(argument, path, effects));
            self.source.inherit(&result, term);
            return result;
        }
        let cheapest = self.cheapest(term);
        let book = self.source.book;
        let cost = |it: &Term| term_cost(book, it, &mut FxHashSet::default());
        let mut dropped = Vec::new();
        let removed_call = self.checks(term, &cheapest, &mut dropped);
        let whole = after_effects(book, path, dropped.clone(), cheapest.clone());
        if cost(&whole) + 1 >= cost(term) {
            return term.clone();
        }
        self.used_theorem |= removed_call;
        cheapest.subterms().for_each(|part| self.source.inherit(part, term));
        effects.extend(dropped);
        cheapest
    }

    /// Adds to `effects` what would fail in `old`, and says whether `new` lacks one of its calls.
    fn checks(&self, old: &Term, new: &Term, effects: &mut Vec<Term>) -> bool {
        if old.sort() != Sort::Data || new.contains(old) {
            return false;
        }
        match old.op() {
            Some(op) if op.takes_integers() && !op.divides() => {
                let unchecked = old.requirements().into_iter().map(|it| it.arguments()[0].clone());
                effects.extend(
                    unchecked
                        .filter(|it| !self.bold || it.callee().is_none())
                        .map(|it| it.as_number()),
                );
            }
            _ if self.bold && old.callee().is_some() => {}
            _ => effects.push(old.clone()),
        }
        old.arguments()
            .iter()
            .fold(old.callee().is_some(), |removed, it| self.checks(it, new, effects) | removed)
    }

    fn cheapest(&self, term: &Term) -> Term {
        let sums: Vec<_> =
            term.subterms().filter(|it| it.is_polynomial() && it.loose() == 0).collect();
        let has_unit =
            |it: &&Term| it.arguments().iter().any(|it| [0, 1].map(Term::integer).contains(it));
        let calls = term.subterms().any(|it| it.callee().is_some_and(|id| id != self.subject));
        if sums.len() < 2 && !sums.iter().any(has_unit) && (self.theorems.is_empty() || !calls) {
            return term.clone();
        }
        let mut saturation = Saturation::default();
        let root = saturation.add(term);
        for sum in sums {
            if let Some(normal) =
                Polynomial::of(sum).map(|it| polynomial_term(&it)).filter(|it| it.size() < 100)
            {
                saturation.unite(sum, &normal);
            }
        }
        algebra().iter().chain(&self.theorems).for_each(|law| saturation.suggest(law));
        (0..ROUNDS).take_while(|_| saturation.expand()).count();
        let (_, best) =
            Extractor::new(&saturation.graph, Cost(self.source.book, &saturation)).find_best(root);
        let mut terms: Vec<Term> = Vec::new();
        for node in best.as_ref() {
            terms.push(saturation.term(
                node,
                node.children().iter().map(|&it| terms[usize::from(it)].clone()).collect(),
            ));
        }
        terms.pop().unwrap_or_else(|| term.clone())
    }
}
