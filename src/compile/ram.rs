//! From continuation-passing style to RAM code.
//!
//! A call puts its arguments in `r0`, `r1`, ..., pushes what it needs afterwards and then the
//! address to return to, and jumps; the result comes back in `r0`. A tail call pushes nothing.
//! A closure's code is an entry that checks `count`, loads what `self` captured, and falls into
//! the function.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cps::{
    Atom, Block, Callee, Continuation, Exit, Label, Operation, Procedure, Statement, Var, convert,
};
use super::liveness::Liveness;
use super::names::Namer;
use super::registers::{Registers, sequence};
use crate::lang::{self, Executable, ExprKind, Function, FunctionId, Primitive, Value};
use crate::machine::ram::register::{COUNT, FREE, NEXT_INSTRUCTION, SCRATCH, SELF, SITE};
use crate::machine::ram::{
    Assembly, Comparison, Instruction, Line, Operand, Operator, Origin, Trap,
};
use crate::machine::word::{self, Word};
use crate::syntax::Symbol;

use Instruction::*;
use Operand::{Datum, Number};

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
    let shared = Shared { program, names, calls_back: calling_back(executable, &reachable) };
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

/// The built-in functions that may jump to the user's code, which changes `site`.
fn calling_back(executable: &Executable, reachable: &[FunctionId]) -> FxHashSet<FunctionId> {
    let (program, mut found) = (&executable.program, FxHashSet::default());
    loop {
        let before = found.len();
        for &id in reachable.iter().filter(|&&id| program[id].built_in) {
            let mut tails = vec![&program[id].body];
            while let Some(expr) = tails.pop() {
                match expr.kind {
                    ExprKind::If | ExprKind::Let(_) => tails.extend(&expr.parts[1..]),
                    ExprKind::Apply | ExprKind::ApplyList => _ = found.insert(id),
                    ExprKind::Call(callee)
                        if found.contains(&callee) || !program[callee].built_in =>
                    {
                        _ = found.insert(id)
                    }
                    _ => {}
                }
            }
        }
        if found.len() == before {
            return found;
        }
    }
}

