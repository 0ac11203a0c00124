//! Calls, and the loops that self tail calls become.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::{Generator, Size, entry_signature};
use crate::compile::cps::{Atom, Block, Callee, Continuation, Exit, Operation, Var};
use crate::lang::{ArrayOperation, Origin, Primitive};
use crate::machine::word::{PROCEDURE, Word};
use crate::native::control::*;
use crate::native::plan::{Piece, Routine};

enum Code {
    Known(ir::FuncRef),
    Computed(ir::SigRef, ir::Value),
}

/// The parameters of a loop that it only ever treats as numbers. They are tested once, before it.
fn counters(routine: &Routine) -> Vec<Var> {
    let (mut numbers, mut others) = (Vec::new(), Vec::new());
    for block in routine.blocks() {
        for statement in &block.statements {
            match statement.operation {
                Operation::Primitive(op) if op.is_arithmetic() => {
                    numbers.extend(&statement.operands)
                }
                Operation::Primitive(Primitive::Car | Primitive::Cdr) => {
                    others.extend(&statement.operands)
                }
                Operation::Array(ArrayOperation::Ref | ArrayOperation::Set) => {
                    numbers.push(&statement.operands[1])
                }
                _ => {}
            }
        }
        match block.exit {
            Exit::Branch { test: Some(op), .. } if op.takes_integers() => {
                numbers.extend(&block.operands)
            }
            Exit::Branch { .. } => others.extend(&block.operands),
            _ => {}
        }
    }
    let is_among = |atoms: &[&Atom], var: Var| atoms.contains(&&Atom::Var(var));
    routine
        .procedure
        .parameters
        .iter()
        .copied()
        .filter(|&it| is_among(&numbers, it) && !is_among(&others, it))
        .collect()
}

impl Generator<'_> {
    /// Resumes unless all of `atoms` are small.
    fn guess_small(&mut self, atoms: &[Atom]) {
        self.require_small(atoms);
        self.resumptions.extend(self.unusual.take().map(|it| (it, self.point)));
    }

    pub(super) fn start_loop(&mut self) {
        let counters = if self.handles_floats() { Vec::new() } else { counters(self.routine()) };
        let head = self.builder.create_block();
        self.guess_small(&counters.iter().copied().map(Atom::Var).collect::<Vec<_>>());
        self.ins().jump(head, &[]);
        self.builder.switch_to_block(head);
        self.head = Some((head, counters));
    }

    pub(super) fn call(&mut self, block: &Block, callee: Callee, next: Continuation) {
        let (plan, routine) = (self.surroundings.plan, self.routine());
        let known = if let Callee::Known(id) = callee { Some(id) } else { None };
        let global = known.filter(|&id| plan.program[id].origin == Origin::Constant);
        if let Some((head, counters)) = self.head.clone().filter(|_| routine.is_loop(block)) {
            let passed = routine.procedure.parameters.iter().zip(&block.operands);
            self.guess_small(
                &passed
                    .filter(|it| counters.contains(it.0))
                    .map(|it| it.1.clone())
                    .collect::<Vec<_>>(),
            );
            let values = self.atoms(&block.operands);
            routine
                .procedure
                .parameters
                .iter()
                .zip(values)
                .for_each(|(&var, value)| self.set(var, value));
            self.ins().jump(head, &[]);
            return;
        }
        if let Some(id) = global.filter(|_| self.guesses) {
            let value = self.control(plan.global(id));
            // One test tells both marks from every value.
            let is_missing = self.has_bits(value, !(NOTHING ^ UNDER_WAY), UNDER_WAY);
            self.require(is_missing, false);
            self.guess_small(&[]);
            return self.pass(next, Some((value, Size::Unknown)));
        }
        if next != Continuation::Return || global.is_some() {
            self.check_stack();
        }
        let (code, arguments) = match known {
            Some(id) => (
                Code::Known(self.import(global.map_or(Piece::Direct(id), Piece::Global))),
                self.atoms(&block.operands),
            ),
            None => self.procedure_call(&block.operands, callee == Callee::Spread),
        };
        let caller = &plan.program[self.point.function];
        if plan.sites.is_set(plan.program, caller, known) {
            let site = self.word(plan.number(self.point) as Word);
            self.set_control(SITE, site);
        }
        if next == Continuation::Return {
            match code {
                Code::Known(code) => self.ins().return_call(code, &arguments),
                Code::Computed(signature, code) => {
                    self.ins().return_call_indirect(signature, code, &arguments)
                }
            };
            return;
        }
        let live: Vec<_> = routine.liveness.after_exit(&routine.procedure, block).ones().collect();
        let keeps_site = plan.sites.is_kept(plan.program, caller, known);
        if keeps_site {
            let site = self.control(SITE);
            self.save(live.len(), site);
        }
        let result = self.keeping(&live, |it| match code {
            Code::Known(code) => it.ins().call(code, &arguments),
            Code::Computed(signature, code) => it.ins().call_indirect(signature, code, &arguments),
        });
        if keeps_site {
            let site = self.saved(live.len());
            self.set_control(SITE, site);
        }
        self.pass(next, Some((result, Size::Unknown)));
    }

    fn check_stack(&mut self) {
        let usual = |it: &mut Self| {
            let (pointer, limit) = (it.ins().get_stack_pointer(I64), it.control(STACK_LIMIT));
            let has_room = it.ins().icmp(IntCC::UnsignedGreaterThan, pointer, limit);
            it.require(has_room, true);
            limit
        };
        if !self.known.stack_is_checked {
            self.usually(usual, |it| it.trap(Trap::StackFull, &[]));
            self.known.stack_is_checked = true;
        }
    }

    fn procedure_call(&mut self, operands: &[Atom], spreads: bool) -> (Code, Vec<ir::Value>) {
        if spreads {
            let list = self.atom(&operands[1]);
            self.trap(Trap::Spread, &[list]);
        }
        let procedure = self.atom(&operands[0]);
        let usual = |it: &mut Self| {
            it.require_tag(procedure, PROCEDURE);
            it.field(procedure, PROCEDURE, 1)
        };
        let code = self.usually(usual, |it| it.trap(Trap::NotAProcedure, &[procedure]));
        let mut arguments = vec![self.atom(&operands[0])];
        if spreads {
            arguments.extend(
                [COUNT]
                    .into_iter()
                    .chain(ARGUMENTS..)
                    .take(1 + IN_REGISTERS)
                    .map(|it| self.control(it)),
            );
        } else {
            let mut given = self.atoms(&operands[1..]);
            arguments.push(self.word(given.len() as Word));
            given
                .iter()
                .enumerate()
                .skip(IN_REGISTERS)
                .for_each(|(place, &it)| self.set_control(ARGUMENTS + place, it));
            given.resize(IN_REGISTERS, self.word(0));
            arguments.extend(given);
        }
        (Code::Computed(self.builder.import_signature(entry_signature()), code), arguments)
    }
}
