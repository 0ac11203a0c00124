//! The calling convention.
//!
//! A call puts its arguments in `r0`, `r1`, ..., pushes what it needs afterwards and then the
//! address to return to, and jumps; the result comes back in `r0`. A tail call pushes nothing.
//! A closure's code is an entry that checks `count`, loads what `self` captured, and falls into
//! the function.

use super::{Generator, Shared, label, named, register};
use crate::compile::cps::{Block, Callee, Continuation, Label, Var};
use crate::lang::{Catches, Value};
use crate::machine::ram::Instruction::*;
use crate::machine::ram::Operand::{self, Datum, Number};
use crate::machine::ram::register::{COUNT, NEXT_INSTRUCTION, SCRATCH, SELF, SITE};
use crate::machine::ram::{Comparison, Line, Trap};
use crate::machine::word::{self, Word};
use crate::syntax::Symbol;

impl Generator<'_> {
    pub(super) fn closure_entry(&mut self) {
        let (function, own) = (self.function, self.origin);
        // A wrong count is the caller's fault, and `site` says who that is.
        self.origin.built_in = true;
        self.lines.push(Line::Label(label(self.name, "@closure")));
        let operands = vec![
            Datum(Value::Symbol(function.name)),
            Number(function.required() as Word),
            Number(function.variadic.into()),
        ];
        if let Some(usual) = function.usual {
            let (count, direct) = (
                Number(self.shared.program[usual].arity as Word),
                label(self.shared.names[&usual], ""),
            );
            self.emit(Branch(named(COUNT), Comparison::Same, count, Operand::Label(direct)));
        }
        let fitted = self.fresh_label();
        if !function.variadic {
            self.emit(Branch(
                named(COUNT),
                Comparison::Same,
                operands[1].clone(),
                Operand::Label(fitted),
            ));
        }
        self.emit(Trap(None, Trap::Arguments, operands));
        self.lines.push(Line::Label(fitted));
        for index in 0..function.captured {
            self.load(register(function.arity - function.captured + index), named(SELF), 2 + index);
        }
        self.origin = own;
    }

    /// A top-level value is computed once, into a `g` register; an `s` says how far that has got.
    pub(super) fn remember_value(&mut self) {
        let number = self.procedure.id.0;
        let (value, state) =
            (Symbol::new(&format!("g{number}")), Symbol::new(&format!("s{number}")));
        let (done, computed, body) = (self.fresh_label(), self.fresh_label(), self.fresh_label());
        let circular = self.aside(|it| {
            let own = std::mem::replace(&mut it.origin.built_in, true);
            let inside = it.origin.function.take();
            it.emit(Trap(None, Trap::Circular, vec![Datum(Value::Symbol(it.function.name))]));
            (it.origin.built_in, it.origin.function) = (own, inside);
        });
        self.emit(Branch(
            Operand::Register(state),
            Comparison::Same,
            Number(2),
            Operand::Label(done),
        ));
        self.emit(Branch(Operand::Register(state), Comparison::Same, Number(1), circular));
        [Move(state, Number(1)), Push(Operand::Label(computed)), Goto(Operand::Label(body))]
            .into_iter()
            .for_each(|it| self.emit(it));
        self.lines.push(Line::Label(computed));
        [Move(value, named("r0")), Move(state, Number(2))].into_iter().for_each(|it| self.emit(it));
        self.lines.push(Line::Label(done));
        self.give_back(Operand::Register(value));
        self.lines.push(Line::Label(body));
    }

    /// Calls the body, and gives `#false` if that fails.
    pub(super) fn catch_failures(&mut self) {
        let [failed, returned, body] = [(); 3].map(|()| self.fresh_label());
        let limits = Number((self.function.catches == Catches::ErrorsAndLimits).into());
        self.emit(Trap(None, Trap::Catch, vec![Operand::Label(failed), limits]));
        self.emit(Push(Operand::Label(returned)));
        self.emit(Goto(Operand::Label(body)));
        self.lines.push(Line::Label(returned));
        self.emit(Trap(None, Trap::Uncatch, Vec::new()));
        self.give_back(named("r0"));
        self.lines.push(Line::Label(failed));
        self.give_back(Datum(Value::FALSE));
        self.lines.push(Line::Label(body));
    }

    pub(super) fn call(
        &mut self,
        block: &Block,
        callee: Callee,
        next: Continuation,
        mut operands: Vec<Operand>,
        following: Option<Label>,
    ) {
        let live = self.liveness.after_exit(self.procedure, block);
        // Older variables tend to be needed later, so they go deeper.
        let kept: Vec<_> = self.registers.places().filter(|it| live.contains(it.0)).collect();
        kept.into_iter().for_each(|(var, _)| self.save(var));
        let (known, Shared { program, sites, .. }) =
            (if let Callee::Known(id) = callee { Some(id) } else { None }, self.shared);
        let keeps_site =
            next != Continuation::Return && sites.is_kept(program, self.function, known);
        if keeps_site {
            self.emit(Push(named(SITE)));
        }
        if sites.is_set(program, self.function, known) {
            self.emit(Move(Symbol::new(SITE), named(NEXT_INSTRUCTION)));
        }
        let procedure = known.is_none().then(|| (named(SELF), operands.remove(0)));
        let count = operands.len() as Word;
        let arguments = operands
            .into_iter()
            .enumerate()
            .map(|(place, it)| (Operand::Register(register(place)), it));
        self.move_all(arguments.chain(procedure).collect());
        let code = match known {
            Some(id) => Operand::Label(label(self.shared.names[&id], "")),
            None => self.code_of_self(callee == Callee::Spread, count),
        };
        let Continuation::Block(next) = next else { return self.emit(Goto(code)) };
        let back = self.fresh_label();
        self.emit(Push(Operand::Label(back)));
        self.emit(Goto(code));
        self.lines.push(Line::Label(back));
        if keeps_site {
            self.emit(Pop(Symbol::new(SITE)));
        }
        self.registers.clobber();
        // Holding `r0` for the result keeps what is popped on the way out of it.
        self.registers.assign(Var::MAX, Some(0));
        self.go_to(next, Some(named("r0")), following);
    }

    fn code_of_self(&mut self, spread: bool, count: Word) -> Operand {
        self.emit(match spread {
            true => Trap(None, Trap::Spread, Vec::new()),
            false => Move(Symbol::new(COUNT), Number(count)),
        });
        let fail = self.aside(|it| it.emit(Trap(None, Trap::NotAProcedure, vec![named(SELF)])));
        let (a, same, b) = self.has_tag(named(SELF), word::TAG_MASK, word::PROCEDURE);
        self.emit(Branch(a, same.negated(), b, fail));
        self.load(Symbol::new(SCRATCH), named(SELF), 1);
        named(SCRATCH)
    }
}
