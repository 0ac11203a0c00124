//! From continuation-passing style to RAM code.

mod arrays;
mod blocks;
mod calls;
mod primitives;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Sites;
use super::cps::{Callee, Continuation, Exit, Label, Procedure, Var, convert};
use super::liveness::Liveness;
use super::names::Namer;
use super::registers::{Registers, sequence};
use crate::lang::{self, Executable, ExprKind, Function, FunctionId};
use crate::machine::ram::Instruction::{self, *};
use crate::machine::ram::Operand::{self, Number};
use crate::machine::ram::register::SCRATCH;
use crate::machine::ram::{Assembly, Line, Operator, Origin, Trap};
use crate::machine::word::{self, Word};
use crate::syntax::Symbol;

fn named(name: &str) -> Operand {
    Operand::Register(Symbol::new(name))
}

fn register(number: usize) -> Symbol {
    Symbol::new(&format!("r{number}"))
}

fn label(name: Symbol, suffix: impl std::fmt::Display) -> Symbol {
    Symbol::new(&format!("{name}{suffix}:"))
}

pub fn to_ram(executable: &Executable) -> Assembly {
    let (program, reachable) = (&executable.program, executable.reachable());
    let names = Namer::default().functions(executable);
    let mut closures = FxHashSet::default();
    for &id in &reachable {
        program[id].body.walk(&mut |it| {
            closures.extend(if let ExprKind::Closure(id) = it.kind { Some(id) } else { None })
        });
    }
    let (sites, has_other_numbers) =
        (Sites::new(executable, &reachable), executable.needs.other_numbers);
    let shared = Shared { program, names, sites, has_other_numbers };
    let mut lines =
        vec![Line::Comment("Run each top-level expression, and print its result.".into())];
    for (number, entry) in executable.entries.iter().enumerate() {
        let (after, origin) = (
            label(Symbol::new("@"), number),
            Origin { span: program[*entry].span, ..Origin::default() },
        );
        let call =
            [Push(Operand::Label(after)), Goto(Operand::Label(label(shared.names[entry], "")))];
        lines.extend(call.map(|it| Line::Instruction(it, origin)));
        lines.extend([
            Line::Label(after),
            Line::Instruction(Trap(None, Trap::Result, vec![named("r0")]), origin),
        ]);
    }
    lines.push(Line::Instruction(Halt, Origin::default()));
    for id in reachable {
        let mut procedure = convert(program, id);
        let liveness = Liveness::of(&mut procedure);
        lines.extend(
            Generator::new(&shared, &procedure, &liveness).function(closures.contains(&id)),
        );
    }
    Assembly(lines)
}

struct Shared<'a> {
    program: &'a lang::Program,
    names: FxHashMap<FunctionId, Symbol>,
    sites: Sites,
    has_other_numbers: bool,
}

struct Generator<'a> {
    shared: &'a Shared<'a>,
    function: &'a Function,
    name: Symbol,
    procedure: &'a Procedure,
    liveness: &'a Liveness,
    lines: Vec<Line>,
    /// Code that seldom runs, placed after the rest.
    cold: Vec<Line>,
    origin: Origin,
    registers: Registers,
    /// Where each block expects its variables, as settled by the first jump to it.
    expected: FxHashMap<Label, Registers>,
    /// The register in which a variable will be passed or returned.
    wishes: FxHashMap<Var, usize>,
    labels: usize,
}

impl<'a> Generator<'a> {
    fn new(shared: &'a Shared, procedure: &'a Procedure, liveness: &'a Liveness) -> Self {
        let mut wishes = FxHashMap::default();
        for block in procedure.order.iter().rev().map(|&it| &procedure.blocks[it]) {
            let passed = match block.exit {
                Exit::Call(Callee::Known(_), _) | Exit::Pass(Continuation::Return) => {
                    &block.operands[..]
                }
                Exit::Call(..) => &block.operands[1..],
                _ => &[],
            };
            wishes.extend(
                passed.iter().enumerate().filter_map(|(place, atom)| Some((atom.var()?, place))),
            );
        }
        let (function, name) = (&shared.program[procedure.id], shared.names[&procedure.id]);
        let origin = Origin {
            span: function.span,
            primitive: None,
            function: Some(function.name),
            built_in: function.built_in,
        };
        let (lines, cold, registers, expected) = Default::default();
        Generator {
            shared,
            function,
            name,
            procedure,
            liveness,
            lines,
            cold,
            origin,
            registers,
            expected,
            wishes,
            labels: procedure.blocks.len(),
        }
    }

