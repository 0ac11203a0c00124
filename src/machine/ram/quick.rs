//! The machine's main loop. An op that it cannot finish is left with no effect, for `traps`.

use super::Operator;
use super::arithmetic::{compare, compute};
use super::decode::{Code, FREE_AT, Op, Registers, T};
use super::execute::Machine;
use super::fuse::{Run, with_runs};
use crate::machine::word::{self, PAIR, TAG_BITS, TAG_MASK, Word};

/// The part of the machine that the main loop needs, few enough words to stay in the processor's
/// registers. Steps are counted only if `COUNTING`.
struct Core<'m, const COUNTING: bool> {
    ops: &'m [Op],
    registers: &'m mut Registers,
    memory: &'m mut [Word],
    stack: &'m mut [Word],
    heap_limit: usize,
    at: usize,
    depth: usize,
    steps: i64,
}

impl Machine<'_> {
    #[inline(always)]
    fn core<const COUNTING: bool>(&mut self, fused: bool) -> Core<'_, COUNTING> {
        Core {
            ops: if fused { &self.code.ops } else { &self.code.plain },
            registers: &mut self.code.registers,
            memory: self.code.heap.memory.words_mut(),
            // Going deeper is a slow case, which enforces the limit.
            stack: &mut self.stack.words_mut()[..self.max_depth],
            heap_limit: self.code.heap.limit,
            at: self.next,
            depth: self.depth,
            steps: self.steps,
        }
    }

    /// Runs up to the first op that is not quick.
    #[inline(never)]
    pub(super) fn quickly<const COUNTING: bool>(&mut self) -> &mut Self {
        let mut core = self.core::<COUNTING>(true);
        macro_rules! dispatch {
            ($($name:ident[$($code:ident)+])*) => {
                while let Some(op) = core.ops.get(core.at) {
                    match op.run {
                        Run::Slow => break,
                        $(Run::$name => {$(
                            match core.perform(Code::$code) {
                                Some(Flow::Onward) => {}
                                Some(Flow::Elsewhere) => continue,
                                None => break,
                            }
                        )+})*
                    }
                }
            };
        }
        with_runs!(dispatch);
        (self.next, self.depth, self.steps) = (core.at, core.depth, core.steps);
        self
    }

    /// Runs one instruction, if it is quick.
    pub(super) fn one_quickly(&mut self) -> bool {
        let mut core = self.core::<true>(false);
        let done = core.perform(core.ops[core.at].code).is_some();
        (self.next, self.depth, self.steps) = (core.at, core.depth, core.steps);
        done
    }
}

/// Whether the op that comes next is the one that the decoder foresaw.
enum Flow {
    Onward,
    Elsewhere,
}

