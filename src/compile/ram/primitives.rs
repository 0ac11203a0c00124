//! The code for primitives, with their checks, and for allocation.

use super::{Generator, label, named};
use crate::compile::cps::{Label, Operation, Statement};
use crate::lang::{Primitive, Value};
use crate::machine::ram::Instruction::*;
use crate::machine::ram::Operand::{self, Datum, Number};
use crate::machine::ram::register::{FREE, SCRATCH};
use crate::machine::ram::{Comparison, Line, Operator, Trap};
use crate::machine::word::{self, Word};
use crate::syntax::Symbol;

/// Whether the operand is a constant that no other word can be `equal?` to.
fn is_word(operand: &Operand) -> bool {
    match operand {
        Datum(Value::Small(integer)) => word::small(*integer).is_some(),
        Datum(Value::Null | Value::Boolean(_) | Value::Character(_)) => true,
        Datum(Value::Symbol(_) | Value::String(_)) => true,
        _ => false,
    }
}

fn with_name(name: &str, operands: &[Operand]) -> Vec<Operand> {
    [&[Datum(Value::symbol(name))], operands].concat()
}

impl Generator<'_> {
    /// Jumps to `target` if the test's truth is `sense`.
    pub(super) fn branch(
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
        let (a, comparison, b) = match test {
            None => (a, Comparison::Different, Datum(Value::FALSE)),
            Some(IsNull) => (a, Comparison::Same, Datum(Value::Null)),
            Some(Equal | IsSame) if is_word(&a) || is_word(&b) => (a, Comparison::Same, b),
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
            Some(IsCharacter) => self.has_tag(a, word::KIND_MASK, word::CHARACTER),
            Some(op @ (IsSame | IsVector)) => self.by_runtime(op, operands),
            Some(op) => {
                let past = self.fresh_label();
                let [yes, no] =
                    if sense { [to, Operand::Label(past)] } else { [Operand::Label(past), to] };
                self.number_test(op, a, yes, no);
                return self.lines.push(Line::Label(past));
            }
        };
        // With a NaN, that one order does not hold does not show that the opposite one does.
        if !sense
            && self.shared.has_other_numbers
            && matches!(test, Some(Less | Greater | AtMost | AtLeast))
        {
            let past = self.fresh_label();
            self.emit(Branch(a, comparison, b, Operand::Label(past)));
            self.emit(Goto(to));
            return self.lines.push(Line::Label(past));
        }
        self.emit(Branch(a, if sense { comparison } else { comparison.negated() }, b, to));
    }

    pub(super) fn has_tag(
        &mut self,
        value: Operand,
        mask: Word,
        tag: Word,
    ) -> (Operand, Comparison, Operand) {
        self.compute(SCRATCH, value, Operator::And, mask);
        (named(SCRATCH), Comparison::Same, Number(tag))
    }

    fn by_runtime(
        &mut self,
        op: Primitive,
        operands: &[Operand],
    ) -> (Operand, Comparison, Operand) {
        self.emit(Trap(
            Some(Symbol::new(SCRATCH)),
            Trap::Primitive,
            with_name(op.name(), operands),
        ));
        (named(SCRATCH), Comparison::Same, Datum(Value::TRUE))
    }

    /// `integer?`, `natural?` and their kin.
    fn number_test(&mut self, op: Primitive, value: Operand, yes: Operand, no: Operand) {
        let small = self.fresh_label();
        let (a, same, b) = self.has_tag(value.clone(), 1, 0);
        self.emit(Branch(a, same, b, Operand::Label(small)));
        let (a, same, b) = self.has_tag(value.clone(), word::TAG_MASK, word::OBJECT);
        self.emit(Branch(a, same.negated(), b, no.clone()));
        let (a, same, b) = self.by_runtime(op, std::slice::from_ref(&value));
        self.emit(Branch(a, same.negated(), b, no.clone()));
        self.lines.push(Line::Label(small));
        if op == Primitive::IsNatural {
            self.emit(Branch(value, Comparison::IntLess, Datum(Value::Small(0)), no));
        }
        self.emit(Goto(yes));
    }

    pub(super) fn statement(
        &mut self,
        statement: &Statement,
        target: Symbol,
        mut operands: Vec<Operand>,
    ) {
        use Primitive::*;
        let op = match statement.operation {
            Operation::Primitive(op) => op,
            Operation::Array(operation) => {
                return self.on_array(operation, target, operands, statement.checked);
            }
            Operation::Closure(id) => {
                let header = Number(word::immediate(word::HEADER, 1 + operands.len()));
                operands.splice(
                    0..0,
                    [header, Operand::Label(label(self.shared.names[&id], "@closure"))],
                );
                return self.allocate(target, word::PROCEDURE, operands);
            }
            Operation::Record | Operation::Vector => {
                let is_record = statement.operation == Operation::Record;
                let sort = if is_record { word::RECORD } else { word::VECTOR };
                let header = Number(word::immediate(word::HEADER, 1 + operands.len()));
                operands.splice(0..0, [header, Number(sort)]);
                return self.allocate(target, word::OBJECT, operands);
            }
            Operation::Service(service) => {
                return self.emit(Trap(
                    Some(target),
                    Trap::Service,
                    with_name(service.name(), &operands),
                ));
            }
        };
        let by_trap = |target| Trap(target, Trap::Primitive, with_name(op.name(), &operands));
        let operator = match op {
            Add => Operator::IntAdd,
            Subtract => Operator::IntSubtract,
            Multiply => Operator::IntMultiply,
            Quotient => Operator::IntQuotient,
            Remainder => Operator::IntRemainder,
            Modulo => Operator::IntModulo,
            Cons => return self.allocate(target, word::PAIR, operands),
            Car | Cdr => {
                if statement.checked {
                    let fail = self.aside(|it| it.emit(by_trap(None)));
                    let (a, same, b) =
                        self.has_tag(operands[0].clone(), word::TAG_MASK, word::PAIR);
                    self.emit(Branch(a, same.negated(), b, fail));
                }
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
}
