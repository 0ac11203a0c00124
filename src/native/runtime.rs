//! A run of native code: setting it up, and the traps that it calls.

use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary;
use super::code::Code;
use super::control::*;
use super::frames::Frames;
use super::generate::Surroundings;
use super::plan::{Piece, Plan, Point};
use crate::compile::cps::{Atom, Exit, Operation};
use crate::lang::eval::BadCall;
use crate::machine::word::{self, TAG_BITS, Word};
use crate::machine::{Also, Fault, Heap, Region, Roots, Settings, Stopped, World};

/// Stack beyond the limit, for the frame that passes it.
const SPARE_STACK_WORDS: usize = 8 << 20;

pub struct Runtime<'a, 'h> {
    surroundings: Surroundings<'a>,
    pub control: Region,
    pub code: Code,
    heap: Heap,
    settings: Settings,
    world: &'a mut World<'h>,
    /// The address above the stack.
    stack_top: usize,
    /// Where the thread's own stack is free while generated code runs. Traps work there.
    pub thread_stack: *mut u8,
    /// Kept only so that a trap need not allocate.
    operands: Vec<Word>,
    pub failure: Option<Stopped>,
}

impl<'a, 'h> Runtime<'a, 'h> {
    pub fn new(
        plan: &'a Plan<'a>,
        settings: Settings,
        world: &'a mut World<'h>,
    ) -> Result<Self, Fault> {
        let (mut values, mut procedures) = (FxHashSet::default(), FxHashSet::default());
        for atom in plan.routines.values().flat_map(|it| it.atoms()) {
            match atom {
                Atom::Constant(value) => _ = values.insert(value.clone()),
                Atom::Procedure(id) => _ = procedures.insert(*id),
                Atom::Var(_) => {}
            }
        }
        let mut heap = Heap::new(
            settings,
            values.iter().map(Heap::words_for).sum::<usize>() + 2 * procedures.len(),
        )?;
        heap.tune_for_speed();
        let constants = values
            .into_iter()
            .map(|it| Ok((it.clone(), heap.store(&it)?)))
            .collect::<Result<_, Fault>>()?;
        let procedures = procedures
            .into_iter()
            .map(|id| Ok((id, heap.procedure(0)?)))
            .collect::<Result<FxHashMap<_, _>, Fault>>()?;
        heap.seal_constants();

        let mut control = Region::new(plan.resumption(plan.points.len()))?;
        control.words_mut()[GLOBALS..][..plan.globals.len()].fill(NOTHING);
        let surroundings = Surroundings {
            plan,
            constants,
            procedures,
            heap: heap.memory.address(),
            control: control.address(),
            marks: plan.has_indexes().then(|| heap.address_of_marks()).transpose()?,
            young: heap.nursery(),
            nothing: heap.nothing(),
        };
        let mut code = Code::new(plan.points.len())?;
        code.add(&surroundings, &plan.pieces)?;
        for (&id, &procedure) in &surroundings.procedures {
            heap.memory.words_mut()[word::address(procedure) + 1] =
                code.address(plan.piece_number(Piece::Entry(id))).addr() as Word;
        }
        Ok(Runtime {
            surroundings,
            control,
            code,
            heap,
            settings,
            world,
            stack_top: 0,
            thread_stack: std::ptr::null_mut(),
            operands: Vec::new(),
            failure: None,
        })
    }

    pub fn address_of(&self, piece: Piece) -> *const u8 {
        self.code.address(self.surroundings.plan.piece_number(piece))
    }

    pub fn run(&mut self) -> Result<(), Stopped> {
        let words = self.settings.memory_words + SPARE_STACK_WORDS;
        let mut stack = Region::new(words)?;
        self.stack_top = stack.address() + words * size_of::<Word>();
        self.publish_limits();
        for &entry in self.surroundings.plan.entries {
            let result = boundary::call(self, &mut stack, entry);
            self.failure.take().map_or(Ok(()), Err)?;
            self.world.result(&self.heap.load(result)?)?;
        }
        Ok(())
    }

    fn publish_limits(&mut self) {
        let control = self.control.words_mut();
        (control[FREE], control[LIMIT]) =
            ((self.heap.free << TAG_BITS) as Word, (self.heap.limit << TAG_BITS) as Word);
        control[RELEASED] = self.heap.released;
        control[STACK_LIMIT] =
            (self.stack_top - self.heap.room_for_stack() * size_of::<Word>()) as Word;
    }