impl<const COUNTING: bool> Core<'_, COUNTING> {
    /// Ends `width` instructions with a jump.
    #[inline(always)]
    fn jump(&mut self, width: usize, to: usize, flow: Flow) -> Option<Flow> {
        if COUNTING {
            self.steps += (self.at + width) as i64 - to as i64;
        }
        self.at = to;
        Some(flow)
    }

    #[inline(always)]
    fn push(&mut self, word: Word) -> Option<()> {
        *self.stack.get_mut(self.depth)? = word;
        self.depth += 1;
        Some(())
    }

    /// Performs the op at `at`, whose code is `code`. Wherever that is a constant, only its own
    /// arm is compiled.
    #[inline(always)]
    fn perform(&mut self, code: Code) -> Option<Flow> {
        let (op, r, width) = (self.ops.get(self.at)?, &mut *self.registers, code.width());
        let (d, a, b) = (usize::from(op.d), usize::from(op.a), usize::from(op.b));
        let (target, length) = (op.target as usize, self.ops.len());
        let in_program = |address: Word| Some(address as usize).filter(|&it| it < length);
        macro_rules! branch {
            ($taken:expr) => {
                if $taken {
                    return self.jump(width, target, Flow::Elsewhere);
                }
            };
        }
        match code {
            Code::Move => r[d] = r[a],
            Code::MoveAddress => r[d] = target as Word,
            Code::Load => r[d] = *self.memory.get(r[a] as usize)?,
            Code::Store => *self.memory.get_mut(r[a] as usize)? = r[b],
            Code::Add => r[d] = r[a].wrapping_add(r[b]),
            Code::And => r[d] = r[a] & r[b],
            Code::ShiftRight => r[d] = r[a] >> TAG_BITS,
            Code::Compute => r[d] = compute(Operator::ALL[usize::from(op.extra)].0, r[a], r[b])?,
            Code::IntAdd => r[d] = compute(Operator::IntAdd, r[a], r[b])?,
            Code::IntSubtract => r[d] = compute(Operator::IntSubtract, r[a], r[b])?,
            Code::IntMultiply => r[d] = compute(Operator::IntMultiply, r[a], r[b])?,
            Code::IfSame => branch!(r[a] == r[b]),
            Code::IfDifferent => branch!(r[a] != r[b]),
            Code::IfIntLess => branch!(word::is_small(r[a] | r[b]).then_some(r[a] < r[b])?),
            Code::IfIntAtLeast => branch!(word::is_small(r[a] | r[b]).then_some(r[a] >= r[b])?),
            Code::IfIntSame => branch!(word::is_small(r[a] | r[b]).then_some(r[a] == r[b])?),
            Code::IfIntDifferent => branch!(word::is_small(r[a] | r[b]).then_some(r[a] != r[b])?),
            Code::Branch => {
                if compare(op.extra, r[a], r[b])? {
                    let to = in_program(r[d])?;
                    return self.jump(width, to, Flow::Elsewhere);
                }
            }
            Code::Goto => return self.jump(width, target, Flow::Onward),
            Code::GotoRegister => {
                let to = in_program(r[a])?;
                return self.jump(width, to, Flow::Elsewhere);
            }
            Code::Push => self.push(self.registers[a])?,
            Code::PushAddress => self.push(target as Word)?,
            Code::Pop => {
                r[d] = *self.stack.get(self.depth.wrapping_sub(1))?;
                self.depth -= 1;
            }
            Code::Reserve => {
                let room = self.heap_limit.saturating_sub(r[FREE_AT] as usize);
                (r[a] as usize <= room).then_some(())?;
            }
            Code::Halt | Code::Trap | Code::PastTheEnd | Code::Late => return None,
            Code::Call => {
                self.push((self.at + width) as Word)?;
                return self.jump(width, target, Flow::Onward);
            }
            Code::Return => {
                let to = in_program(*self.stack.get(self.depth.wrapping_sub(1))?)?;
                (r[T], self.depth) = (to as Word, self.depth - 1);
                return self.jump(width, to, Flow::Elsewhere);
            }
            Code::IfTag | Code::IfNotTag => {
                r[T] = r[a] & b as Word;
                branch!((r[T] == Word::from(op.extra)) == (code == Code::IfTag));
            }
            Code::Car | Code::Cdr if r[a] & TAG_MASK != PAIR => return None,
            Code::FirstField | Code::Field | Code::Car | Code::Cdr => {
                let offset =
                    if code == Code::Field { op.extra } else { (code == Code::Cdr).into() };
                let address = word::address(r[a]).wrapping_add(offset.into());
                (r[T], r[d]) = (address as Word, *self.memory.get(address)?);
            }
            Code::Cons => {
                let free = r[FREE_AT] as usize;
                let end = free.checked_add(2).filter(|&end| end <= self.heap_limit)?;
                self.memory.get_mut(free..end)?.copy_from_slice(&[r[a], r[b]]);
                (r[FREE_AT], r[d]) = (end as Word, word::pointer(free, PAIR));
            }
        }
        self.at += width;
        Some(Flow::Onward)
    }
}
