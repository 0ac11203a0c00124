//! The machine's main loop. It handles what is quick, and leaves the rest to `traps`.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::decode::{Code, Decoded, FREE_AT, Op, SITE_AT, T, decode};
use super::{Assembly, Operator};
use crate::machine::heap::Region;
use crate::machine::word::{self, PAIR, TAG_BITS, TAG_MASK, Word};
use crate::machine::{Fault, Output, Settings, Stopped};
use crate::syntax::{Span, Symbol};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Statistics {
    pub steps: u64,
    pub allocated_words: u64,
    pub max_stack_words: u64,
}

pub struct Finished {
    pub outcome: Result<(), Stopped>,
    pub statistics: Statistics,
    /// The registers as the run left them, for a program that has no other way to show a result.
    pub registers: Vec<(Symbol, Word)>,
    /// If asked for: each function's steps and allocated words, the busiest first.
    pub profile: Vec<(Symbol, u64, u64)>,
}

pub(super) struct Machine<'o> {
    pub code: Decoded,
    pub output: Output<'o>,
    pub stack: Region,
    pub depth: usize,
    pub max_depth: usize,
    /// The address of the next instruction.
    pub next: usize,
    /// The steps so far, less `next`. Only a jump changes it.
    pub steps: i64,
}

pub fn run(assembly: &Assembly, settings: Settings, profile: bool, output: Output) -> Finished {
    let started = decode(assembly, settings, !profile)
        .and_then(|code| Ok((code, Region::new(settings.memory_words)?)));
    let (code, stack) = match started {
        Ok(started) => started,
        Err(fault) => {
            let outcome = Err(Stopped { fault, span: Span::default(), inside: None });
            return Finished {
                outcome,
                statistics: Statistics::default(),
                registers: Vec::new(),
                profile: Vec::new(),
            };
        }
    };
    let mut machine = Machine { code, output, stack, depth: 0, max_depth: 0, next: 0, steps: 0 };
    let mut costs: FxHashMap<Symbol, (u64, u64)> = FxHashMap::default();
    let outcome = loop {
        let (address, allocated) = (machine.next, machine.allocated());
        let halted = if profile { machine.step::<true>() } else { machine.step::<false>() };
        if profile && let Some(function) = machine.code.origins[address].function {
            let cost = costs.entry(function).or_default();
            *cost = (cost.0 + 1, cost.1 + machine.allocated().saturating_sub(allocated));
        }
        match halted {
            Ok(false) => {}
            Ok(true) => break Ok(()),
            Err(fault) => break Err(machine.stopped(fault)),
        }
    };
    let mut profile: Vec<_> =
        costs.into_iter().map(|(function, (steps, words))| (function, steps, words)).collect();
    profile.sort_by_key(|it| (std::cmp::Reverse(it.1), it.0));
    let steps = machine.next as u64;
    let statistics = Statistics {
        steps: steps.wrapping_add_signed(machine.steps),
        allocated_words: machine.allocated(),
        max_stack_words: machine.max_depth as u64,
    };
    let Decoded { named, registers, ops, .. } = &machine.code;
    let silent = ops.iter().all(|op| op.code != Code::Trap);
    let shown = named.iter().filter(|_| silent);
    Finished {
        outcome,
        statistics,
        registers: shown.map(|&(name, slot)| (name, registers[usize::from(slot)])).collect(),
        profile,
    }
}

