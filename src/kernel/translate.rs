//! From core expressions to terms: `let`s are substituted, and a `lambda` or a curried function
//! is written out where it is called, as is one that an `if` chooses. Whatever treats a procedure as data is refused.

use std::rc::Rc;

use super::{Book, Claim, Definition, Event, Head, Opaque, Sort, Term, Variable};
use crate::lang::{
    Expr, ExprKind, Function, FunctionId, MAX_DEPTH, Origin, Primitive, Service, Value,
};
use crate::syntax::{Span, Symbol};

/// Writing out calls can double a body again and again. This bounds the code that is written
/// out in one definition or term; its own code is bounded by the size of its file.
const MAX_WORK: usize = 200_000;

#[derive(Clone)]
enum Meaning {
    Term(Term),
    Closure(FunctionId, Rc<[Meaning]>),
    /// A test, and the procedures for its two outcomes.
    Choice(Term, Rc<[Meaning; 2]>),
    /// What a `let` variable holds before it is bound, if it is going to be called.
    Awaited,
}

type Translation<T = Meaning> = Result<T, Opaque>;

pub(super) struct Translator<'b> {
    book: &'b Book,
    pub events: Vec<Event>,
    work: usize,
    nesting: u32,
    /// How many calls are being written out, one inside another.
    writing_out: u32,
    /// The parameters of the `lambda`s being written out.
    bound: usize,
    /// For a strict term: the values that have been bound, and may never be used.
    bound_values: Option<Vec<Term>>,
}

fn opaque<T>(span: Span, reason: &'static str) -> Translation<T> {
    Err(Opaque { span, reason })
}

fn is_no_procedure(term: &Term) -> bool {
    matches!(term.head(), Head::Constant(_) | Head::Primitive(Primitive::Raise))
}

fn variables(names: &[Symbol], sorts: &[Sort]) -> Vec<Variable> {
    names.iter().zip(sorts).map(|(&name, &sort)| Variable { name, sort }).collect()
}

fn meanings(variables: &[Variable]) -> Vec<Meaning> {
    variables.iter().map(|&variable| Meaning::Term(Term::variable(variable))).collect()
}

impl<'b> Translator<'b> {
    pub fn new(book: &'b Book) -> Self {
        Translator {
            book,
            events: Vec::new(),
            work: 0,
            nesting: 0,
            writing_out: 0,
            bound: 0,
            bound_values: None,
        }
    }

    /// Keeps in the term whatever a run evaluates, as `safety` describes.
    pub fn strict(book: &'b Book) -> Self {
        Translator { bound_values: Some(Vec::new()), ..Translator::new(book) }
    }

    fn is_strict(&self) -> bool {
        self.bound_values.is_some()
    }

    fn keep(&mut self, meaning: &Meaning) {
        if let (Some(values), Meaning::Term(term)) = (&mut self.bound_values, meaning) {
            values.extend(Some(term.clone()).filter(|it| {
                it.sort() == Sort::Data && it.value().is_none() && it.as_variable().is_none()
            }));
        }
    }

    /// The term that `translate` gives, after the values that it binds.
    fn sequenced(
        &mut self,
        translate: impl FnOnce(&mut Self) -> Translation<Term>,
    ) -> Translation<Term> {
        let mark = self.bound_values.as_ref().map_or(0, Vec::len);
        let term = translate(self)?;
        let values = self.bound_values.iter_mut().flat_map(|it| it.split_off(mark));
        Ok(values.rfold(term, |then, first| Term::sequence(&first, &then)))
    }

    pub fn definition(mut self, id: FunctionId) -> Translation<Definition> {
        let claim = self.claim(&self.book.program()[id], self.book.sorts(id))?;
        Ok(Definition { parameters: claim.variables, body: claim.term, events: self.events })
    }

    pub fn claim(&mut self, function: &Function, sorts: &[Sort]) -> Translation<Claim> {
        let variables = variables(function.parameters(), sorts);
        if variables.iter().collect::<rustc_hash::FxHashSet<_>>().len() < variables.len() {
            return opaque(function.span, "two of its parameters have one name");
        }
        let term = self.sequenced(|it| {
            let body = it.body(function, meanings(&variables), true)?;
            it.coerce(body, Sort::Data, function.body.span)
        })?;
        if term.depth() > MAX_DEPTH {
            return opaque(
                function.span,
                "it is nested too deeply once its `let`s are substituted",
            );
        }
        Ok(Claim { variables, term })
    }

    pub fn term(
        mut self,
        function: &Function,
        arguments: &[Term],
        sort: Sort,
    ) -> Translation<Term> {
        let body =
            self.body(function, arguments.iter().cloned().map(Meaning::Term).collect(), false)?;
        self.coerce(body, sort, function.body.span)
    }

