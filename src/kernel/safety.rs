//! The no-error predicate: for each function, another that says whether a call of it returns.
//!
//! It is read off the function's *strict* term, in which whatever a run evaluates stays in place
//! even if its value is dropped: `(cdr (cons a b))` stands for "a, then b". A function parameter
//! `f` gets a companion, `f.safe?`, which says where it does not fail.

use rustc_hash::{FxHashMap, FxHashSet};

use super::totality::branch;
use super::translate::Translator;
use super::{Book, Claim, Event, Head, Lowering, Opaque, Sort, Term, Variable};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Primitive, Slot, Value};
use crate::syntax::Symbol;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Safety {
    NeverFails,
    /// Takes the function's parameters, and then the companions of those that are functions.
    Predicate(FunctionId),
}

impl Term {
    pub fn sequence(first: &Term, then: &Term) -> Term {
        Term::primitive(Primitive::Cdr, [&Term::primitive(Primitive::Cons, [first, then])])
    }

    pub fn as_sequence(&self) -> Option<&[Term; 2]> {
        self.operands::<1>(Primitive::Cdr)?[0].operands(Primitive::Cons)
    }

    /// The same value, without what is evaluated only to be dropped.
    pub fn plain(&self, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(plain) = done.get(self) {
            return plain.clone();
        }
        let plain = match self.as_sequence() {
            Some([_, then]) => then.plain(done),
            None => self.map_arguments(|argument| argument.plain(done)),
        };
        done.insert(self.clone(), plain.clone());
        plain
    }

    /// What must hold for this call of a primitive not to fail; `Primitive::complaint` as terms.
    pub fn requirements(&self) -> Vec<Term> {
        let (Head::Primitive(op), arguments) = (self.head(), self.arguments()) else {
            return Vec::new();
        };
        let evident = |it: &&Term| match it.head() {
            Head::Primitive(op) => op.is_arithmetic() || *op == Primitive::Size,
            _ => it.value().is_some_and(|value| value.is_integer()),
        };
        let integers = arguments.iter().filter(|it| op.takes_integers() && !evident(it));
        let mut all: Vec<_> =
            integers.map(|it| Term::primitive(Primitive::IsInteger, [it])).collect();
        match op {
            Primitive::Car | Primitive::Cdr => {
                all.push(Term::primitive(Primitive::IsPair, [&arguments[0]]))
            }
            Primitive::Raise | Primitive::Forall | Primitive::Witness => {
                all.push(Term::boolean(false))
            }
            _ if op.divides() && arguments[1].value().is_none_or(|it| it.number().is_zero()) => {
                all.push(Term::primitive(
                    Primitive::Not,
                    [&Term::equal(&arguments[1], &Term::integer(0))],
                ));
            }
            _ => {}
        }
        all
    }
}

/// `parameters`, and then a companion for each that is a function.
pub fn with_companions(parameters: &[Variable]) -> Vec<Variable> {
    let mut all = parameters.to_vec();
    for function in parameters.iter().filter(|it| it.sort != Sort::Data) {
        let name = Symbol::new(&format!("{}.safe?", function.name))
            .fresh(|name| all.iter().any(|it| it.name == name));
        all.push(Variable { name, ..*function });
    }
    all
}

struct Deriving<'a> {
    safety: &'a dyn Fn(FunctionId) -> Option<Safety>,
    companions: Vec<(Variable, Variable)>,
    /// The terms that have been evaluated on the way here, and so cannot fail again.
    passed: FxHashSet<Term>,
    order: Vec<Term>,
    plain: FxHashMap<Term, Term>,
    room: u32,
}