    /// Returns [`NOTHING`] for a failure.
    pub fn trap(&mut self, trap: Trap, number: usize, mut frames: Frames) -> Word {
        let (point, control) = (self.surroundings.plan.points[number], self.control.words_mut());
        self.heap.free = word::address(control[FREE]);
        self.heap.released = control[RELEASED];
        let updates = std::mem::take(&mut control[UPDATE_COUNT]) as usize;
        control[UPDATES..][..updates]
            .iter()
            .for_each(|&it| self.heap.note_update(word::address(it)));
        if trap == Trap::Catch {
            let catches = self.surroundings.plan.program[point.function].catches;
            let caught = self.failure.take_if(|stopped| self.world.catch(stopped, catches));
            return caught.map_or(NOTHING, |_| word::FALSE);
        }
        let outcome = if trap == Trap::Resume {
            self.resume(point)
        } else {
            self.on_heap(trap, point, &mut frames)
        };
        self.publish_limits();
        outcome.unwrap_or_else(|fault| {
            self.failure = Some(self.stopped(fault, trap, point));
            NOTHING
        })
    }

    fn resume(&mut self, point: Point) -> Result<Word, Fault> {
        let (plan, piece) =
            (self.surroundings.plan, self.code.add(&self.surroundings, &[Piece::Resume(point)])?);
        let address = self.code.address(piece).addr() as Word;
        self.control.words_mut()[plan.resumption(plan.number(point))] = address;
        Ok(address)
    }

    fn on_heap(&mut self, trap: Trap, point: Point, frames: &mut dyn Roots) -> Result<Word, Fault> {
        let (plan, heap) = (self.surroundings.plan, &mut self.heap);
        let (function, block) = (&plan.program[point.function], plan.block(point));
        let (control, globals) = self.control.words_mut().split_at_mut(GLOBALS);
        let (roots, first) =
            (&mut Also(frames, &mut globals[..plan.globals.len()]), control[ARGUMENTS]);
        match trap {
            Trap::Perform => {
                let (operation, operands) = match (block.statements.get(point.index), block.exit) {
                    (Some(statement), _) => (statement.operation, &statement.operands),
                    (_, Exit::Branch { test: Some(op), .. }) => {
                        (Operation::Primitive(op), &block.operands)
                    }
                    _ => return Err(Fault::damaged()),
                };
                control[ARGUMENTS..][..operands.len()].clone_into(&mut self.operands);
                match operation {
                    Operation::Primitive(op) => heap.apply(op, &self.operands, roots),
                    Operation::Array(operation) => {
                        Ok(heap.on_array(operation, &self.operands, roots)?.0)
                    }
                    Operation::Service(it) => heap.serve(it, &self.operands, self.world, roots),
                    Operation::Closure(_) | Operation::Record | Operation::Vector => {
                        Err(Fault::damaged())
                    }
                }
            }
            Trap::Reserve => heap.reserve(first as usize, roots).map(|()| 0),
            Trap::Spread => heap.spread(&mut control[ARGUMENTS..]).map(|count| {
                control[COUNT] = count;
                0
            }),
            Trap::FitArguments => {
                let (count, required) = (control[COUNT], function.required());
                let extra = (count.max(0) as usize).saturating_sub(required);
                heap.reserve(
                    2 * extra,
                    &mut Also(roots, &mut control[SELF..ARGUMENTS + count.unsigned_abs() as usize]),
                )?;
                heap.fit_arguments(
                    function.name,
                    required,
                    function.variadic,
                    count,
                    &mut control[ARGUMENTS..],
                )
                .map(|()| 0)
            }
            Trap::StackFull => Err(heap.out_of_memory()),
            Trap::NotAProcedure => Err(Fault::Call(BadCall::NotAProcedure(heap.load(first)?))),
            Trap::Circular => Err(Fault::Call(BadCall::Circular(function.name))),
            Trap::Resume | Trap::Catch => Err(Fault::damaged()),
        }
    }

    fn stopped(&self, fault: Fault, trap: Trap, point: Point) -> Stopped {
        let plan = self.surroundings.plan;
        let span = |point: Point| {
            plan.block(point)
                .statements
                .get(point.index)
                .map_or(plan.block(point).span, |it| it.span)
        };
        let (function, site) =
            (&plan.program[point.function], plan.points[self.control.words()[SITE] as usize]);
        match trap {
            // These are the caller's fault.
            Trap::FitArguments | Trap::Circular => Stopped::new(fault, span(site), None),
            _ if function.built_in => Stopped::new(fault, span(site), Some(function.name)),
            _ => Stopped::new(fault, span(point), None),
        }
    }
}
