//! What the main loop leaves: traps, big integers, a growing stack, and every fault. This runs
//! one instruction as it was written, whatever it has been fused with.

use super::arithmetic::compare;
use super::decode::{COUNT_AT, Code, FIRST_VALUE, FREE_AT, Op, SITE_AT};
use super::execute::{Catcher, Machine, Measure};
use super::{Comparison, Operator, Trap};
use crate::lang::eval::BadCall;
use crate::lang::{ArrayOperation, Catches, Primitive, Service, Value};
use crate::machine::heap::Heap;
use crate::machine::word::{TRUE, Word};
use crate::machine::{Fault, Roots, World};
use crate::syntax::Symbol;

fn machine_fault<T>(message: String) -> Result<T, Fault> {
    Err(Fault::Machine(message))
}

const R0: usize = FIRST_VALUE + 1;

impl Machine<'_, '_> {
    fn get(&self, slot: u16) -> Word {
        self.code.registers[usize::from(slot)]
    }

    /// Runs something that may allocate, and so may move every value.
    fn with_heap<T>(
        &mut self,
        task: impl FnOnce(&mut Heap, &mut dyn Roots) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.with_world(|heap, _, roots| task(heap, roots))
    }

    fn with_world<T>(
        &mut self,
        task: impl FnOnce(&mut Heap, &mut World, &mut dyn Roots) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let (heap, registers) = (&mut self.code.heap, &mut self.code.registers);
        heap.free = registers[FREE_AT] as usize;
        let result = task(
            heap,
            self.world,
            &mut [
                &mut registers[FIRST_VALUE..self.code.values_end],
                &mut self.stack.words_mut()[..self.depth],
            ],
        );
        registers[FREE_AT] = heap.free as Word;
        result
    }

    /// Applies `op`. A failure names the primitive that the user wrote, if that was another.
    fn apply(&mut self, op: Primitive, arguments: &[Word]) -> Result<Word, Fault> {
        let written = self.code.origins[self.next - 1].primitive;
        self.with_heap(|heap, roots| heap.apply(op, arguments, roots)).map_err(|fault| {
            match (fault, written) {
                (Fault::Primitive(_, values), Some(written)) => Fault::Primitive(written, values),
                (fault, _) => fault,
            }
        })
    }

    fn jump(&mut self, to: Word) -> Result<(), Fault> {
        let last = self.code.ops.len() - 1;
        if to as usize > last {
            return machine_fault(format!(
                "a jump to {to}, but the program's addresses are 0 to {}",
                last.saturating_sub(1)
            ));
        }
        self.steps += self.next as i64 - to;
        self.next = to as usize;
        Ok(())
    }

    fn push(&mut self, word: Word) -> Result<(), Fault> {
        let room = self.code.heap.room_for_stack();
        if self.depth >= room {
            return Err(self.code.heap.out_of_memory());
        }
        self.stack.words_mut()[self.depth] = word;
        let growth = if self.measure == Measure::Nothing { 1 << 12 } else { 1 };
        (self.max_depth, self.depth) = (room.min(self.depth + growth), self.depth + 1);
        Ok(())
    }

    /// Runs the next instruction, which is not quick. Says whether the machine has halted.
    pub(super) fn slowly(&mut self) -> Result<bool, Fault> {
        let Op { code, extra, d, a, b, target, .. } = self.code.plain[self.next];
        let (x, y) = (self.get(a), self.get(b));
        // Running off the end halts, so that a label may stand last.
        if code == Code::PastTheEnd {
            return Ok(true);
        }
        self.next += 1;
        let result = match code {
            Code::Halt => return Ok(true),
            Code::Load | Code::Store => {
                let last = self.code.heap.memory.words().len() - 1;
                return machine_fault(format!(
                    "there is no address {x}; memory goes from 0 to {last}"
                ));
            }
            Code::Compute | Code::IntAdd | Code::IntSubtract | Code::IntMultiply => {
                let op = match Operator::ALL[usize::from(extra)].0 {
                    Operator::IntAdd => Primitive::Add,
                    Operator::IntSubtract => Primitive::Subtract,
                    Operator::IntMultiply => Primitive::Multiply,
                    Operator::IntQuotient => Primitive::Quotient,
                    Operator::IntModulo => Primitive::Modulo,
                    Operator::IntRemainder => Primitive::Remainder,
                    _ => return machine_fault(format!("division of {x} by zero")),
                };
                self.apply(op, &[x, y])?
            }
            Code::Pop => return machine_fault("`pop` on an empty stack".into()),
            Code::Push => return self.push(x).map(|()| false),
            Code::PushAddress => return self.push(target.into()).map(|()| false),
            Code::GotoRegister => return self.jump(x).map(|()| false),
            Code::Reserve => {
                return self
                    .with_heap(|heap, roots| heap.reserve(x as usize, roots))
                    .map(|()| false);
            }
            Code::Trap => return self.trap(target as usize).map(|()| false),
            _ => {
                let comparison = Comparison::ALL[usize::from(extra)].0;
                let swapped = code != Code::Branch
                    && matches!(comparison, Comparison::IntGreater | Comparison::IntAtMost);
                let (x, y) = if swapped { (y, x) } else { (x, y) };
                if compare(extra, x, y).map_or_else(|| self.compare_values(comparison, x, y), Ok)? {
                    self.jump(if code == Code::Branch { self.get(d) } else { target.into() })?;
                }
                return Ok(false);
            }
        };
        self.code.registers[usize::from(d)] = result;
        Ok(false)
    }

