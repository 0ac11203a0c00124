//! Instructions in the form that runs fastest. Constants get registers of their own, so every
//! operand is a register. Common runs of instructions are fused into their first, which has
//! exactly their effect; the others stay in place, so addresses and step counts do not change.

use rustc_hash::FxHashMap;

use super::register::{COUNT, FREE, NEXT_INSTRUCTION, SCRATCH, SELF, SITE};
use super::{Assembly, Comparison, Instruction, Line, Operand, Operator, Origin, Trap};
use crate::lang::expand::MAX_PARAMETERS;
use crate::machine::heap::{Heap, LOW_WORDS};
use crate::machine::word::{PAIR, TAG_BITS, TAG_MASK, Word};
use crate::machine::{Fault, Settings};
use crate::syntax::Symbol;

/// A register's number always fits, so the register file needs no bounds checks.
pub type Registers = [Word; 1 << 16];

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
    // The rest are fused.
    Call,
    PushCall,
    Return,
    MoveReturn,
    MoveGoto,
    MoveMove,
    PushPush,
    PopPop,
    IfTag,
    IfNotTag,
    Field,
    CheckedField,
    Cons,
}

#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub code: Code,
    pub extra: u8,
    pub d: u16,
    pub a: u16,
    pub b: u16,
    pub target: u32,
}

pub struct Decoded {
    pub ops: Vec<Op>,
    /// The same, with nothing fused.
    pub plain: Vec<Op>,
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
    length: usize,
}

pub fn decode(assembly: &Assembly, settings: Settings, fuse: bool) -> Result<Decoded, Fault> {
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
    let (ops, plain, traps, named) = Default::default();
    let decoded = Decoded {
        ops,
        plain,
        origins,
        traps,
        registers,
        named,
        argument_count: 0,
        values_end: 0,
        heap,
    };
    let mut decoder =
        Decoder { decoded, labels, slots: FxHashMap::default(), length: instructions.len() };
    decoder.number_registers(&all)?;
    for instruction in &instructions {
        let op = decoder.op(instruction)?;
        decoder.decoded.ops.push(op);
    }
    let mut decoded = decoder.decoded;
    decoded.ops.push(Op { code: Code::PastTheEnd, extra: 0, d: 0, a: 0, b: 0, target: 0 });
    decoded.origins.push(decoded.origins.last().copied().unwrap_or_default());
    decoded.plain = decoded.ops.clone();
    if fuse {
        let named = decoded
            .named
            .iter()
            .map(|it| usize::from(it.1) + 1)
            .fold(decoded.values_end, usize::max);
        let constant =
            |slot: u16| (usize::from(slot) >= named).then(|| decoded.registers[slot as usize]);
        decoded.ops =
            (0..decoded.ops.len()).map(|at| fused(&decoded.ops[at..], at, &constant)).collect();
    }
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
            names.iter().filter_map(move |it| it.as_str().strip_prefix(prefix)?.parse::<u16>().ok())
        };
        self.decoded.argument_count =
            numbered("r").map(|it| usize::from(it) + 1).fold(MAX_PARAMETERS + 1, usize::max);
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
        let too_many = |_| {
            Fault::Machine(
                "the machine holds at most 65,536 registers and distinct constants".into(),
            )
        };
        let slot = u16::try_from(self.slots.len()).map_err(too_many)?;
        self.decoded.registers[usize::from(slot)] = match operand {
            Operand::Register(name) if name.as_str() == NEXT_INSTRUCTION => {
                return self.slot(&Operand::Number(self.decoded.ops.len() as Word));
            }
            Operand::Register(_) => 0,
            Operand::Number(number) => *number,
            Operand::Label(label) => self.labels[label] as Word,
            Operand::Datum(value) => self.decoded.heap.store(value)?,
            Operand::Procedure(label) => self.decoded.heap.procedure(self.labels[label] as Word)?,
        };
        self.slots.insert(operand.clone(), slot);
        Ok(slot)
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
        let op = |code, d, a, b| Op { code, extra: 0, d, a, b, target: 0 };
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

