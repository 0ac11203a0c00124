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
    memory: &'m mut Memory<'m>,
    stack: &'m mut [Word],
    at: usize,
    depth: usize,
    steps: i64,
}

struct Memory<'m> {
    words: &'m mut [Word],
    heap_limit: usize,
}

impl Machine<'_, '_> {
    #[inline(always)]
    fn with_core<const COUNTING: bool, T>(
        &mut self,
        fused: bool,
        task: impl FnOnce(&mut Core<COUNTING>) -> T,
    ) -> T {
        let heap = &mut self.code.heap;
        let mut memory = Memory { heap_limit: heap.limit, words: heap.memory.words_mut() };
        // This keeps it out of the processor's registers, which `depth` needs more.
        std::hint::black_box(&mut memory);
        let mut core = Core {
            ops: if fused { &self.code.ops } else { &self.code.plain },
            registers: &mut self.code.registers,
            memory: &mut memory,
            // Going deeper is a slow case, which enforces the limit.
            stack: &mut self.stack.words_mut()[..self.max_depth],
            at: self.next,
            depth: self.depth,
            steps: self.steps,
        };
        let result = task(&mut core);
        (self.next, self.depth, self.steps) = (core.at, core.depth, core.steps);
        result
    }

    /// Runs up to the first op that is not quick.
    #[inline(never)]
    pub(super) fn quickly<const COUNTING: bool>(&mut self) -> &mut Self {
        self.with_core::<COUNTING, _>(
            true,
            #[inline(always)]
            |core| core.run(),
        );
        self
    }

    /// Runs one instruction, if it is quick.
    pub(super) fn one_quickly(&mut self) -> bool {
        self.with_core::<true, _>(false, |core| core.step().is_some())
    }
}

/// Whether the op that comes next is the one that the decoder foresaw.
enum Flow {
    Onward,
    Elsewhere,
}

impl<const COUNTING: bool> Core<'_, COUNTING> {
    #[inline(always)]
    fn run(&mut self) {
        macro_rules! perform_all {
            ($($code:ident)+) => {{$(
                match self.perform::<{ Code::$code as u8 }>(Code::$code) {
                    Some(Flow::Onward) => {}
                    Some(Flow::Elsewhere) => continue,
                    None => {
                        std::hint::cold_path();
                        break;
                    }
                }
            )+}};
        }
        macro_rules! dispatch {
            ($($alone:ident)*; $($name:ident[$($code:ident)+])*) => {
                while let Some(op) = self.ops.get(self.at) {
                    match op.run {
                        Run::Slow => break,
                        $(Run::$alone => perform_all!($alone),)*
                        $(Run::$name => perform_all!($($code)+),)*
                    }
                }
            };
        }
        with_runs!(dispatch);
    }

    fn step(&mut self) -> Option<Flow> {
        macro_rules! dispatch {
            ($($alone:ident)*; $($series:tt)*) => {
                match self.ops[self.at].code {
                    $(Code::$alone => self.perform::<{ Code::$alone as u8 }>(Code::$alone),)*
                    _ => None,
                }
            };
        }
        with_runs!(dispatch)
    }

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

    /// Performs the op at `at`, whose code is `code`. `CODE` is its number, so that each copy holds
    /// one arm only: leaving the others for the optimizer to drop adds minutes to a build.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn perform<const CODE: u8>(&mut self, code: Code) -> Option<Flow> {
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
        macro_rules! match_code {
            ($($($code:ident)|+ => $arm:expr,)*) => {
                $(if const { $(CODE == Code::$code as u8)||+ } {
                    $arm;
                } else)* {
                    return None;
                }
            };
        }
        match_code! {
            Move => r[d] = r[a],
            MoveAddress => r[d] = target as Word,
            Load => r[d] = *self.memory.words.get(r[a] as usize)?,
            Store => *self.memory.words.get_mut(r[a] as usize)? = r[b],
            Add => r[d] = r[a].wrapping_add(r[b]),
            And => r[d] = r[a] & r[b],
            ShiftRight => r[d] = r[a] >> TAG_BITS,
            Compute => r[d] = compute(Operator::ALL[usize::from(op.extra)].0, r[a], r[b])?,
            IntAdd => r[d] = compute(Operator::IntAdd, r[a], r[b])?,
            IntSubtract => r[d] = compute(Operator::IntSubtract, r[a], r[b])?,
            IntMultiply => r[d] = compute(Operator::IntMultiply, r[a], r[b])?,
            IfSame => branch!(r[a] == r[b]),
            IfDifferent => branch!(r[a] != r[b]),
            IfIntLess => branch!(word::is_small(r[a] | r[b]).then_some(r[a] < r[b])?),
            IfIntAtLeast => branch!(word::is_small(r[a] | r[b]).then_some(r[a] >= r[b])?),
            IfIntSame => branch!(word::is_small(r[a] | r[b]).then_some(r[a] == r[b])?),
            IfIntDifferent => branch!(word::is_small(r[a] | r[b]).then_some(r[a] != r[b])?),
            Branch => {
                if compare(op.extra, r[a], r[b])? {
                    let to = in_program(r[d])?;
                    return self.jump(width, to, Flow::Elsewhere);
                }
            },
            Goto => return self.jump(width, target, Flow::Onward),
            GotoRegister => {
                let to = in_program(r[a])?;
                return self.jump(width, to, Flow::Elsewhere);
            },
            Push => self.push(self.registers[a])?,
            PushAddress => self.push(target as Word)?,
            Pop => {
                r[d] = *self.stack.get(self.depth.wrapping_sub(1))?;
                self.depth -= 1;
            },
            Reserve => {
                let room = self.memory.heap_limit.saturating_sub(r[FREE_AT] as usize);
                (r[a] as usize <= room).then_some(())?;
            },
            Call => {
                self.push((self.at + width) as Word)?;
                return self.jump(width, target, Flow::Onward);
            },
            Return => {
                let to = in_program(*self.stack.get(self.depth.wrapping_sub(1))?)?;
                (r[T], self.depth) = (to as Word, self.depth - 1);
                return self.jump(width, to, Flow::Elsewhere);
            },
            IfTag | IfNotTag => {
                r[T] = r[a] & b as Word;
                branch!((r[T] == Word::from(op.extra)) == (code == Code::IfTag));
            },
            FirstField | Field | Car | Cdr => {
                if matches!(code, Code::Car | Code::Cdr) && r[a] & TAG_MASK != PAIR {
                    return None;
                }
                let offset =
                    if code == Code::Field { op.extra } else { (code == Code::Cdr).into() };
                let address = word::address(r[a]).wrapping_add(offset.into());
                (r[T], r[d]) = (address as Word, *self.memory.words.get(address)?);
            },
            Cons => {
                let free = r[FREE_AT] as usize;
                let end = free.checked_add(2).filter(|&end| end <= self.memory.heap_limit)?;
                self.memory.words.get_mut(free..end)?.copy_from_slice(&[r[a], r[b]]);
                (r[FREE_AT], r[d]) = (end as Word, word::pointer(free, PAIR));
            },
        }
        self.at += width;
        Some(Flow::Onward)
    }
}