impl Deriving<'_> {
    fn of(&mut self, term: &Term) -> Option<Term> {
        let (mut conditions, mark) = (Vec::new(), self.order.len());
        self.visit(term, &mut conditions)?;
        self.order.drain(mark..).for_each(|term| _ = self.passed.remove(&term));
        Some(Term::all(conditions))
    }

    /// The conditions come in the order of evaluation, so testing them cannot fail either.
    fn visit(&mut self, term: &Term, conditions: &mut Vec<Term>) -> Option<()> {
        // An open term means something else under another `lambda`, so it is not remembered.
        if term.sort() != Sort::Data || term.loose() == 0 && !self.passed.insert(term.clone()) {
            return Some(());
        }
        self.room = self.room.checked_sub(1)?;
        self.order.push(term.clone());
        if let Some([test, then, otherwise]) = term.branches() {
            self.visit(test, conditions)?;
            let condition =
                branch(&test.plain(&mut self.plain), self.of(then)?, self.of(otherwise)?);
            conditions.extend(Some(condition).filter(|it| !it.is(true)));
            return Some(());
        }
        term.arguments().iter().try_for_each(|argument| self.visit(argument, conditions))?;
        let plain = term.plain(&mut self.plain);
        match term.head() {
            _ if term.as_sequence().is_some() => {}
            Head::Primitive(_) => conditions.extend(plain.requirements()),
            Head::Apply(function) => conditions
                .push(Term::new(Head::Apply(self.companion(function)?), plain.arguments())),
            Head::Call(id) if let Safety::Predicate(predicate) = (self.safety)(*id)? => {
                let mut arguments = plain.arguments().to_vec();
                for function in term.arguments().iter().filter(|it| it.sort() != Sort::Data) {
                    arguments.push(match function.as_variable() {
                        Some(variable) => Term::variable(self.companion(&variable)?),
                        None => {
                            Term::new(function.head().clone(), [self.of(&function.arguments()[0])?])
                        }
                    });
                }
                conditions.push(Term::new(Head::Call(predicate), arguments));
            }
            _ => {}
        }
        Some(())
    }

    fn companion(&self, function: &Variable) -> Option<Variable> {
        self.companions.iter().find(|it| it.0 == *function).map(|it| it.1)
    }
}

fn no_error(
    parameters: &[Variable],
    strict: &Term,
    safety: &dyn Fn(FunctionId) -> Option<Safety>,
) -> Option<Term> {
    let functions = parameters.iter().copied().filter(|it| it.sort != Sort::Data);
    let companions =
        functions.zip(with_companions(parameters).split_off(parameters.len())).collect();
    let (passed, order, plain) = Default::default();
    Deriving { safety, companions, passed, order, plain, room: 100_000 }.of(strict)
}

impl Book {
    /// The body of `id` as a strict term, and its events with an [`Event::Operation`] for each
    /// primitive and call.
    pub fn strictly(&self, id: FunctionId) -> Result<(Term, Vec<Event>), Opaque> {
        self.definition(id)?;
        Translator::strict(self).definition(id).map(|it| (it.body, it.events))
    }

    /// The same term for a function that is not in the book.
    pub fn strict_claim(&self, function: &Function) -> Result<Claim, Opaque> {
        Translator::strict(self).claim(function, &self.sorts_of(function))
    }

    /// `None` until it has been derived.
    pub fn safety(&self, id: FunctionId) -> Option<Safety> {
        self.entries[id.index()].safety
    }

    /// The function whose no-error predicate `id` is.
    pub fn subject_of_predicate(&self, id: FunctionId) -> Option<FunctionId> {
        self.entries[id.index()].predicate_of
    }

    /// That evaluating `strict` raises no error, in terms of `parameters` and their companions.
    pub fn no_error(&self, parameters: &[Variable], strict: &Term) -> Option<Term> {
        no_error(parameters, strict, &|id| self.safety(id))
    }

