//! Reading code as a term. Variables are replaced by their values, and procedures are written out where they are called.

use std::rc::Rc;

use rustc_hash::FxHashMap as Map;

use crate::book::{Book, Definition, Event, Kind};
use crate::term::{Head, Sort, Term, boolean, choose, lambda, null, op, term, variable};
use crate::{Checked, Refusal, past_limit, require, spend};

const DEEPEST: usize = 50_000;

pub struct Code {
    pub action: Action,
    pub parts: Vec<Code>,
    /// Its place in its function, where code comes before its parts.
    pub number: usize,
}

impl Code {
    pub fn numbered(&self, number: usize) -> Option<&Code> {
        spend(1 + self.parts.len());
        let part = self.parts.iter().rfind(|it| it.number <= number);
        if self.number == number { Some(self) } else { part?.numbered(number) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Constant(Term),
    Local(usize),
    Let { slot: usize, is_procedure: bool },
    If,
    Primitive(&'static str),
    Divide,
    Call(usize),
    Closure(usize),
    Apply,
    Unknown,
}

#[derive(Clone)]
enum Meaning {
    Term(Term),
    Closure(usize, Rc<[Meaning]>),
    /// A test, and the procedures for its two outcomes.
    Choice(Term, Rc<[Meaning; 2]>),
}

struct Frame {
    function: usize,
    slots: Map<usize, Meaning>,
}

struct Reading<'b> {
    book: &'b Book,
    events: Vec<Event>,
    /// In a strict reading, the values that have been bound in the arm at hand.
    kept: Option<Vec<Term>>,
    /// The parameters of the `lambda`s being read.
    bound: usize,
    depth: usize,
}

fn outside<T>(why: &str) -> Checked<T> {
    Err(Refusal::Wrong(format!("this code is outside the logic: {why}")))
}

pub fn read(book: &Book, function: usize, is_strict: bool) -> Checked<Definition> {
    let mut reading =
        Reading { book, events: Vec::new(), kept: is_strict.then(Vec::new), bound: 0, depth: 0 };
    let own = &book.functions[function];
    let mut frame = Frame {
        function,
        slots: own.parameters.iter().map(|&it| Meaning::Term(it)).enumerate().collect(),
    };
    let (body, events) = reading.apart(|it| it.data(&own.code, &mut frame, true))?;
    Ok(Definition { parameters: own.parameters.clone(), body, events })
}

impl Reading<'_> {
    fn keep(&mut self, meaning: &Meaning) {
        if let (Some(kept), &Meaning::Term(it)) = (&mut self.kept, meaning) {
            kept.extend((it.sort().is_none() && !it.is_value && it.name().is_none()).then_some(it));
        }
    }

    /// Reads an arm, which has its own events, and starts with the values that it binds.
    fn apart(
        &mut self,
        read: impl FnOnce(&mut Self) -> Checked<Term>,
    ) -> Checked<(Term, Vec<Event>)> {
        let (events, kept) =
            (std::mem::take(&mut self.events), self.kept.as_mut().map(std::mem::take));
        let result = read(self)?;
        let own = std::mem::replace(&mut self.kept, kept).unwrap_or_default();
        Ok((
            own.into_iter().rfold(result, Term::after),
            std::mem::replace(&mut self.events, events),
        ))
    }

    fn branch(
        &mut self,
        test: Term,
        is_last: bool,
        mut read: impl FnMut(&mut Self, usize) -> Checked<Term>,
    ) -> Checked<Term> {
        let ((a, then), (b, otherwise)) =
            (self.apart(|it| read(it, 0))?, self.apart(|it| read(it, 1))?);
        self.events.push(Event::Branch { test, arms: [then, otherwise], is_last });
        Ok(choose(test, a, b))
    }

    fn deeper<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        spend(16);
        if self.depth > DEEPEST {
            past_limit("code is written out too deeply");
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn data(&mut self, code: &Code, frame: &mut Frame, is_last: bool) -> Checked<Term> {
        let meaning = self.value(code, frame, is_last)?;
        self.coerce(meaning, None)
    }

    fn operands(
        &mut self,
        parts: &[Code],
        wanted: &[Term],
        frame: &mut Frame,
    ) -> Checked<Vec<Meaning>> {
        let read = |(place, part)| match wanted.get(place).and_then(|it: &Term| it.sort()) {
            Some(_) => self.procedure(part, frame),
            None => self.value(part, frame, false),
        };
        parts.iter().enumerate().map(read).collect()
    }

    fn all_data(&mut self, meanings: Vec<Meaning>) -> Checked<Vec<Term>> {
        meanings.into_iter().map(|it| self.coerce(it, None)).collect()
    }

    fn bind(&mut self, slot: usize, is_procedure: bool, code: &Code, frame: &mut Frame) -> Checked {
        let value = if is_procedure {
            self.procedure(code, frame)?
        } else {
            self.value(code, frame, false)?
        };
        self.keep(&value);
        frame.slots.insert(slot, value);
        Ok(())
    }

    fn enter(&mut self, function: usize, arguments: Vec<Meaning>) -> Frame {
        arguments.iter().for_each(|it| self.keep(it));
        Frame { function, slots: arguments.into_iter().enumerate().collect() }
    }

    /// Code whose value is going to be called.
    fn procedure(&mut self, code: &Code, frame: &mut Frame) -> Checked<Meaning> {
        let (book, parts) = (self.book, &code.parts);
        self.deeper(|it| match code.action {
            Action::If => {
                let (test, mut chosen) = (it.data(&parts[0], frame, false)?, Vec::new());
                let choosing = it.branch(test, false, |it, side| {
                    chosen.push(it.procedure(&parts[1 + side], frame)?);
                    it.keep(&chosen[side]);
                    Ok(boolean(false))
                })?;
                it.keep(&Meaning::Term(choosing));
                Ok(Meaning::Choice(test, Rc::new([chosen.remove(0), chosen.remove(0)])))
            }
            Action::Let { slot, is_procedure } => {
                it.bind(slot, is_procedure, &parts[0], frame)?;
                it.procedure(&parts[1], frame)
            }
            Action::Call(function) if !book.functions[function].is_recursive => {
                let arguments = it.operands(parts, &book.functions[function].parameters, frame)?;
                let mut inner = it.enter(function, arguments);
                it.procedure(&book.functions[function].code, &mut inner)
            }
            _ => it.value(code, frame, false),
        })
    }

    fn value(&mut self, code: &Code, frame: &mut Frame, is_last: bool) -> Checked<Meaning> {
        let meaning = self.deeper(|it| it.node(code, frame, is_last))?;
        if let (Some(_), &Meaning::Term(term), Action::Primitive(_) | Action::Call(_)) =
            (&self.kept, &meaning, code.action)
        {
            self.events.push(Event::Operation {
                term,
                function: frame.function,
                number: code.number,
            });
        }
        Ok(meaning)
    }

    fn node(&mut self, code: &Code, frame: &mut Frame, is_last: bool) -> Checked<Meaning> {
        let (book, parts, start) = (self.book, &code.parts, self.events.len());
        Ok(Meaning::Term(match code.action {
            Action::Constant(value) => value,
            Action::Local(slot) => return Ok(frame.slots[&slot].clone()),
            Action::Let { slot, is_procedure } => {
                self.bind(slot, is_procedure, &parts[0], frame)?;
                return self.value(&parts[1], frame, is_last);
            }
            Action::If => {
                let test = self.data(&parts[0], frame, false)?;
                self.branch(test, is_last, |it, side| it.data(&parts[1 + side], frame, is_last))?
            }
            Action::Primitive(name @ ("#%always" | "#%witness")) => {
                let predicate = self.procedure(&parts[0], frame)?;
                op(name, &[self.coerce(predicate, Some(1))?])
            }
            Action::Primitive(name) => {
                let operands = self.operands(parts, &[], frame)?;
                op(name, &self.all_data(operands)?)
            }
            Action::Divide => op(
                "quotient",
                &[self.data(&parts[0], frame, false)?, self.data(&parts[1], frame, false)?],
            ),
            Action::Closure(function) => {
                let captured = self.operands(parts, &[], frame)?;
                captured.iter().for_each(|it| self.keep(it));
                return Ok(Meaning::Closure(function, captured.into()));
            }
            Action::Call(function) => {
                let callee = &book.functions[function];
                let arguments = self.operands(parts, &callee.parameters, frame)?;
                let usual = book.read_as(function).filter(|_| self.kept.is_none());
                return self.call(usual.unwrap_or(function), arguments, start, is_last);
            }
            Action::Apply => {
                let procedure = self.procedure(&parts[0], frame)?;
                let arguments = self.operands(&parts[1..], &[], frame)?;
                return self.apply(procedure, arguments, start);
            }
            Action::Unknown => return outside("it does something unknown"),
        }))
    }

    /// The call's event goes in at `start`, before those of its arguments.
    fn call(
        &mut self,
        function: usize,
        arguments: Vec<Meaning>,
        start: usize,
        is_last: bool,
    ) -> Checked<Meaning> {
        let callee = &self.book.functions[function];
        require(
            arguments.len() == callee.parameters.len(),
            "a call has the wrong number of arguments",
        )?;
        if callee.kind == Kind::Inline {
            let mut frame = self.enter(function, arguments);
            return self.value(&callee.code, &mut frame, is_last);
        }
        let terms = arguments
            .into_iter()
            .zip(&callee.parameters)
            .map(|(it, own)| self.coerce(it, own.sort()));
        let call = term(Head::Call(function), &terms.collect::<Checked<Vec<_>>>()?);
        spend((self.events.len() - start) / 16);
        self.events.insert(start, Event::Call(call));
        Ok(Meaning::Term(call))
    }

    fn apply(
        &mut self,
        procedure: Meaning,
        mut arguments: Vec<Meaning>,
        start: usize,
    ) -> Checked<Meaning> {
        match procedure {
            Meaning::Term(it) if it.sort() == Some(arguments.len()) => {
                Ok(Meaning::Term(it.applied_to(&self.all_data(arguments)?)))
            }
            Meaning::Term(_) => outside("it calls data, or has the wrong number of arguments"),
            Meaning::Choice(test, procedures) => {
                let call = |it: &mut Self, side: usize| match &procedures[side] {
                    Meaning::Term(data)
                        if data.is_value || data.head == Head::Primitive("raise-error") =>
                    {
                        arguments.iter().for_each(|argument| it.keep(argument));
                        Ok(op("raise-error", &[test, test]))
                    }
                    procedure => it
                        .apply(procedure.clone(), arguments.clone(), 0)
                        .and_then(|result| it.coerce(result, None)),
                };
                self.deeper(|it| it.branch(test, false, call)).map(Meaning::Term)
            }
            Meaning::Closure(mut function, captured) => {
                let (functions, count) = (&self.book.functions, arguments.len());
                let callee = &functions[function];
                let required =
                    callee.parameters.len() - callee.captured - usize::from(callee.is_variadic);
                require(
                    count == required || callee.is_variadic && count > required,
                    "a call has the wrong number of arguments",
                )?;
                if let Some(usual) =
                    callee.usual.filter(|&it| functions[it].parameters.len() == count)
                {
                    function = usual;
                } else if callee.is_variadic {
                    let rest = self.all_data(arguments.split_off(required))?;
                    arguments.push(Meaning::Term(
                        rest.into_iter().rfold(null(), |rest, item| op("cons", &[item, rest])),
                    ));
                }
                self.call(function, [&captured[..], &arguments].concat(), start, false)
            }
        }
    }

    fn coerce(&mut self, meaning: Meaning, sort: Sort) -> Checked<Term> {
        match (meaning, sort) {
            (Meaning::Term(it), _) if it.sort() == sort => Ok(it),
            (Meaning::Term(_), _) | (_, None) => {
                outside("it takes a procedure for data, or data for a procedure")
            }
            (procedure, Some(count)) => {
                let parameters: Vec<_> = (self.bound..self.bound + count)
                    .map(|it| variable(&format!("#%{it}"), None))
                    .collect();
                let arguments = parameters.iter().map(|&it| Meaning::Term(it)).collect();
                self.bound += count;
                let (body, events) = self.apart(|it| {
                    it.apply(procedure, arguments, 0).and_then(|result| it.coerce(result, None))
                })?;
                self.bound -= count;
                self.events.push(Event::Lambda(parameters.clone(), events));
                Ok(lambda(&parameters, body))
            }
        }
    }
}
