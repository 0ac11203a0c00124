//! Instructions in the form that runs: constants get registers of their own, so every operand is
//! a register.

use rustc_hash::FxHashMap;

use super::fuse::{Run, fuse};
use super::register::{COUNT, FREE, NEXT_INSTRUCTION, SCRATCH, SELF, SITE};
use super::{Assembly, Comparison, Instruction, Line, Operand, Operator, Origin, Trap};
use crate::lang::expand::MAX_PARAMETERS;
use crate::machine::heap::{Heap, LOW_WORDS};
use crate::machine::word::{TAG_BITS, Word};
use crate::machine::{Fault, Settings};
use crate::syntax::Symbol;

/// A register's number always fits, so the register file needs no bounds checks.
pub type Registers = [Word; 1 << 16];

/// The last registers are lent, for one instruction, to the constants that found no other.
const LENT: std::ops::Range<usize> = (1 << 16) - 8..1 << 16;

pub const T: usize = 0;
pub const FREE_AT: usize = 1;
pub const COUNT_AT: usize = 2;
pub const SITE_AT: usize = 3;
/// From here on come the registers that hold values: `self`, then `r0`, `r1`, ... and the `g`s.
pub const FIRST_VALUE: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Code {
    Move,
    Load,
    Store,
    Add,
    And,
    ShiftRight,
    /// Any operator, by its place in `Operator::ALL`.
    Compute,
    IntAdd,
    IntSubtract,
    IntMultiply,
    IfSame,
    IfDifferent,
    IfIntLess,
    IfIntAtLeast,
    IfIntSame,
    IfIntDifferent,
    /// Any comparison, by its place in `Comparison::ALL`, to the address in a register.
    Branch,
    Goto,
    GotoRegister,
    Push,
    /// Puts `target` in a register, or on the stack.
    MoveAddress,
    PushAddress,
    Pop,
    Halt,
    Reserve,
    /// Any trap, by its place in `Decoded::traps`.
    Trap,
    PastTheEnd,
    /// Stands in for an instruction that has `Decoded::late_constants`.
    Late,
    // The rest are idioms, which `fuse` makes of several instructions.
    Call,
    Return,
    IfTag,
    IfNotTag,
    /// Loads an object's first word, or a later one.
    FirstField,
    Field,
    /// The same, after the test for a pair.
    Car,
    Cdr,
    Cons,
}

#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
pub struct Op {
    pub code: Code,
    /// The codes that the main loop performs from here on, without looking.
    pub run: Run,
    pub extra: u8,
    pub d: u16,
    pub a: u16,
    pub b: u16,
    pub target: u32,
}

impl Op {
    fn new(code: Code, d: u16, a: u16, b: u16) -> Op {
        Op { code, run: Run::Slow, extra: 0, d, a, b, target: 0 }
    }
}

pub struct Decoded {
    pub ops: Vec<Op>,
    /// The same, with nothing fused.
    pub plain: Vec<Op>,
    /// By address: the registers to fill before the instruction runs.
    pub late_constants: FxHashMap<usize, Vec<(u16, Word)>>,
    pub origins: Vec<Origin>,
    pub traps: Vec<(Option<u16>, Trap, Vec<u16>)>,
    pub registers: Box<Registers>,
    /// The registers that the program names, in order of appearance.
    pub named: Vec<(Symbol, u16)>,
    /// How many of the `r`s there are, and the end of the registers that hold values.
    pub argument_count: usize,
    pub values_end: usize,
    pub heap: Heap,
}

fn operands(instruction: &Instruction) -> Vec<Operand> {
    let register = |name: &Symbol| Operand::Register(*name);
    match instruction {
        Instruction::Move(d, a) | Instruction::Load(d, a) => vec![register(d), a.clone()],
        Instruction::Store(a, b) => vec![a.clone(), b.clone()],
        Instruction::Compute(d, a, _, b) => vec![register(d), a.clone(), b.clone()],
        Instruction::Branch(a, _, b, to) => vec![a.clone(), b.clone(), to.clone()],
        Instruction::Goto(a) | Instruction::Push(a) => vec![a.clone()],
        Instruction::Pop(d) => vec![register(d)],
        Instruction::Halt => Vec::new(),
        Instruction::Trap(d, _, rest) => {
            d.iter().map(register).chain(rest.iter().cloned()).collect()
        }
    }
}

struct Decoder {
    decoded: Decoded,
    labels: FxHashMap<Symbol, usize>,
    slots: FxHashMap<Operand, u16>,
    /// The constants that have no register of their own.
    homeless: FxHashMap<Operand, Word>,
    length: usize,
}