    pub fn predicate(&mut self, expression: &Function) -> Translation<(Claim, FunctionId)> {
        let mut meaning = match self.body(expression, Vec::new(), false)? {
            Meaning::Term(term) => match term.callee().filter(|_| term.arguments().is_empty()) {
                Some(constant) => Meaning::Closure(constant, [].into()),
                None => return opaque(expression.span, "it is a value, not a predicate"),
            },
            closure => closure,
        };
        let mut all: Vec<Variable> = Vec::new();
        while let Meaning::Closure(id, captured) = meaning {
            let function = &self.book.program()[id];
            let (first, mut arguments) = (all.len(), captured.to_vec());
            for (name, sort) in
                function.parameters().iter().zip(self.book.sorts_of(function)).skip(captured.len())
            {
                all.push(Variable {
                    name: name.fresh(|it| all.iter().any(|other| other.name == it)),
                    sort,
                });
            }
            arguments.extend(meanings(&all[first..]));
            meaning = self.body(function, arguments, false)?;
            if matches!(meaning, Meaning::Term(_)) || self.book.group(id).recursive {
                let term = self.coerce(meaning, Sort::Data, function.body.span)?;
                return Ok((Claim { variables: all, term }, id));
            }
        }
        opaque(expression.span, "it is a value, not a predicate")
    }

    fn body(&mut self, function: &Function, arguments: Vec<Meaning>, last: bool) -> Translation {
        self.expr(&function.body, &mut self.slots(function, arguments), last)
    }

    fn slots(&self, function: &Function, mut slots: Vec<Meaning>) -> Vec<Meaning> {
        if slots.len() < function.slots.len() {
            let sorts = self.book.sorts_of_slots(function).split_off(slots.len());
            slots.extend(sorts.into_iter().map(|sort| match sort {
                Sort::Data => Meaning::Term(Term::boolean(false)),
                Sort::Function(_) => Meaning::Awaited,
            }));
        }
        slots
    }

    fn descend(&mut self, expr: &Expr) -> Translation<()> {
        self.work += usize::from(self.writing_out > 0);
        self.nesting += 1;
        if self.work > MAX_WORK || self.nesting > 2 * MAX_DEPTH {
            return opaque(expr.span, "it grows too large when its `lambda`s are written out");
        }
        self.book.foreign_cause(expr).map_or(Ok(()), Err)
    }

    /// An expression whose value is going to be called.
    fn procedure(&mut self, expr: &Expr, slots: &mut [Meaning]) -> Translation {
        self.descend(expr)?;
        let meaning = match (&expr.kind, &expr.parts[..]) {
            (ExprKind::If, [test, branches @ ..]) => {
                let (test, mut chosen) = (self.data(test, slots, false)?, Vec::new());
                let choosing = self.branch(test.clone(), false, |it, index| {
                    chosen.push(it.procedure(&branches[index], slots)?);
                    it.keep(&chosen[index]);
                    Ok(Term::boolean(false))
                })?;
                self.keep(&Meaning::Term(choosing));
                Meaning::Choice(test, Rc::new([chosen.remove(0), chosen.remove(0)]))
            }
            (ExprKind::Let(slot), [value, body]) => {
                self.bind(slot.index(), value, slots)?;
                self.procedure(body, slots)?
            }
            (ExprKind::Call(id), parts) if self.book.may_write_out(*id) => {
                let (arguments, function) =
                    (self.operands(parts, self.book.sorts(*id), slots)?, &self.book.program()[*id]);
                self.write_out(function, arguments, |it, slots| {
                    it.procedure(&function.body, slots)
                })?
            }
            _ => self.expr(expr, slots, false)?,
        };
        self.nesting -= 1;
        Ok(meaning)
    }

    fn data(&mut self, expr: &Expr, slots: &mut [Meaning], last: bool) -> Translation<Term> {
        let meaning = self.expr(expr, slots, last)?;
        self.coerce(meaning, Sort::Data, expr.span)
    }

    fn bind(&mut self, slot: usize, value: &Expr, slots: &mut [Meaning]) -> Translation<()> {
        slots[slot] = match slots[slot] {
            Meaning::Awaited => self.procedure(value, slots)?,
            _ => self.expr(value, slots, false)?,
        };
        self.keep(&slots[slot]);
        Ok(())
    }

    /// Those beyond the `sorts` are read as data is.
    fn operands(
        &mut self,
        parts: &[Expr],
        sorts: &[Sort],
        slots: &mut [Meaning],
    ) -> Translation<Vec<Meaning>> {
        let read = |(place, part)| match sorts.get(place) {
            Some(Sort::Function(_)) => self.procedure(part, slots),
            _ => self.expr(part, slots, false),
        };
        parts.iter().enumerate().map(read).collect()
    }