impl Machine<'_> {
    fn allocated(&mut self) -> u64 {
        self.code.heap.free = self.code.registers[FREE_AT] as usize;
        self.code.heap.allocated_words()
    }

    fn stopped(&self, fault: Fault) -> Stopped {
        let origins = &self.code.origins;
        let origin = origins[self.next.saturating_sub(1)];
        match origins.get(self.code.registers[SITE_AT] as usize).filter(|_| origin.built_in) {
            Some(site) => Stopped { fault, span: site.span, inside: origin.function },
            None => Stopped { fault, span: origin.span, inside: None },
        }
    }

    /// Runs up to the first instruction that is not quick, and then that one; or with `SINGLE`,
    /// just one instruction. Says whether the machine has halted.
    fn step<const SINGLE: bool>(&mut self) -> Result<bool, Fault> {
        if self.quickly::<SINGLE>() { Ok(false) } else { self.slowly() }
    }

    /// An instruction that cannot be finished here is left with no effect, for `slowly`.
    #[inline(never)]
    fn quickly<const SINGLE: bool>(&mut self) -> bool {
        let (ops, r, limit) = (&self.code.ops[..], &mut *self.code.registers, self.code.heap.limit);
        let memory = self.code.heap.memory.words_mut();
        // Reaching the deepest point so far is the slow case, which also enforces the limit.
        let stack = &mut self.stack.words_mut()[..self.max_depth];
        let (mut at, mut depth, mut steps) = (self.next, self.depth, self.steps);
        let finished = loop {
            let Op { code, extra, d, a, b, target } = ops[at];
            let (d, a, b) = (usize::from(d), usize::from(a), usize::from(b));
            macro_rules! or_slow {
                ($option:expr) => {
                    match $option {
                        Some(value) => value,
                        None => break false,
                    }
                };
            }
            // Ends `count` instructions with a jump.
            macro_rules! jump {
                ($count:expr, $to:expr) => {{
                    let to = $to as usize;
                    steps += (at + $count) as i64 - to as i64;
                    at = to;
                }};
            }
            macro_rules! branch {
                ($count:expr, $taken:expr) => {
                    if $taken { jump!($count, target) } else { at += $count }
                };
            }
            macro_rules! smalls {
                () => {
                    or_slow!(word::is_small(r[a] | r[b]).then_some((r[a], r[b])))
                };
            }
            macro_rules! set {
                ($value:expr) => {{
                    r[d] = $value;
                    at += 1;
                }};
            }
            macro_rules! push {
                ($($value:expr),+) => {{
                    let words = [$($value),+];
                    or_slow!(stack.get_mut(depth..depth + words.len())).copy_from_slice(&words);
                    depth += words.len();
                }};
            }
            macro_rules! return_address {
                () => {
                    *or_slow!(
                        stack.get(depth.wrapping_sub(1)).filter(|&&it| (it as usize) < ops.len())
                    )
                };
            }
            match code {
                Code::Move => set!(r[a]),
                Code::MoveAddress => set!(target.into()),
                Code::Load => set!(*or_slow!(memory.get(r[a] as usize))),
                Code::Store => {
                    *or_slow!(memory.get_mut(r[a] as usize)) = r[b];
                    at += 1;
                }
                Code::Add => set!(r[a].wrapping_add(r[b])),
                Code::And => set!(r[a] & r[b]),
                Code::ShiftRight => set!(r[a] >> TAG_BITS),
                Code::Compute => {
                    set!(or_slow!(compute(Operator::ALL[usize::from(extra)].0, r[a], r[b])))
                }
                Code::IntAdd => set!(or_slow!(compute(Operator::IntAdd, r[a], r[b]))),
                Code::IntSubtract => set!(or_slow!(compute(Operator::IntSubtract, r[a], r[b]))),
                Code::IntMultiply => set!(or_slow!(compute(Operator::IntMultiply, r[a], r[b]))),
                Code::IfSame => branch!(1, r[a] == r[b]),
                Code::IfDifferent => branch!(1, r[a] != r[b]),
                Code::IfIntLess => branch!(1, matches!(smalls!(), (a, b) if a < b)),
                Code::IfIntAtLeast => branch!(1, matches!(smalls!(), (a, b) if a >= b)),
                Code::IfIntSame => branch!(1, matches!(smalls!(), (a, b) if a == b)),
                Code::IfIntDifferent => branch!(1, matches!(smalls!(), (a, b) if a != b)),
                Code::Branch => match or_slow!(super::traps::compare(extra, r[a], r[b])) {
                    true => jump!(1, or_slow!(Some(r[d]).filter(|&it| (it as usize) < ops.len()))),
                    false => at += 1,
                },
                Code::Goto => jump!(1, target),
                Code::GotoRegister => {
                    jump!(1, or_slow!(Some(r[a]).filter(|&it| (it as usize) < ops.len())))
                }
                Code::Push => {
                    push!(r[a]);
                    at += 1;
                }
                Code::PushAddress => {
                    push!(target.into());
                    at += 1;
                }
                Code::Pop => {
                    set!(*or_slow!(stack.get(depth.wrapping_sub(1))));
                    depth -= 1;
                }
                Code::Reserve => {
                    at += or_slow!(
                        (r[a] as usize <= limit.saturating_sub(r[FREE_AT] as usize)).then_some(1)
                    )
                }
                Code::Halt | Code::Trap | Code::PastTheEnd => break false,
                Code::Call => {
                    push!(at as Word + 2);
                    jump!(2, target);
                }
                Code::PushCall => {
                    push!(r[a], at as Word + 3);
                    jump!(3, target);
                }
                Code::Return => {
                    (r[T], depth) = (return_address!(), depth - 1);
                    jump!(2, r[T]);
                }
                Code::MoveReturn => {
                    let address = return_address!();
                    r[d] = r[a];
                    (r[T], depth) = (address, depth - 1);
                    jump!(3, address);
                }
                Code::MoveGoto => {
                    r[d] = r[a];
                    jump!(2, target);
                }
                Code::MoveMove => {
                    r[d] = r[a];
                    r[usize::from(target as u16)] = r[b];
                    at += 2;
                }
                Code::PushPush => {
                    push!(r[a], r[b]);
                    at += 2;
                }
                Code::PopPop => {
                    let top = or_slow!(stack.get(depth.wrapping_sub(2)..depth));
                    (r[d], r[b]) = (top[1], top[0]);
                    (depth, at) = (depth - 2, at + 2);
                }
                Code::IfTag => {
                    r[T] = r[a] & b as Word;
                    branch!(2, r[T] == Word::from(extra));
                }
                Code::IfNotTag => {
                    r[T] = r[a] & b as Word;
                    branch!(2, r[T] != Word::from(extra));
                }
                Code::CheckedField if r[a] & TAG_MASK != PAIR => {
                    r[T] = r[a] & TAG_MASK;
                    jump!(2, target);
                }
                Code::Field | Code::CheckedField => {
                    let address = word::address(r[a]).wrapping_add(extra.into());
                    (r[T], r[d]) = (address as Word, *or_slow!(memory.get(address)));
                    at += if code == Code::Field { 2 } else { 4 } + usize::from(extra > 0);
                }
                Code::Cons => {
                    let free = r[FREE_AT] as usize;
                    or_slow!(
                        memory.get_mut(free..free.wrapping_add(2)).filter(|_| free + 2 <= limit)
                    )
                    .copy_from_slice(&[r[a], r[b]]);
                    (r[FREE_AT], r[d]) = (free as Word + 2, word::pointer(free, PAIR));
                    at += 7;
                }
            }
            if SINGLE {
                break true;
            }
        };
        (self.next, self.depth, self.steps) = (at, depth, steps);
        finished
    }
}