struct Shared<'a> {
    program: &'a lang::Program,
    names: FxHashMap<FunctionId, Symbol>,
    calls_back: FxHashSet<FunctionId>,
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
        let mut entering = Registers::default();
        self.procedure
            .parameters
            .iter()
            .enumerate()
            .for_each(|(place, &var)| _ = entering.assign(var, Some(place)));
        self.expected.insert(0, entering);
        for (index, &label) in self.procedure.order.iter().enumerate() {
            self.block(label, self.procedure.order.get(index + 1).copied());
        }
        self.lines.append(&mut self.cold);
        without_unused_labels(self.lines)
    }

    fn closure_entry(&mut self) {
        let (function, own) = (self.function, self.origin);
        // A wrong count is the caller's fault, and `site` says who that is.
        self.origin.built_in = true;
        self.lines.push(Line::Label(label(self.name, "@closure")));
        let operands = vec![
            Datum(Value::Symbol(function.name)),
            Number(function.required() as Word),
            Number(function.variadic.into()),
        ];
        if let Some(usual) = function.usual {
            let (count, direct) = (
                Number(self.shared.program[usual].arity as Word),
                label(self.shared.names[&usual], ""),
            );
            self.emit(Branch(named(COUNT), Comparison::Same, count, Operand::Label(direct)));
        }
        let fitted = self.fresh_label();
        if !function.variadic {
            self.emit(Branch(
                named(COUNT),
                Comparison::Same,
                operands[1].clone(),
                Operand::Label(fitted),
            ));
        }
        self.emit(Trap(None, Trap::Arguments, operands));
        self.lines.push(Line::Label(fitted));
        for index in 0..function.captured {
            self.load(register(function.arity - function.captured + index), named(SELF), 2 + index);
        }
        self.origin = own;
    }

    /// A top-level value is computed once, into a `g` register; an `s` says how far that has got.
    fn remember_value(&mut self) {
        let number = self.procedure.id.0;
        let (value, state) =
            (Symbol::new(&format!("g{number}")), Symbol::new(&format!("s{number}")));
        let (done, computed, body) = (self.fresh_label(), self.fresh_label(), self.fresh_label());
        let circular = self.aside(|it| {
            let own = std::mem::replace(&mut it.origin.built_in, true);
            let inside = it.origin.function.take();
            it.emit(Trap(None, Trap::Circular, vec![Datum(Value::Symbol(it.function.name))]));
            (it.origin.built_in, it.origin.function) = (own, inside);
        });
        self.emit(Branch(
            Operand::Register(state),
            Comparison::Same,
            Number(2),
            Operand::Label(done),
        ));
        self.emit(Branch(Operand::Register(state), Comparison::Same, Number(1), circular));
        [Move(state, Number(1)), Push(Operand::Label(computed)), Goto(Operand::Label(body))]
            .into_iter()
            .for_each(|it| self.emit(it));
        self.lines.push(Line::Label(computed));
        [Move(value, named("r0")), Move(state, Number(2))].into_iter().for_each(|it| self.emit(it));
        self.lines.push(Line::Label(done));
        self.give_back(Operand::Register(value));
        self.lines.push(Line::Label(body));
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

    fn assign(&mut self, var: Var) -> Symbol {
        register(self.registers.assign(var, self.wishes.get(&var).copied()))
    }

    fn restore(&mut self) {
        let var = self.registers.saved.pop().expect("a live variable is in a register or saved");
        let target = self.assign(var);
        self.emit(Pop(target));
    }

    fn restore_all(&mut self) {
        while !self.registers.saved.is_empty() {
            self.restore();
        }
    }

    fn operands(&mut self, atoms: &[Atom]) -> Vec<Operand> {
        let operand = |atom: &Atom| match atom {
            Atom::Constant(value) => Datum(value.clone()),
            Atom::Procedure(id) => Operand::Procedure(label(self.shared.names[id], "@closure")),
            Atom::Var(var) => loop {
                match self.registers.place(*var) {
                    Some(place) => break Operand::Register(register(place)),
                    None => self.restore(),
                }
            },
        };
        atoms.iter().map(operand).collect()
    }

    fn block(&mut self, label: Label, following: Option<Label>) {
        let block = &self.procedure.blocks[label];
        self.registers = self.expected.remove(&label).expect("its predecessors come first");
        self.registers.keep_only(self.liveness.entering(label));
        self.lines.push(Line::Label(self.block_label(label)));
        for (statement, dying) in
            block.statements.iter().zip(self.liveness.dying(self.procedure, block))
        {
            self.origin.span = statement.span;
            let operands = self.operands(&statement.operands);
            dying.iter().for_each(|&var| self.registers.release(var));
            let target = self.assign(statement.target);
            self.statement(statement, target, operands);
            dying
                .iter()
                .filter(|&&var| var == statement.target)
                .for_each(|&var| self.registers.release(var));
        }
        self.origin.span = block.span;
        let mut operands = self.operands(&block.operands);
        match block.exit {
            Exit::Pass(Continuation::Return) => self.give_back(operands.remove(0)),
            Exit::Pass(Continuation::Block(next)) => self.go_to(next, operands.pop(), following),
            Exit::Call(callee, next) => self.call(block, callee, next, operands, following),
            Exit::Branch { test, then, otherwise } => {
                self.restore_all();
                // The jump is to whichever block does not come next.
                let (far, near, sense) = if following == Some(then) {
                    (otherwise, then, false)
                } else {
                    (then, otherwise, true)
                };
                self.origin.primitive = test;
                self.branch(test, &operands, sense, far);
                self.origin.primitive = None;
                self.go_to(near, None, following);
            }
        }
    }

    /// The moves that put variables where `next` expects them, with `argument` for its parameter.
    fn moves_into(&mut self, next: Label, argument: Option<Operand>) -> Vec<(Operand, Operand)> {
        let (block, live) = (&self.procedure.blocks[next], self.liveness.entering(next));
        if block.predecessors > 1 {
            self.restore_all();
        }
        let expected = self.expected.entry(next).or_insert_with(|| {
            let mut registers = self.registers.clone();
            registers.keep_only(live);
            let holder = (0..=registers.places().count())
                .find(|&it| argument == Some(Operand::Register(register(it))));
            block.parameter.into_iter().for_each(|var| {
                _ = registers.assign(var, holder.or(self.wishes.get(&var).copied()))
            });
            registers
        });
        let source = |var| {
            if block.parameter == Some(var) {
                argument.clone()
            } else {
                self.registers.place(var).map(|it| Operand::Register(register(it)))
            }
        };
        let places = expected.places().filter(|it| live.contains(it.0));
        places
            .filter_map(|(var, place)| Some((Operand::Register(register(place)), source(var)?)))
            .filter(|it| it.0 != it.1)
            .collect()
    }

    fn go_to(&mut self, next: Label, argument: Option<Operand>, following: Option<Label>) {
        let moves = self.moves_into(next, argument);
        self.move_all(moves);
        if following != Some(next) {
            self.emit(Goto(Operand::Label(self.block_label(next))));
        }
    }

    /// Jumps to `target` if the test's truth is `sense`.
    fn branch(
        &mut self,
        test: Option<Primitive>,
        operands: &[Operand],
        sense: bool,
        target: Label,
    ) {
        use Primitive::*;
        let to = match self.moves_into(target, None).is_empty() {
            true => Operand::Label(self.block_label(target)),
            false => self.aside(|it| it.go_to(target, None, None)),
        };
        let (a, b) = (operands[0].clone(), operands[operands.len() - 1].clone());
        let is_word = |it: &Operand| matches!(it, Datum(value) if value.pair().is_none() && (!value.is_integer() || matches!(value, Value::Small(it) if word::small(*it).is_some())));
        let (a, comparison, b) = match test {
            None => (a, Comparison::Different, Datum(Value::FALSE)),
            Some(IsNull) => (a, Comparison::Same, Datum(Value::Null)),
            Some(Equal) if is_word(&a) || is_word(&b) => (a, Comparison::Same, b),
            Some(Equal) => (a, Comparison::Equal, b),
            Some(Less) => (a, Comparison::IntLess, b),
            Some(Greater) => (a, Comparison::IntGreater, b),
            Some(AtMost) => (a, Comparison::IntAtMost, b),
            Some(AtLeast) => (a, Comparison::IntAtLeast, b),
            Some(SameNumber) => (a, Comparison::IntSame, b),
            Some(IsZero) => (a, Comparison::IntSame, Datum(Value::Small(0))),
            Some(IsPair) => self.has_tag(a, word::TAG_MASK, word::PAIR),
            Some(IsProcedure) => self.has_tag(a, word::TAG_MASK, word::PROCEDURE),
            Some(IsSymbol) => self.has_tag(a, word::KIND_MASK, word::SYMBOL),
            Some(IsString) => self.has_tag(a, word::KIND_MASK, word::STRING),
            Some(op) => {
                let past = self.fresh_label();
                let [yes, no] =
                    if sense { [to, Operand::Label(past)] } else { [Operand::Label(past), to] };
                self.integer_test(op == IsNatural, a, yes, no);
                return self.lines.push(Line::Label(past));
            }
        };
        self.emit(Branch(a, if sense { comparison } else { comparison.negated() }, b, to));
    }

    fn has_tag(&mut self, value: Operand, mask: Word, tag: Word) -> (Operand, Comparison, Operand) {
        self.compute(SCRATCH, value, Operator::And, mask);
        (named(SCRATCH), Comparison::Same, Number(tag))
    }

    fn integer_test(&mut self, natural: bool, value: Operand, yes: Operand, no: Operand) {
        let integer = self.fresh_label();
        let (a, same, b) = self.has_tag(value.clone(), 1, 0);
        self.emit(Branch(a, same, b, Operand::Label(integer)));
        let (a, same, b) = self.has_tag(value.clone(), word::TAG_MASK, word::BIG);
        self.emit(Branch(a, same.negated(), b, no.clone()));
        self.lines.push(Line::Label(integer));
        if natural {
            self.emit(Branch(value, Comparison::IntLess, Datum(Value::Small(0)), no));
        }
        self.emit(Goto(yes));
    }

    fn statement(&mut self, statement: &Statement, target: Symbol, mut operands: Vec<Operand>) {
        use Primitive::*;
        let op = match statement.operation {
            Operation::Primitive(op) => op,
            Operation::Closure(id) => {
                let header = Number(word::immediate(word::HEADER, 1 + operands.len()));
                operands.splice(
                    0..0,
                    [header, Operand::Label(label(self.shared.names[&id], "@closure"))],
                );
                return self.allocate(target, word::PROCEDURE, operands);
            }
            Operation::Output { quote_text } => {
                self.emit(Trap(
                    None,
                    if quote_text { Trap::Write } else { Trap::Display },
                    operands,
                ));
                return self.emit(Move(target, Datum(Value::list([Value::values_tag()]))));
            }
        };
        let by_trap = |target| {
            Trap(
                target,
                Trap::Primitive,
                [&[Datum(Value::symbol(op.name()))], &operands[..]].concat(),
            )
        };
        let operator = match op {
            Add => Operator::IntAdd,
            Subtract => Operator::IntSubtract,
            Multiply => Operator::IntMultiply,
            Quotient => Operator::IntQuotient,
            Remainder => Operator::IntRemainder,
            Modulo => Operator::IntModulo,
            Cons => return self.allocate(target, word::PAIR, operands),
            Car | Cdr => {
                let fail = self.aside(|it| it.emit(by_trap(None)));
                let (a, same, b) = self.has_tag(operands[0].clone(), word::TAG_MASK, word::PAIR);
                self.emit(Branch(a, same.negated(), b, fail));
                return self.load(target, operands.remove(0), usize::from(op == Cdr));
            }
            _ => return self.emit(by_trap(Some(target))),
        };
        self.emit(Compute(target, operands[0].clone(), operator, operands[1].clone()));
    }

    fn allocate(&mut self, target: Symbol, tag: Word, words: Vec<Operand>) {
        let count = words.len() as Word;
        self.emit(Trap(None, Trap::Reserve, vec![Number(count)]));
        for word in words {
            self.emit(Store(named(FREE), word));
            self.compute(FREE, named(FREE), Operator::Add, 1);
        }
        self.compute(target.as_str(), named(FREE), Operator::ShiftLeft, word::TAG_BITS.into());
        self.compute(
            target.as_str(),
            Operand::Register(target),
            Operator::Add,
            tag - (count << word::TAG_BITS),
        );
    }

    fn call(
        &mut self,
        block: &Block,
        callee: Callee,
        next: Continuation,
        mut operands: Vec<Operand>,
        following: Option<Label>,
    ) {
        let live = self.liveness.after_exit(self.procedure, block);
        // Older variables tend to be needed later, so they go deeper.
        for (var, place) in
            self.registers.places().filter(|it| live.contains(it.0)).collect::<Vec<_>>()
        {
            self.emit(Push(Operand::Register(register(place))));
            self.registers.saved.push(var);
        }
        let known = if let Callee::Known(id) = callee {
            Some((id, &self.shared.program[id]))
        } else {
            None
        };
        let may_change_site = known.is_none_or(|(id, function)| {
            !function.built_in || self.shared.calls_back.contains(&id)
        });
        let keeps_site = self.function.built_in && may_change_site && next != Continuation::Return;
        if keeps_site {
            self.emit(Push(named(SITE)));
        }
        if !self.function.built_in
            && known.is_none_or(|it| it.1.built_in || it.1.origin == lang::Origin::Constant)
        {
            self.emit(Move(Symbol::new(SITE), named(NEXT_INSTRUCTION)));
        }
        let procedure = known.is_none().then(|| (named(SELF), operands.remove(0)));
        let count = operands.len() as Word;
        let arguments = operands
            .into_iter()
            .enumerate()
            .map(|(place, it)| (Operand::Register(register(place)), it));
        self.move_all(arguments.chain(procedure).collect());
        let code = match known {
            Some((id, _)) => Operand::Label(label(self.shared.names[&id], "")),
            None => self.code_of_self(callee == Callee::Spread, count),
        };
        let Continuation::Block(next) = next else { return self.emit(Goto(code)) };
        let back = self.fresh_label();
        self.emit(Push(Operand::Label(back)));
        self.emit(Goto(code));
        self.lines.push(Line::Label(back));
        if keeps_site {
            self.emit(Pop(Symbol::new(SITE)));
        }
        self.registers.clobber();
        // Holding `r0` for the result keeps what is popped on the way out of it.
        self.registers.assign(Var::MAX, Some(0));
        self.go_to(next, Some(named("r0")), following);
    }

    fn code_of_self(&mut self, spread: bool, count: Word) -> Operand {
        if spread {
            self.emit(Trap(None, Trap::CheckList, vec![named("r0")]));
        }
        let fail = self.aside(|it| it.emit(Trap(None, Trap::NotAProcedure, vec![named(SELF)])));
        self.emit(Move(Symbol::new(COUNT), Number(if spread { -1 } else { count })));
        let (a, same, b) = self.has_tag(named(SELF), word::TAG_MASK, word::PROCEDURE);
        self.emit(Branch(a, same.negated(), b, fail));
        self.load(Symbol::new(SCRATCH), named(SELF), 1);
        named(SCRATCH)
    }
}

/// Drops the numbered labels that nothing refers to.
fn without_unused_labels(mut lines: Vec<Line>) -> Vec<Line> {
    let target = |line: &Line| match line {
        Line::Instruction(
            Branch(.., Operand::Label(it)) | Goto(Operand::Label(it)) | Push(Operand::Label(it)),
            _,
        ) => Some(*it),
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
