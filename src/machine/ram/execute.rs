//! A run of the machine from start to end, and what is measured of it.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Assembly;
use super::decode::{Code, Decoded, FREE_AT, Op, SITE_AT, decode};
use crate::lang::Catches;
use crate::machine::heap::Region;
use crate::machine::word::Word;
use crate::machine::{Fault, Settings, Stopped, World};
use crate::syntax::Symbol;

/// Each costs more time than the one before.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    /// The statistics mean nothing.
    Nothing,
    Totals,
    EachFunction,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Statistics {
    pub steps: u64,
    pub allocated_words: u64,
    pub max_stack_words: u64,
}

/// What a run leaves, whether or not it fails.
#[derive(Default)]
pub struct Summary {
    pub statistics: Statistics,
    /// The registers as the run left them, for a program that has no other way to show a result.
    pub registers: Vec<(Symbol, Word)>,
    /// If asked for: each function's steps and allocated words, the busiest first.
    pub profile: Vec<(Symbol, u64, u64)>,
}

/// A `catch` that has had no `uncatch` yet.
pub(super) struct Catcher {
    pub catches: Catches,
    pub address: usize,
    pub depth: usize,
    pub site: Word,
}

pub(super) struct Machine<'w, 'h> {
    pub code: Decoded,
    pub world: &'w mut World<'h>,
    pub catchers: Vec<Catcher>,
    pub stack: Region,
    pub depth: usize,
    /// How deep the stack may get before the limit is checked again. If anything is measured, it
    /// grows a word at a time, and so is the greatest depth so far.
    pub max_depth: usize,
    pub measure: Measure,
    /// The address of the next instruction.
    pub next: usize,
    /// The steps so far, less `next`. Only a jump changes it.
    pub steps: i64,
}

pub fn run(
    assembly: &Assembly,
    settings: Settings,
    measure: Measure,
    world: &mut World,
    summary: &mut Summary,
) -> Result<(), Stopped> {
    let (code, stack) = (decode(assembly, settings)?, Region::new(settings.memory_words)?);
    let mut machine = Machine {
        code,
        world,
        catchers: Vec::new(),
        stack,
        depth: 0,
        max_depth: 0,
        measure,
        next: 0,
        steps: 0,
    };
    let mut costs: FxHashMap<Symbol, (u64, u64)> = FxHashMap::default();
    let outcome = loop {
        let halted = match measure {
            Measure::Nothing => machine.quickly::<false>().step(),
            Measure::Totals => machine.quickly::<true>().step(),
            Measure::EachFunction => {
                let (address, allocated) = (machine.next, machine.allocated());
                let halted = machine.step();
                let Op { code, .. } = machine.code.plain[address];
                let function = machine.code.origins[address].function;
                if let Some(function) = function.filter(|_| code != Code::PastTheEnd) {
                    let (steps, words) = costs.entry(function).or_default();
                    *steps += 1;
                    *words = words.saturating_add(machine.allocated().saturating_sub(allocated));
                }
                halted
            }
        };
        match halted {
            Ok(false) => {}
            Ok(true) => break Ok(()),
            Err(fault) => {
                let stopped = machine.stopped(fault);
                if !machine.unwind(&stopped) {
                    break Err(stopped);
                }
            }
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
    let Decoded { named, registers, traps, .. } = &machine.code;
    let shown = named.iter().filter(|_| traps.is_empty());
    *summary = Summary {
        statistics,
        registers: shown.map(|&(name, slot)| (name, registers[usize::from(slot)])).collect(),
        profile,
    };
    outcome
}

impl Machine<'_, '_> {
    fn allocated(&mut self) -> u64 {
        self.code.heap.free = self.code.registers[FREE_AT] as usize;
        self.code.heap.allocated_words()
    }

    fn stopped(&self, fault: Fault) -> Stopped {
        let origins = &self.code.origins;
        let origin = origins[self.next.saturating_sub(1)];
        match origins.get(self.code.registers[SITE_AT] as usize).filter(|_| origin.built_in) {
            Some(site) => Stopped::new(fault, site.span, origin.function),
            None => Stopped::new(fault, origin.span, None),
        }
    }

    /// Goes on at the innermost catcher that takes `stopped`, if one does.
    fn unwind(&mut self, stopped: &Stopped) -> bool {
        while let Some(Catcher { catches, address, depth, site }) = self.catchers.pop() {
            if self.world.catch(stopped, catches) {
                self.steps += self.next as i64 - address as i64;
                (self.next, self.depth, self.code.registers[SITE_AT]) = (address, depth, site);
                return true;
            }
        }
        false
    }

    /// Runs one instruction as it was written. Says whether the machine has halted.
    fn step(&mut self) -> Result<bool, Fault> {
        if self.code.ops[self.next].code == Code::Late {
            for &(slot, word) in &self.code.late_constants[&self.next] {
                self.code.registers[usize::from(slot)] = word;
            }
        }
        if self.one_quickly() { Ok(false) } else { self.slowly() }
    }
}