    /// `translate` is given 0 for the branch where `test` holds, and then 1 for the other.
    fn branch(
        &mut self,
        test: Term,
        last: bool,
        mut translate: impl FnMut(&mut Self, usize) -> Translation<Term>,
    ) -> Translation<Term> {
        let (a, then) = self.apart(|it| translate(it, 0))?;
        let (b, otherwise) = self.apart(|it| translate(it, 1))?;
        let term = Term::choose(&test, &a, &b);
        self.events.push(Event::Branch { test, then, otherwise, last });
        Ok(term)
    }

    fn write_out(
        &mut self,
        function: &Function,
        arguments: Vec<Meaning>,
        translate: impl FnOnce(&mut Self, &mut [Meaning]) -> Translation,
    ) -> Translation {
        arguments.iter().for_each(|argument| self.keep(argument));
        self.work += function.slots.len();
        self.writing_out += 1;
        let mut slots = self.slots(function, arguments);
        let meaning = translate(self, &mut slots)?;
        self.writing_out -= 1;
        Ok(meaning)
    }

    fn expr(&mut self, expr: &Expr, slots: &mut [Meaning], last: bool) -> Translation {
        self.descend(expr)?;
        let meaning = self.node(expr, slots, last)?;
        self.nesting -= 1;
        if let (Some(_), Meaning::Term(term), ExprKind::Primitive(_) | ExprKind::Call(_)) =
            (&self.bound_values, &meaning, &expr.kind)
        {
            self.events.push(Event::Operation {
                term: term.clone(),
                span: expr.span,
                address: std::ptr::from_ref(expr).addr(),
            });
        }
        match &meaning {
            Meaning::Term(term) if term.depth() > MAX_DEPTH => {
                opaque(expr.span, "it is nested too deeply once its `let`s are substituted")
            }
            _ => Ok(meaning),
        }
    }

    fn node(&mut self, expr: &Expr, slots: &mut [Meaning], last: bool) -> Translation {
        let (span, parts, start) = (expr.span, &expr.parts, self.events.len());
        match &expr.kind {
            ExprKind::Constant(value) => Ok(Meaning::Term(Term::constant(value.clone()))),
            ExprKind::Local(slot) => Ok(slots[slot.index()].clone()),
            ExprKind::Let(slot) => {
                self.bind(slot.index(), &parts[0], slots)?;
                self.expr(&parts[1], slots, last)
            }
            ExprKind::If => {
                let test = self.data(&parts[0], slots, false)?;
                let branch = |it: &mut Self, index| it.data(&parts[1 + index], slots, last);
                self.branch(test, last, branch).map(Meaning::Term)
            }
            ExprKind::Primitive(op) if op.takes_predicate() => {
                let predicate = self.procedure(&parts[0], slots)?;
                let predicate = self.coerce(predicate, Sort::Function(1), span)?;
                Ok(Meaning::Term(Term::primitive(*op, [&predicate])))
            }
            ExprKind::Primitive(op) => {
                let operands = self.operands(parts, &[], slots)?;
                Ok(Meaning::Term(Term::new(
                    Head::Primitive(op.in_logic()),
                    self.all_data(operands, span)?,
                )))
            }
            ExprKind::Closure(id) => {
                let captured = self.operands(parts, &[], slots)?;
                captured.iter().for_each(|it| self.keep(it));
                Ok(Meaning::Closure(*id, captured.into()))
            }
            ExprKind::Call(id) => {
                let arguments = self.operands(parts, self.book.sorts(*id), slots)?;
                let same = self.book.program()[*id].same_in_logic().filter(|_| !self.is_strict());
                self.call(same.unwrap_or(*id), arguments, start, span, last)
            }
            ExprKind::Apply => {
                let procedure = self.procedure(&parts[0], slots)?;
                let arguments = self.operands(&parts[1..], &[], slots)?;
                self.apply(procedure, arguments, start, span)
            }
            ExprKind::Service(Service::Divide) => {
                let [a, b] =
                    [self.data(&parts[0], slots, false)?, self.data(&parts[1], slots, false)?];
                let quotient = Term::primitive(Primitive::Quotient, [&a, &b]);
                self.events.push(Event::Division(a, b));
                Ok(Meaning::Term(quotient))
            }
            ExprKind::ApplyList => {
                opaque(span, "it uses `apply` on a procedure that is not known here")
            }
            ExprKind::Service(service) => opaque(span, service.reason()),
        }
    }

    /// Collects the events of `translate` separately.
    fn apart(
        &mut self,
        translate: impl FnOnce(&mut Self) -> Translation<Term>,
    ) -> Translation<(Term, Vec<Event>)> {
        let outer = std::mem::take(&mut self.events);
        let result = self.sequenced(translate)?;
        Ok((result, std::mem::replace(&mut self.events, outer)))
    }

