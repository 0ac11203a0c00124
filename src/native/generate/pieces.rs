//! The ways into a function's code, and the few pieces that belong to no function.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use cranelift_codegen::isa::CallConv;

use super::{Generator, WORD, of_words};
use crate::lang::{Catches, FunctionId, Origin};
use crate::machine::word::{PROCEDURE, Word};
use crate::native::control::*;
use crate::native::plan::{Piece, Point};

/// Code that resumes goes no further than the next multiple of this many points, and resumes there.
/// Otherwise each wrong guess in a long function would compile all the rest of it again.
const STRETCH: usize = 16;

impl Generator<'_> {
    pub(super) fn piece(&mut self, piece: Piece, parameters: &[ir::Value]) {
        match piece {
            Piece::Start => {
                let (frame, signature) = (
                    self.ins().get_frame_pointer(I64),
                    self.builder.import_signature(of_words(CallConv::Tail, 0)),
                );
                self.set_control(OUTERMOST, frame);
                let result =
                    self.keeping(&[], |it| it.ins().call_indirect(signature, parameters[0], &[]));
                self.ins().return_(&[result]);
            }
            Piece::Resumer => self.resumer(parameters[0]),
            Piece::Direct(id) => self.function(id, parameters),
            Piece::Entry(id) => self.entry(id, parameters),
            Piece::Global(id) => self.global(id),
            Piece::Resume(point) => {
                (self.point, self.end) =
                    (point, (self.surroundings.plan.number(point) + 1).next_multiple_of(STRETCH));
                for (place, &var) in self.live().iter().enumerate() {
                    let value = self.control(ARGUMENTS + place);
                    self.set(var, value);
                }
                self.onwards();
            }
        }
    }

    fn resumer(&mut self, point: ir::Value) {
        let table = self.surroundings.control + self.surroundings.plan.resumption(0) * WORD;
        let code = self.either(
            |it| {
                let offset = it.ins().ishl_imm_u(point, 3);
                let place = it.ins().iadd_imm_s(offset, table as Word);
                let code = it.ins().load(I64, MemFlagsData::trusted(), place, 0);
                it.require(code, true);
                code
            },
            |it| it.trap_at(Trap::Resume, point, &[]),
        );
        let signature = self.builder.import_signature(of_words(CallConv::Tail, 0));
        self.ins().return_call_indirect(signature, code, &[]);
    }

    fn function(&mut self, id: FunctionId, arguments: &[ir::Value]) {
        let plan = self.surroundings.plan;
        // What runs once gains nothing by guessing.
        (self.point, self.guesses) = (
            Point::start(id),
            plan.program[id].origin != Origin::Constant && !plan.entries.contains(&id),
        );
        // A failure must come back to this very frame, so nothing may resume in another.
        if plan.program[id].catches != Catches::Nothing {
            (self.guesses, self.catching) = (false, Some(self.control(SITE)));
        }
        self.routine()
            .procedure
            .parameters
            .iter()
            .zip(arguments)
            .for_each(|(&var, &value)| self.set(var, value));
        if self.guesses && self.routine().blocks().any(|it| self.routine().is_loop(it)) {
            self.start_loop();
        }
        self.onwards();
    }

    /// The first `count` arguments of a procedure.
    fn arguments(&mut self, in_registers: &[ir::Value], count: usize) -> Vec<ir::Value> {
        (0..count)
            .map(|place| {
                in_registers.get(place).copied().unwrap_or_else(|| self.control(ARGUMENTS + place))
            })
            .collect()
    }

    fn entry(&mut self, id: FunctionId, parameters: &[ir::Value]) {
        let (plan, count, given) = (self.surroundings.plan, parameters[1], &parameters[2..]);
        let (function, [other, unfit, fit]) =
            (&plan.program[id], [(); 3].map(|()| self.builder.create_block()));
        if let Some(usual) = function.usual {
            let (arity, code) = (plan.program[usual].arity, self.import(Piece::Direct(usual)));
            let is_usual = self.ins().icmp_imm_s(IntCC::Equal, count, arity as Word);
            self.leave_if(is_usual, false, other);
            let arguments = self.arguments(given, arity);
            self.ins().return_call(code, &arguments);
            self.enter(other);
        }
        let held = [&parameters[..1], given].concat();
        let fits = self.ins().icmp_imm_s(
            IntCC::Equal,
            count,
            if function.variadic { -2 } else { function.required() as Word },
        );
        self.builder.set_cold_block(unfit);
        self.ins().brif(
            fits,
            fit,
            &held.iter().copied().map(ir::BlockArg::Value).collect::<Vec<_>>(),
            unfit,
            &[],
        );

        self.enter(unfit);
        self.set_control(COUNT, count);
        held.iter().enumerate().for_each(|(place, &it)| self.set_control(SELF + place, it));
        let point = self.word(plan.number(Point::start(id)) as Word);
        self.trap_at(Trap::FitArguments, point, &[]);
        let fitted: Vec<_> =
            (0..held.len()).map(|place| ir::BlockArg::Value(self.control(SELF + place))).collect();
        self.ins().jump(fit, &fitted);

        let held: Vec<_> = held.iter().map(|_| self.builder.append_block_param(fit, I64)).collect();
        self.enter(fit);
        let mut arguments = self.arguments(&held[1..], function.arity - function.captured);
        arguments
            .extend((0..function.captured).map(|place| self.field(held[0], PROCEDURE, 2 + place)));
        if function.origin == Origin::Anonymous {
            return self.function(id, &arguments);
        }
        let code = self.import(Piece::Direct(id));
        self.ins().return_call(code, &arguments);
    }

    fn global(&mut self, id: FunctionId) {
        let (plan, body) = (self.surroundings.plan, self.import(Piece::Direct(id)));
        let (held, point) =
            (self.control(plan.global(id)), self.word(plan.number(Point::start(id)) as Word));
        let require_other_than = |it: &mut Self, mark| {
            let is_mark = it.ins().icmp_imm_s(IntCC::Equal, held, mark);
            it.require(is_mark, false);
            held
        };
        self.either(
            |it| require_other_than(it, UNDER_WAY),
            |it| it.trap_at(Trap::Circular, point, &[]),
        );
        let compute = |it: &mut Self| {
            let mark = it.word(UNDER_WAY);
            it.set_control(plan.global(id), mark);
            let value = it.keeping(&[], |it| it.ins().call(body, &[]));
            it.set_control(plan.global(id), value);
            value
        };
        let value = self.either(|it| require_other_than(it, NOTHING), compute);
        self.ins().return_(&[value]);
    }
}