    /// If `id` is the expander's stand-in for `f.safe?`, makes it a call of that predicate, or
    /// `#true` if `f` never fails. One that cannot be derived is left, and the loader refuses it.
    pub(super) fn fill_stand_in(&mut self, id: FunctionId) -> Option<()> {
        let subject = self.program[id].safety_of?;
        self.derive_safety(subject).ok()?;
        let variables = with_companions(&self.definition(subject).ok()?.parameters);
        let span = self.program[subject].span;
        let (origin, body) = match self.safety(subject)? {
            Safety::NeverFails => (Origin::Lifted, Expr::constant(Value::TRUE, span)),
            Safety::Predicate(predicate) => {
                let slots = (0..variables.len() as u32).map(|it| Expr::local(Slot(it), span));
                (Origin::Anonymous, Expr::new(ExprKind::Call(predicate), slots.collect(), span))
            }
        };
        let (slots, arity) = (variables.iter().map(|it| it.name).collect(), variables.len());
        let stand_in = &mut self.program.functions[id.index()];
        *stand_in = Function { origin, slots, arity, body, span, ..*stand_in };
        self.entries[id.index()].sorts = variables.iter().map(|it| it.sort).collect();
        Some(())
    }

    /// Adds the predicates of `id` and of all that it calls.
    pub fn derive_safety(&mut self, id: FunctionId) -> Result<(), Opaque> {
        let (mut pending, mut needed) = (vec![id], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if self.safety(id).is_none() && needed.insert(id) {
                self.definition(id)?;
                pending.extend(self.callees(id));
                // The definition has their usual cases in the place of these.
                let stands_in = |it: &FunctionId| self.program[*it].same_in_logic().is_some();
                pending.extend(self.program[id].body.references().into_iter().filter(stands_in));
            }
        }
        let mut needed: Vec<_> = needed.into_iter().collect();
        needed.sort_by_key(|&id| (self.rank(id), id));
        needed.into_iter().try_for_each(|id| {
            if self.safety(id).is_none() { self.derive_group(id) } else { Ok(()) }
        })
    }

    fn derive_group(&mut self, id: FunctionId) -> Result<(), Opaque> {
        let (members, first) = (self.group(id).members.clone(), self.program().functions.len());
        let too_large = Opaque {
            span: self.program()[id].span,
            reason: "it is too large to say when it fails",
        };
        let bodies = members
            .iter()
            .map(|&it| Ok((self.definition(it)?.parameters.clone(), self.strictly(it)?.0)));
        let bodies = bodies.collect::<Result<Vec<_>, Opaque>>()?;
        let derive = |own: &dyn Fn(usize) -> Safety| {
            let safety = |id| {
                members
                    .binary_search(&id)
                    .map_or_else(|_| self.safety(id), |index| Some(own(index)))
            };
            bodies
                .iter()
                .map(|(parameters, body)| no_error(parameters, body, &safety))
                .collect::<Option<Vec<_>>>()
                .ok_or(too_large.clone())
        };
        // If nothing else in a recursion can fail, then neither can its recursive calls.
        if derive(&|_| Safety::NeverFails)?.iter().all(|it| it.is(true)) {
            members
                .iter()
                .for_each(|it| self.entries[it.index()].safety = Some(Safety::NeverFails));
            return Ok(());
        }
        let predicate = |index| FunctionId((first + index) as u32);
        let mut lowering = Lowering::after(self, members.len());
        let mut functions = Vec::new();
        for ((term, (parameters, _)), &member) in
            derive(&|index| Safety::Predicate(predicate(index)))?.iter().zip(&bodies).zip(&members)
        {
            let variables = with_companions(parameters);
            let function = lowering.function(&variables, term).map_err(|_| too_large.clone())?;
            let (slots, span) =
                (variables.iter().map(|it| it.name).collect(), self.program()[member].span);
            functions.push(Function {
                name: Symbol::new(&format!("{}.safe?", self.program[member].name)),
                span,
                origin: Origin::Lifted,
                slots,
                ..function
            });
        }
        functions.append(&mut lowering.functions);
        let sorts =
            bodies.iter().map(|it| with_companions(&it.0).iter().map(|it| it.sort).collect());
        self.extend_with_sorts(functions, sorts.collect());
        for (index, &member) in members.iter().enumerate() {
            self.definition(predicate(index))?;
            self.entries[member.index()].safety = Some(Safety::Predicate(predicate(index)));
            self.entries[first + index].predicate_of = Some(member);
            self.program.functions[first + index].safety_of = Some(member);
        }
        Ok(())
    }
}