    /// The call's event goes in at `start`, before those of its arguments: outermost first.
    fn call(
        &mut self,
        id: FunctionId,
        arguments: Vec<Meaning>,
        start: usize,
        span: Span,
        last: bool,
    ) -> Translation {
        let function = &self.book.program()[id];
        // Definitions are not checked again, so a call must never lose an argument here.
        if arguments.len() != self.book.sorts(id).len() {
            return opaque(span, "it calls a function that the logic has not read");
        }
        if function.origin == Origin::Anonymous || self.book.entries[id.index()].makes.is_some() {
            let body = |it: &mut Self, slots: &mut [Meaning]| it.expr(&function.body, slots, last);
            return self.write_out(function, arguments, body);
        }
        let terms = (arguments.into_iter().zip(self.book.sorts(id)))
            .map(|(argument, &sort)| self.coerce(argument, sort, span))
            .collect::<Translation<Vec<_>>>()
            // If the callee is opaque, that is the cause worth telling.
            .map_err(|own| match self.book.reaches_opaque(id) {
                Some(opaque) if opaque == id => self.book.definition(id).err().unwrap_or(own),
                _ => own,
            })?;
        let call = Term::new(Head::Call(id), terms);
        self.events.insert(start, Event::Call(call.clone()));
        Ok(Meaning::Term(call))
    }

    fn apply(
        &mut self,
        procedure: Meaning,
        mut arguments: Vec<Meaning>,
        start: usize,
        span: Span,
    ) -> Translation {
        match procedure {
            Meaning::Term(term) if term.sort() == Sort::Function(arguments.len() as u32) => {
                Ok(Meaning::Term(term.applied_to(self.all_data(arguments, span)?)))
            }
            Meaning::Choice(test, procedures) => {
                let call = |it: &mut Self, index: usize| {
                    let result = match &procedures[index] {
                        // The run has failed already, or else does now.
                        Meaning::Term(term) if is_no_procedure(term) => {
                            arguments.iter().for_each(|argument| it.keep(argument));
                            return Ok(Term::primitive(Primitive::Raise, [&test, &test]));
                        }
                        procedure => it.apply(procedure.clone(), arguments.clone(), 0, span)?,
                    };
                    it.coerce(result, Sort::Data, span)
                };
                // Choices among choices can double without any code being written out.
                self.work += 1;
                if self.work > MAX_WORK {
                    return opaque(span, "it chooses among too many procedures");
                }
                self.branch(test.clone(), false, call).map(Meaning::Term)
            }
            Meaning::Term(term) if term.sort() == Sort::Data => {
                opaque(span, "it calls a procedure that it got as data")
            }
            Meaning::Closure(mut id, captured)
                if self.book.program()[id].accepts(arguments.len()) =>
            {
                let function = &self.book.program()[id];
                match function.usual {
                    Some(usual) if self.book.program()[usual].arity == arguments.len() => {
                        id = usual
                    }
                    _ if function.variadic => {
                        let rest = self.all_data(arguments.split_off(function.required()), span)?;
                        let cons =
                            |tail: Term, item| Term::primitive(Primitive::Cons, [item, &tail]);
                        arguments.push(Meaning::Term(
                            rest.iter().rfold(Term::constant(Value::Null), cons),
                        ));
                    }
                    _ => {}
                }
                self.call(
                    id,
                    captured.iter().cloned().chain(arguments).collect(),
                    start,
                    span,
                    false,
                )
            }
            _ => opaque(span, "it calls a procedure with the wrong number of arguments"),
        }
    }

    fn all_data(&mut self, meanings: Vec<Meaning>, span: Span) -> Translation<Vec<Term>> {
        meanings.into_iter().map(|meaning| self.coerce(meaning, Sort::Data, span)).collect()
    }

    fn coerce(&mut self, meaning: Meaning, sort: Sort, span: Span) -> Translation<Term> {
        match (meaning, sort) {
            (Meaning::Term(term), _) if term.sort() == sort => Ok(term),
            (_, Sort::Data) => opaque(span, "it uses a procedure as data"),
            (Meaning::Term(term), _) if term.sort() == Sort::Data => {
                opaque(span, "it gives data where a function is needed")
            }
            (procedure, Sort::Function(count)) => {
                // No variable of a claim can have such a name: `#%` cannot be bound.
                let name =
                    |index| Variable { name: Symbol::new(&format!("#%{index}")), sort: Sort::Data };
                let parameters: Vec<_> =
                    (self.bound..self.bound + count as usize).map(name).collect();
                self.bound += parameters.len();
                let (body, events) = self.apart(|it| {
                    let result = it.apply(procedure, meanings(&parameters), 0, span)?;
                    it.coerce(result, Sort::Data, span)
                })?;
                self.bound -= parameters.len();
                let lambda = Term::lambda(&parameters, &body);
                self.events.push(Event::Lambda(parameters, events));
                Ok(lambda)
            }
        }
    }
}