/// `None` where the result needs more than a word, or there is none.
#[inline(always)]
pub(super) fn compute(operator: Operator, a: Word, b: Word) -> Option<Word> {
    let small = word::is_small(a | b);
    let modulo = || {
        a.checked_rem(b)
            .or((b == -1).then_some(0))
            .map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
    };
    let left = |by: Word| {
        if by >= 0 {
            a.unbounded_shl(by.min(64) as u32)
        } else {
            a.unbounded_shr(by.unsigned_abs().min(64) as u32)
        }
    };
    match operator {
        Operator::Add => Some(a.wrapping_add(b)),
        Operator::Subtract => Some(a.wrapping_sub(b)),
        Operator::Multiply => Some(a.wrapping_mul(b)),
        Operator::Divide => (b != 0).then(|| a.wrapping_div(b)),
        Operator::Modulo => modulo(),
        Operator::And => Some(a & b),
        Operator::Or => Some(a | b),
        Operator::Xor => Some(a ^ b),
        Operator::ShiftLeft => Some(left(b)),
        Operator::ShiftRight => Some(left(b.saturating_neg())),
        _ if !small => None,
        Operator::IntAdd => a.checked_add(b),
        Operator::IntSubtract => a.checked_sub(b),
        Operator::IntMultiply => (a >> 1).checked_mul(b),
        Operator::IntQuotient => word::small(a.checked_div(b)?),
        Operator::IntModulo => modulo(),
        Operator::IntRemainder => a.checked_rem(b),
    }
}