    fn emit(&mut self, instruction: Instruction) {
        self.lines.push(Line::Instruction(instruction, self.origin));
    }

    fn compute(&mut self, target: &str, a: Operand, operator: Operator, b: Word) {
        self.emit(Compute(Symbol::new(target), a, operator, Number(b)));
    }

    fn block_label(&self, number: Label) -> Symbol {
        label(self.name, format_args!("@{number}"))
    }

    fn fresh_label(&mut self) -> Symbol {
        self.labels += 1;
        self.block_label(self.labels)
    }

    /// Puts what `write` emits out of the way, and returns its address.
    fn aside(&mut self, write: impl FnOnce(&mut Self)) -> Operand {
        let (start, mark) = (self.fresh_label(), self.lines.len());
        self.lines.push(Line::Label(start));
        write(self);
        self.cold.extend(self.lines.drain(mark..));
        Operand::Label(start)
    }

    fn function(mut self, has_closure: bool) -> Vec<Line> {
        let parameters = self
            .procedure
            .parameters
            .iter()
            .enumerate()
            .map(|(place, &var)| format!(" {}=r{place}", self.function.slots[var]));
        self.lines.push(Line::Comment(format!(
            "{}{}",
            self.function.name,
            parameters.collect::<String>()
        )));
        if has_closure {
            self.closure_entry();
        }
        self.lines.push(Line::Label(label(self.name, "")));
        if self.function.origin == lang::Origin::Constant {
            self.remember_value();
        }
        if self.function.catches != lang::Catches::Nothing {
            self.catch_failures();
        }
        let mut entering = Registers::default();
        self.procedure
            .parameters
            .iter()
            .enumerate()
            .for_each(|(place, &var)| _ = entering.assign(var, Some(place)));
        self.expected.insert(0, entering);
        // A block that only returns tends to be a base case, so the other side follows the test.
        let mut order = self.procedure.order.clone();
        order[1..].sort_by_key(|&label| {
            let block = &self.procedure.blocks[label];
            block.statements.is_empty()
                && block.parameter.is_none()
                && matches!(block.exit, Exit::Pass(Continuation::Return))
        });
        for (index, &label) in order.iter().enumerate() {
            self.block(label, order.get(index + 1).copied());
        }
        self.lines.append(&mut self.cold);
        without_unused_labels(self.lines)
    }

    fn give_back(&mut self, result: Operand) {
        self.move_all(vec![(named("r0"), result)]);
        self.emit(Pop(Symbol::new(SCRATCH)));
        self.emit(Goto(named(SCRATCH)));
    }

    fn move_all(&mut self, moves: Vec<(Operand, Operand)>) {
        for (target, source) in sequence(moves, &named(SCRATCH)) {
            let Operand::Register(target) = target else {
                unreachable!("only registers are moved to")
            };
            self.emit(Move(target, source));
        }
    }

    fn load(&mut self, target: Symbol, object: Operand, offset: usize) {
        self.compute(SCRATCH, object, Operator::ShiftRight, word::TAG_BITS.into());
        if offset > 0 {
            self.compute(SCRATCH, named(SCRATCH), Operator::Add, offset as Word);
        }
        self.emit(Load(target, named(SCRATCH)));
    }
}

/// Drops the numbered labels that nothing refers to.
fn without_unused_labels(mut lines: Vec<Line>) -> Vec<Line> {
    let target = |line: &Line| match line {
        Line::Instruction(
            Branch(.., Operand::Label(it)) | Goto(Operand::Label(it)) | Push(Operand::Label(it)),
            _,
        ) => Some(*it),
        Line::Instruction(Trap(_, Trap::Catch, operands), _)
            if let Operand::Label(it) = operands[0] =>
        {
            Some(it)
        }
        _ => None,
    };
    let used: FxHashSet<_> = lines.iter().filter_map(target).collect();
    let numbered =
        |name: Symbol| name.as_str().contains('@') && !name.as_str().ends_with("@closure:");
    lines.retain(
        |line| !matches!(line, Line::Label(name) if numbered(*name) && !used.contains(name)),
    );
    lines
}