/// The op for address `at`, where `ops` start. `constant` gives the value of a constant's register.
fn fused(ops: &[Op], at: usize, constant: &dyn Fn(u16) -> Option<Word>) -> Op {
    use Code::*;
    let (first, t, free) = (ops[0], T as u16, FREE_AT as u16);
    let is = |index: usize, code| ops.get(index).filter(|it| it.code == code);
    let byte = |slot| constant(slot).and_then(|it| u8::try_from(it).ok());
    let returns = |index| {
        is(index, Pop)
            .zip(is(index + 1, GotoRegister))
            .is_some_and(|(pop, goto)| pop.d == t && goto.a == t)
    };
    let call = |index| {
        is(index, PushAddress)
            .zip(is(index + 1, Goto))
            .filter(|it| it.0.target as usize == at + index + 2)
            .map(|it| it.1.target)
    };
    let field = |index: usize| {
        let shift = is(index, ShiftRight).filter(|it| it.d == t)?;
        let offset = is(index + 1, Add)
            .filter(|it| it.d == t && it.a == t)
            .and_then(|it| byte(it.b).filter(|&it| it > 0));
        let load = is(index + 1 + usize::from(offset.is_some()), Load).filter(|it| it.a == t)?;
        Some(Op { code: Field, extra: offset.unwrap_or(0), d: load.d, a: shift.a, ..first })
    };
    let tag = || {
        let test = is(1, IfSame).or(is(1, IfDifferent)).filter(|it| it.a == t && first.d == t)?;
        let code = if test.code == IfSame { IfTag } else { IfNotTag };
        let tag = Op {
            code,
            extra: byte(test.b)?,
            b: byte(first.b)?.into(),
            target: test.target,
            ..first
        };
        let is_check =
            (tag.code, Word::from(tag.extra), Word::from(tag.b)) == (IfNotTag, PAIR, TAG_MASK);
        Some(field(2).filter(|it| is_check && it.a == first.a && it.a != t).map_or(tag, |it| Op {
            code: CheckedField,
            target: tag.target,
            ..it
        }))
    };
    let cons = || {
        let part = |index| {
            is(index + 1, Add)
                .filter(|it| it.d == free && it.a == free && constant(it.b) == Some(1))?;
            is(index, Store).filter(|it| it.a == free && it.b != free).map(|it| it.b)
        };
        let shift = is(5, Compute)
            .filter(|it| it.extra == Operator::ShiftLeft as u8 && it.a == free && it.d != free)?;
        let tagged = is(6, Add).filter(|it| it.d == shift.d && it.a == shift.d)?;
        let constants = [first.a, shift.b, tagged.b].map(constant);
        (constants == [2, TAG_BITS.into(), PAIR - (2 << TAG_BITS)].map(Some)).then_some(Op {
            code: Cons,
            d: shift.d,
            a: part(1)?,
            b: part(3)?,
            ..first
        })
    };
    let found = match first.code {
        PushAddress => call(0).map(|target| Op { code: Call, target, ..first }),
        Push if let Some(target) = call(1) => Some(Op { code: PushCall, target, ..first }),
        Push => is(1, Push).map(|next| Op { code: PushPush, b: next.a, ..first }),
        Pop if returns(0) => Some(Op { code: Return, ..first }),
        Pop => {
            is(1, Pop).filter(|_| !returns(1)).map(|next| Op { code: PopPop, b: next.d, ..first })
        }
        Move if returns(1) => Some(Op { code: MoveReturn, ..first }),
        Move if let Some(goto) = is(1, Goto) => {
            Some(Op { code: MoveGoto, target: goto.target, ..first })
        }
        Move => {
            is(1, Move).map(|next| Op { code: MoveMove, b: next.a, target: next.d.into(), ..first })
        }
        And => tag(),
        ShiftRight => field(0),
        Reserve => cons(),
        _ => None,
    };
    found.unwrap_or(first)
}
