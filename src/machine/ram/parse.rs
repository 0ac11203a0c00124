//! Reading a `.ram` file.

use rustc_hash::FxHashMap;

use super::{Assembly, Comparison, Instruction, Line, Operand, Operator, Origin, Trap};
use crate::lang::Value;
use crate::lang::suggest::near_names;
use crate::syntax::{Datum, Problem, Span, Symbol, Syntax};

type Parsed<T> = Result<T, Problem>;

fn label(form: &Syntax) -> Option<Symbol> {
    form.name().filter(|name| name.as_str().len() > 1 && name.as_str().ends_with(':'))
}

/// The instructions and labels may stand alone, or as in the thesis, in one quoted list.
fn unwrapped(forms: &[Syntax]) -> &[Syntax] {
    let [only] = forms else { return forms };
    let value = only.operands_of("define").and_then(<[_]>::last).unwrap_or(only);
    let list = value.operands_of("quote").and_then(<[_]>::first).unwrap_or(value);
    list.items()
        .filter(|items| items.iter().all(|it| it.items().is_some() || label(it).is_some()))
        .unwrap_or(forms)
}

pub fn assemble(forms: &[Syntax]) -> Parsed<Assembly> {
    let forms = unwrapped(forms);
    let mut parser = Parser { labels: FxHashMap::default() };
    for (form, name) in forms.iter().filter_map(|form| Some((form, label(form)?))) {
        if let Some(first) = parser.labels.insert(name, form.span) {
            return Err(Problem::at(form.span, format!("the label `{name}` is defined twice"))
                .label(first, "first here"));
        }
    }
    // The profile counts by the label above.
    let mut function = None;
    let line = |form: &Syntax| match label(form) {
        Some(name) => Ok(Line::Label(*function.insert(name))),
        None => Ok(Line::Instruction(
            parser.instruction(form)?,
            Origin { span: form.span, function, ..Origin::default() },
        )),
    };
    forms.iter().map(line).collect::<Parsed<_>>().map(Assembly)
}

struct Parser {
    labels: FxHashMap<Symbol, Span>,
}

fn one_of<T: Copy>(all: &[(T, &str)], form: &Syntax, noun: &str) -> Parsed<T> {
    all.iter().find(|it| form.is(it.1)).map(|it| it.0).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|it| it.1).collect();
        Problem::at(form.span, format!("this is not {noun}"))
            .note(format!("they are {}", names.join(" ")))
    })
}

fn register(form: &Syntax) -> Parsed<Symbol> {
    form.name()
        .filter(|_| label(form).is_none())
        .ok_or_else(|| Problem::at(form.span, "expected a register's name here"))
}

impl Parser {
    fn instruction(&self, form: &Syntax) -> Parsed<Instruction> {
        let wrong = || {
            Problem::at(form.span, "this is not an instruction or a label").note(
                "write (R <- X), (R <- [X]), ([X] <- X), (R <- X OP X), (if X CMP X goto X), (goto X),\n\
                 (push X), (pop R), (halt), or a label such as loop:",
            )
        };
        Ok(match form.items().ok_or_else(wrong)? {
            [target, arrow, source @ ..] if arrow.is("<-") => match (target.items(), source) {
                (Some([address]), [source]) => {
                    Instruction::Store(self.operand(address)?, self.operand(source)?)
                }
                (_, [trap, name, operands @ ..]) if trap.is("trap") => {
                    self.trap(Some(register(target)?), name, operands)?
                }
                (_, [source]) if let Some([address]) = source.items() => {
                    Instruction::Load(register(target)?, self.operand(address)?)
                }
                (_, [source]) => Instruction::Move(register(target)?, self.operand(source)?),
                (_, [a, operator, b]) => {
                    let operator = one_of(Operator::ALL, operator, "an operator")?;
                    Instruction::Compute(
                        register(target)?,
                        self.operand(a)?,
                        operator,
                        self.operand(b)?,
                    )
                }
                _ => return Err(wrong()),
            },
            [head, a, comparison, b, goto, address] if head.is("if") && goto.is("goto") => {
                let comparison = one_of(Comparison::ALL, comparison, "a comparison")?;
                Instruction::Branch(
                    self.operand(a)?,
                    comparison,
                    self.operand(b)?,
                    self.operand(address)?,
                )
            }
            [head, address] if head.is("goto") => Instruction::Goto(self.operand(address)?),
            [head, source] if head.is("push") => Instruction::Push(self.operand(source)?),
            [head, target] if head.is("pop") => Instruction::Pop(register(target)?),
            [head] if head.is("halt") => Instruction::Halt,
            [head, name, operands @ ..] if head.is("trap") => self.trap(None, name, operands)?,
            _ => return Err(wrong()),
        })
    }

    fn trap(
        &self,
        target: Option<Symbol>,
        name: &Syntax,
        operands: &[Syntax],
    ) -> Parsed<Instruction> {
        let operands = operands.iter().map(|it| self.operand(it)).collect::<Parsed<_>>()?;
        Ok(Instruction::Trap(target, one_of(Trap::ALL, name, "a trap")?, operands))
    }

    fn known_label(&self, form: &Syntax) -> Parsed<Symbol> {
        label(form).filter(|name| self.labels.contains_key(name)).ok_or_else(|| {
            let problem = Problem::at(form.span, format!("there is no label `{form}`"));
            near_names(&form.to_string(), self.labels.keys().map(|it| it.as_str()))
                .into_iter()
                .fold(problem, Problem::note)
        })
    }

    fn operand(&self, form: &Syntax) -> Parsed<Operand> {
        match (&form.datum, form.operands_of("quote"), form.operands_of("procedure")) {
            (Datum::Integer(number), ..) => (i64::try_from(number)
                .or_else(|_| u64::try_from(number).map(u64::cast_signed)))
            .map(Operand::Number)
            .map_err(|_| Problem::at(form.span, "this number does not fit in a 64-bit word")),
            _ if label(form).is_some() => self.known_label(form).map(Operand::Label),
            (Datum::Identifier(name), ..) => Ok(Operand::Register(name.name)),
            (_, Some([datum]), _) => Ok(Operand::Datum(Value::quoted(datum))),
            (_, _, Some([label])) => self.known_label(label).map(Operand::Procedure),
            _ => Err(Problem::at(
                form.span,
                "expected a register, a number, a label or a quoted datum here",
            )),
        }
    }
}