pub fn decode(assembly: &Assembly, settings: Settings) -> Result<Decoded, Fault> {
    let (mut labels, mut instructions, mut origins) =
        (FxHashMap::default(), Vec::new(), Vec::new());
    for line in &assembly.0 {
        match line {
            Line::Label(label) => _ = labels.insert(*label, instructions.len()),
            Line::Instruction(instruction, origin) => {
                instructions.push(instruction);
                origins.push(*origin);
            }
            Line::Comment(_) => {}
        }
    }
    if instructions.len() >= LOW_WORDS {
        return Err(Fault::Machine(format!("the machine holds at most {LOW_WORDS} instructions")));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    let all: Vec<_> = instructions
        .iter()
        .flat_map(|it| operands(it))
        .filter(|it| seen.insert(it.clone()))
        .collect();
    let words = all
        .iter()
        .map(|it| if let Operand::Datum(value) = it { Heap::words_for(value) } else { 2 });
    let heap = Heap::new(settings, words.sum())?;
    let registers = vec![0; 1 << 16].try_into().expect("it has that length");
    let (ops, plain, late_constants, traps, named) = Default::default();
    let decoded = Decoded {
        ops,
        plain,
        late_constants,
        origins,
        traps,
        registers,
        named,
        argument_count: 0,
        values_end: 0,
        heap,
    };
    let (slots, homeless) = Default::default();
    let mut decoder = Decoder { decoded, labels, slots, homeless, length: instructions.len() };
    decoder.number_registers(&all)?;
    for instruction in &instructions {
        let op = decoder.op(instruction)?;
        decoder.decoded.ops.push(op);
    }
    let mut decoded = decoder.decoded;
    decoded.ops.push(Op::new(Code::PastTheEnd, 0, 0, 0));
    decoded.origins.push(decoded.origins.last().copied().unwrap_or_default());
    decoded.plain = decoded.ops.clone();
    decoded.late_constants.keys().for_each(|&at| decoded.ops[at].code = Code::Late);
    let named = decoded.named.iter().map(|it| usize::from(it.1) + 1);
    let first_constant = named.fold(decoded.values_end, usize::max);
    let constant =
        |slot: u16| (usize::from(slot) >= first_constant).then(|| decoded.registers[slot as usize]);
    decoded.ops = fuse(&decoded.ops, &constant);
    decoded.heap.seal_constants();
    decoded.registers[FREE_AT] = decoded.heap.free as Word;
    Ok(decoded)
}

impl Decoder {
    fn number_registers(&mut self, operands: &[Operand]) -> Result<(), Fault> {
        let names: Vec<_> = operands
            .iter()
            .filter_map(|it| if let Operand::Register(name) = it { Some(*name) } else { None })
            .collect();
        let numbered = |prefix| {
            names.iter().filter_map(move |it| it.as_str().strip_prefix(prefix)?.parse::<u32>().ok())
        };
        self.decoded.argument_count =
            numbered("r").map(|it| it as usize + 1).fold(MAX_PARAMETERS + 1, usize::max);
        let fixed = [SCRATCH, FREE, COUNT, SITE, SELF].map(str::to_string).into_iter();
        let values = (0..self.decoded.argument_count)
            .map(|it| format!("r{it}"))
            .chain(numbered("g").map(|it| format!("g{it}")));
        for name in fixed.chain(values) {
            self.slot(&Operand::Register(Symbol::new(&name)))?;
        }
        self.decoded.values_end = self.slots.len();
        for name in names.into_iter().filter(|it| it.as_str() != NEXT_INSTRUCTION) {
            let slot = self.slot(&Operand::Register(name))?;
            self.decoded.named.push((name, slot));
        }
        Ok(())
    }

    fn slot(&mut self, operand: &Operand) -> Result<u16, Fault> {
        if let Some(&slot) = self.slots.get(operand) {
            return Ok(slot);
        }
        let too_many = || Fault::Machine("the machine holds at most 65,000 registers".into());
        let full = self.slots.len() == LENT.start;
        let word = match operand {
            Operand::Register(name) if name.as_str() == NEXT_INSTRUCTION => {
                return self.slot(&Operand::Number(self.decoded.ops.len() as Word));
            }
            Operand::Register(_) if full => return Err(too_many()),
            Operand::Register(_) => 0,
            _ if let Some(&word) = self.homeless.get(operand) => word,
            Operand::Number(number) => *number,
            Operand::Label(label) => self.labels[label] as Word,
            Operand::Datum(value) => self.decoded.heap.store(value)?,
            Operand::Procedure(label) => self.decoded.heap.procedure(self.labels[label] as Word)?,
        };
        if full {
            self.homeless.insert(operand.clone(), word);
            let late = self.decoded.late_constants.entry(self.decoded.ops.len()).or_default();
            let slot = LENT.clone().nth(late.len()).ok_or_else(too_many)? as u16;
            late.push((slot, word));
            return Ok(slot);
        }
        let slot = self.slots.len();
        self.decoded.registers[slot] = word;
        self.slots.insert(operand.clone(), slot as u16);
        Ok(slot as u16)
    }

    fn target(&mut self, name: Symbol) -> Result<u16, Fault> {
        match name.as_str() {
            NEXT_INSTRUCTION => {
                Err(Fault::Machine(format!("only a move can set `{NEXT_INSTRUCTION}`")))
            }
            _ => self.slot(&Operand::Register(name)),
        }
    }

    /// The operand's value, if it is a fixed address in the program.
    fn address(&self, operand: &Operand) -> Option<u32> {
        match operand {
            Operand::Label(label) => Some(self.labels[label] as u32),
            Operand::Register(name) if name.as_str() == NEXT_INSTRUCTION => {
                Some(self.decoded.ops.len() as u32)
            }
            Operand::Number(number) => {
                u32::try_from(*number).ok().filter(|&it| it as usize <= self.length)
            }
            _ => None,
        }
    }

    fn op(&mut self, instruction: &Instruction) -> Result<Op, Fault> {
        let op = Op::new;
        Ok(match instruction {
            Instruction::Move(d, to) if d.as_str() == NEXT_INSTRUCTION => {
                return self.op(&Instruction::Goto(to.clone()));
            }
            Instruction::Move(d, a) if let Some(target) = self.address(a) => {
                Op { target, ..op(Code::MoveAddress, self.target(*d)?, 0, 0) }
            }
            Instruction::Move(d, a) => op(Code::Move, self.target(*d)?, self.slot(a)?, 0),
            Instruction::Load(d, a) => op(Code::Load, self.target(*d)?, self.slot(a)?, 0),
            Instruction::Store(a, b) => op(Code::Store, 0, self.slot(a)?, self.slot(b)?),
            Instruction::Compute(d, a, operator, b) => {
                let code = match operator {
                    Operator::Add => Code::Add,
                    Operator::And => Code::And,
                    Operator::ShiftRight if *b == Operand::Number(TAG_BITS.into()) => {
                        Code::ShiftRight
                    }
                    Operator::IntAdd => Code::IntAdd,
                    Operator::IntSubtract => Code::IntSubtract,
                    Operator::IntMultiply => Code::IntMultiply,
                    _ => Code::Compute,
                };
                Op {
                    extra: *operator as u8,
                    ..op(code, self.target(*d)?, self.slot(a)?, self.slot(b)?)
                }
            }
            Instruction::Branch(a, comparison, b, to) => {
                let (a, b, extra) = (self.slot(a)?, self.slot(b)?, *comparison as u8);
                let quick = match comparison {
                    Comparison::Same => Some((Code::IfSame, a, b)),
                    Comparison::Different => Some((Code::IfDifferent, a, b)),
                    Comparison::IntLess => Some((Code::IfIntLess, a, b)),
                    Comparison::IntGreater => Some((Code::IfIntLess, b, a)),
                    Comparison::IntAtLeast => Some((Code::IfIntAtLeast, a, b)),
                    Comparison::IntAtMost => Some((Code::IfIntAtLeast, b, a)),
                    Comparison::IntSame => Some((Code::IfIntSame, a, b)),
                    Comparison::IntDifferent => Some((Code::IfIntDifferent, a, b)),
                    _ => None,
                };
                match quick.zip(self.address(to)) {
                    Some(((code, a, b), target)) => Op { extra, target, ..op(code, 0, a, b) },
                    None => Op { extra, ..op(Code::Branch, self.slot(to)?, a, b) },
                }
            }
            Instruction::Goto(to) if let Some(target) = self.address(to) => {
                Op { target, ..op(Code::Goto, 0, 0, 0) }
            }
            Instruction::Goto(to) => op(Code::GotoRegister, 0, self.slot(to)?, 0),
            Instruction::Push(a) if let Some(target) = self.address(a) => {
                Op { target, ..op(Code::PushAddress, 0, 0, 0) }
            }
            Instruction::Push(a) => op(Code::Push, 0, self.slot(a)?, 0),
            Instruction::Pop(d) => op(Code::Pop, self.target(*d)?, 0, 0),
            Instruction::Halt => op(Code::Halt, 0, 0, 0),
            Instruction::Trap(None, Trap::Reserve, words) if let [words] = &words[..] => {
                op(Code::Reserve, 0, self.slot(words)?, 0)
            }
            Instruction::Trap(d, trap, operands) => {
                let operands = operands.iter().map(|it| self.slot(it)).collect::<Result<_, _>>()?;
                let target = d.map(|it| self.target(it)).transpose()?;
                self.decoded.traps.push((target, *trap, operands));
                Op { target: self.decoded.traps.len() as u32 - 1, ..op(Code::Trap, 0, 0, 0) }
            }
        })
    }
}
