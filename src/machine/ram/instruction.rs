//! Instructions, and how they are written.

use std::fmt;

use crate::lang::{Primitive, Value};
use crate::syntax::{Datum, Span, Symbol, Syntax};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Register(Symbol),
    Number(i64),
    /// With its colon.
    Label(Symbol),
    /// The word for a Scheme value, written `'datum`.
    Datum(Value),
    /// The procedure that starts at a label and captures nothing.
    Procedure(Symbol),
}

macro_rules! spelled {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident $text:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($(#[$doc])* $variant),* }

        impl $name {
            pub const ALL: &[($name, &str)] = &[$(($name::$variant, $text)),*];

            pub fn text(self) -> &'static str {
                match self { $($name::$variant => $text),* }
            }
        }
    };
}

spelled! {
    /// Those on words wrap around. Those that start with `int` act on Scheme's integers.
    Operator {
        Add "+", Subtract "-", Multiply "*", Divide "/", Modulo "%",
        And "&&", Or "||", Xor "^", ShiftLeft "<<", ShiftRight ">>",
        IntAdd "int+", IntSubtract "int-", IntMultiply "int*",
        IntQuotient "int/", IntModulo "int%", IntRemainder "int-rem",
    }
}

spelled! {
    Comparison {
        Less "<", AtMost "<=", Same "=", AtLeast ">=", Greater ">", Different "<>",
        IntLess "int<", IntAtMost "int<=", IntSame "int=", IntAtLeast "int>=", IntGreater "int>", IntDifferent "int<>",
        Equal "equal", Unequal "unequal",
    }
}

spelled! {
    /// What the run-time system does for compiled code.
    Trap {
        /// `WORDS`: makes room at `free`, collecting if need be.
        Reserve "reserve",
        /// `'NAME VALUE...`: applies a primitive, or fails as it does.
        Primitive "primitive",
        /// `'NAME REQUIRED VARIADIC`: fits the arguments to a procedure's parameters, or fails.
        Arguments "arguments",
        /// `VALUE`: fails, since it is called but is no procedure.
        NotAProcedure "not-a-procedure",
        /// `'NAME`: fails, since a top-level value needs itself.
        Circular "circular",
        /// Makes arguments of the list in `r0` and sets `count`, or fails, as `apply` does.
        Spread "spread",
        /// `'NAME VALUE...`: does an operation on an array, with a step for each element that it copies.
        Array "array",
        /// `'NAME VALUE...`: performs a service.
        Service "service",
        /// `ADDRESS LIMITS`: until `uncatch`, a failure cuts the stack back to where it is now, and
        /// jumps. Running out of memory does so only if `LIMITS` is not 0.
        Catch "catch",
        Uncatch "uncatch",
        Display "display",
        Write "write",
        /// `VALUE`: prints it as the result of a top-level expression.
        Result "result",
    }
}

impl Comparison {
    pub fn negated(self) -> Comparison {
        use Comparison::*;
        let opposites = [(Less, AtLeast), (AtMost, Greater), (Same, Different), (Equal, Unequal)];
        let of_integers = [(IntLess, IntAtLeast), (IntAtMost, IntGreater), (IntSame, IntDifferent)];
        let mut both_ways =
            opposites.into_iter().chain(of_integers).flat_map(|(a, b)| [(a, b), (b, a)]);
        both_ways.find(|it| it.0 == self).expect("each has an opposite").1
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Instruction {
    Move(Symbol, Operand),
    Load(Symbol, Operand),
    /// An address, and what to put there.
    Store(Operand, Operand),
    Compute(Symbol, Operand, Operator, Operand),
    Branch(Operand, Comparison, Operand, Operand),
    Goto(Operand),
    Push(Operand),
    Pop(Symbol),
    Halt,
    Trap(Option<Symbol>, Trap, Vec<Operand>),
}

/// What an instruction was made from, for its messages and the profile.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub span: Span,
    /// The primitive that it stands for, if the instruction does not say.
    pub primitive: Option<Primitive>,
    pub function: Option<Symbol>,
    pub built_in: bool,
}

#[derive(Clone, Debug)]
pub enum Line {
    Label(Symbol),
    Instruction(Instruction, Origin),
    Comment(String),
}

#[derive(Clone, Debug, Default)]
pub struct Assembly(pub Vec<Line>);

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Operand::Register(name) | Operand::Label(name) => {
                write!(f, "{}", Syntax::symbol(*name))
            }
            Operand::Number(number) => {
                write!(f, "{}", Syntax::from(Datum::Integer((*number).into())))
            }
            Operand::Datum(value) if value.is_printed_as_read() => write!(f, "'{value}"),
            Operand::Datum(value) => write!(f, "'{}", value.to_syntax(&mut { usize::MAX })),
            Operand::Procedure(label) => write!(f, "(procedure {})", Syntax::symbol(*label)),
        }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Instruction::Move(target, source) => write!(f, "({target} <- {source})"),
            Instruction::Load(target, address) => write!(f, "({target} <- [{address}])"),
            Instruction::Store(address, source) => write!(f, "([{address}] <- {source})"),
            Instruction::Compute(target, a, operator, b) => {
                write!(f, "({target} <- {a} {} {b})", operator.text())
            }
            Instruction::Branch(a, comparison, b, address) => {
                write!(f, "(if {a} {} {b} goto {address})", comparison.text())
            }
            Instruction::Goto(address) => write!(f, "(goto {address})"),
            Instruction::Push(source) => write!(f, "(push {source})"),
            Instruction::Pop(target) => write!(f, "(pop {target})"),
            Instruction::Halt => write!(f, "(halt)"),
            Instruction::Trap(target, trap, operands) => {
                write!(
                    f,
                    "({}trap {}",
                    target.map(|it| format!("{it} <- ")).unwrap_or_default(),
                    trap.text()
                )?;
                operands.iter().try_for_each(|operand| write!(f, " {operand}"))?;
                write!(f, ")")
            }
        }
    }
}

impl fmt::Display for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|line| match line {
            Line::Label(label) => writeln!(f, "{}", Syntax::symbol(*label)),
            Line::Instruction(instruction, _) => writeln!(f, "    {instruction}"),
            Line::Comment(text) => writeln!(f, "\n;; {}", text.replace(char::is_control, " ")),
        })
    }
}