    fn compare_values(&mut self, comparison: Comparison, x: Word, y: Word) -> Result<bool, Fault> {
        let op = match comparison {
            Comparison::Equal => return self.code.heap.equal(x, y, false),
            Comparison::IntLess => Primitive::Less,
            Comparison::IntGreater => Primitive::Greater,
            Comparison::IntSame => Primitive::SameNumber,
            // A NaN is neither less than a number nor at least that number.
            Comparison::IntAtMost => Primitive::AtMost,
            Comparison::IntAtLeast => Primitive::AtLeast,
            _ => return Ok(!self.compare_values(comparison.negated(), x, y)?),
        };
        Ok(self.apply(op, &[x, y])? == TRUE)
    }

    fn trap(&mut self, number: usize) -> Result<(), Fault> {
        let (target, trap, operands) = &self.code.traps[number];
        let (target, trap, words) =
            (*target, *trap, operands.iter().map(|&it| self.get(it)).collect::<Vec<_>>());
        let heap = &self.code.heap;
        let name = |word| {
            if let Value::Symbol(name) = heap.load(word)? {
                Ok(name)
            } else {
                Err(Fault::damaged())
            }
        };
        match (trap, &words[..]) {
            (Trap::Primitive, [op, arguments @ ..]) => {
                let op = Primitive::named_in_machine_code(name(*op)?.as_str())
                    .filter(|it| it.arity() == arguments.len())
                    .ok_or_else(Fault::damaged)?;
                let result = self.apply(op, arguments)?;
                target.into_iter().for_each(|it| self.code.registers[usize::from(it)] = result);
                Ok(())
            }
            (Trap::Arguments, &[function, required, variadic]) => {
                self.fit_arguments(name(function)?, required as usize, variadic != 0)
            }
            (Trap::NotAProcedure, &[word]) => {
                Err(Fault::Call(BadCall::NotAProcedure(heap.load(word)?)))
            }
            (Trap::Array, [operation, arguments @ ..]) => {
                let operation =
                    ArrayOperation::named(name(*operation)?.as_str()).ok_or_else(Fault::damaged)?;
                let (result, copied) =
                    self.with_heap(|heap, roots| heap.on_array(operation, arguments, roots))?;
                self.steps += copied as i64;
                target.into_iter().for_each(|it| self.code.registers[usize::from(it)] = result);
                Ok(())
            }
            (Trap::Spread, []) => self.spread(),
            (Trap::Circular, &[word]) => Err(Fault::Call(BadCall::Circular(name(word)?))),
            (Trap::Service, [service, arguments @ ..]) => {
                let service = Service::named_in_machine_code(name(*service)?.as_str())
                    .filter(|it| it.arity() == arguments.len())
                    .ok_or_else(Fault::damaged)?;
                let result = self.with_world(|heap, world, roots| {
                    heap.serve(service, arguments, world, roots)
                })?;
                self.steps += std::mem::take(&mut self.code.heap.steps) as i64;
                target.into_iter().for_each(|it| self.code.registers[usize::from(it)] = result);
                Ok(())
            }
            (Trap::Catch, &[address, limits]) if (address as usize) < self.code.ops.len() => {
                if self.catchers.len() >= heap.room_for_stack() {
                    return Err(heap.out_of_memory());
                }
                self.catchers.push(Catcher {
                    catches: if limits == 0 { Catches::Errors } else { Catches::ErrorsAndLimits },
                    address: address as usize,
                    depth: self.depth,
                    site: self.code.registers[SITE_AT],
                });
                Ok(())
            }
            (Trap::Uncatch, []) => self.catchers.pop().map(drop).ok_or_else(Fault::damaged),
            (Trap::Display, &[word]) => {
                self.world.serve(Service::Display, &[heap.load(word)?]).map(drop)
            }
            (Trap::Write, &[word]) => {
                self.world.serve(Service::Write, &[heap.load(word)?]).map(drop)
            }
            (Trap::Result, &[word]) => self.world.result(&heap.load(word)?),
            _ => machine_fault(format!(
                "the trap `{}` does not take {} operands",
                trap.text(),
                words.len()
            )),
        }
    }

    fn spread(&mut self) -> Result<(), Fault> {
        self.code.registers[COUNT_AT] = self.code.heap.spread(&mut self.code.registers[R0..])?;
        Ok(())
    }

    fn fit_arguments(
        &mut self,
        name: Symbol,
        required: usize,
        variadic: bool,
    ) -> Result<(), Fault> {
        let (count, registers) = (self.code.registers[COUNT_AT], self.code.argument_count);
        if count > registers as Word || required.saturating_add(variadic.into()) > registers {
            return Err(Fault::damaged());
        }
        let extra = if variadic { (count.max(0) as usize).saturating_sub(required) } else { 0 };
        self.with_heap(|heap, roots| heap.reserve(2 * extra, roots))?;
        let (heap, registers) = (&mut self.code.heap, &mut self.code.registers);
        heap.fit_arguments(name, required, variadic, count, &mut registers[R0..])?;
        registers[FREE_AT] = heap.free as Word;
        Ok(())
    }
}
