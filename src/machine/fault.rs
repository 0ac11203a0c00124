//! How a run fails. Every engine reports through these, so all say the same.

use super::MAX_INTEGER_BITS;
use crate::lang::eval::BadCall;
use crate::lang::suggest::wrong_count;
use crate::lang::{Complaint, Primitive, Value, shortcuts};
use crate::syntax::{Problem, Span, Symbol};

#[derive(Clone, Debug)]
pub enum Fault {
    /// A primitive, and arguments that it complains of.
    Primitive(Primitive, Vec<Value>),
    Call(BadCall),
    /// What a service says of its arguments.
    Refused(String),
    /// No faults, but they unwind alike: a call of a continuation, and of `exit`.
    Escape,
    Exit(u8),
    /// One that was caught, and goes on from its first place.
    Again(Box<Stopped>),
    /// An index, and the length of the array that it is outside of.
    Index(Value, usize),
    /// What an array was to have as its length.
    Length(Value),
    OutOfMemory {
        limit_words: usize,
    },
    IntegerTooLarge,
    /// Native code has filled the span within which it must lie.
    NoRoomForCode,
    /// Something that only hand-written machine code can do.
    Machine(String),
    Output(std::io::ErrorKind),
}

/// A fault and its place.
#[derive(Clone, Debug)]
pub struct Stopped {
    pub fault: Fault,
    /// In the user's code. For a fault inside a built-in procedure, the call of that.
    pub span: Span,
    pub inside: Option<Symbol>,
}

impl From<Fault> for Stopped {
    /// For a fault that has no place.
    fn from(fault: Fault) -> Stopped {
        Stopped::new(fault, Span::default(), None)
    }
}

impl Fault {
    pub fn damaged() -> Fault {
        Fault::Machine(
            "a trap was given a word that is no value, or the heap has been overwritten".into(),
        )
    }

    /// Whether it is a limit of the machine's, which other code for the same program may stay within.
    pub fn is_limit(&self) -> bool {
        matches!(self, Fault::OutOfMemory { .. } | Fault::IntegerTooLarge | Fault::Machine(_))
    }

    /// Checks what `op` is about to be applied to.
    pub fn check(op: Primitive, arguments: &[Value]) -> Result<(), Fault> {
        match (op.complaint(arguments), op, arguments) {
            (Some(_), ..) => Err(Fault::Primitive(op, arguments.to_vec())),
            (_, Primitive::Multiply, [a, b]) if (a.limbs() + b.limbs()) * 64 > MAX_INTEGER_BITS => {
                Err(Fault::IntegerTooLarge)
            }
            (_, _, [a @ Value::Fraction(_), b] | [b, a @ Value::Fraction(_)])
                if op.is_arithmetic()
                    && (a.exact_limbs() + b.exact_limbs()) * 64 > MAX_INTEGER_BITS =>
            {
                Err(Fault::IntegerTooLarge)
            }
            (_, Primitive::Power, [base, exponent])
                if shortcuts::bits_of_power(&base.number(), &exponent.number())
                    > MAX_INTEGER_BITS as f64 =>
            {
                Err(Fault::IntegerTooLarge)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn message(&self) -> String {
        match self {
            Fault::Refused(message) | Fault::Machine(message) => message.clone(),
            Fault::Escape | Fault::Call(BadCall::NoService) => "this cannot be done here".into(),
            Fault::Exit(status) => format!("the program exits with status {status}"),
            Fault::Again(stopped) => stopped.fault.message(),
            Fault::Length(length) => {
                format!("make-array: expected a natural number, not {}", length.brief())
            }
            Fault::Index(index, length) => {
                format!("{} is no index of a list of length {length}", index.brief())
            }
            Fault::Primitive(op, arguments) => match op.complaint(arguments) {
                Some(Complaint::NotAPair) => {
                    format!("{}: expected a pair, but got {}", op.name(), arguments[0].brief())
                }
                Some(Complaint::NotANumber(place)) => {
                    format!(
                        "{}: expected a number, but got {}",
                        op.name(),
                        arguments[place].brief()
                    )
                }
                Some(Complaint::NotAnInteger(place)) => {
                    format!(
                        "{}: expected an integer, but got {}",
                        op.name(),
                        arguments[place].brief()
                    )
                }
                Some(Complaint::DivisionByZero) => {
                    format!("{}: division of {} by zero", op.name(), arguments[0].brief())
                }
                Some(Complaint::Raised) => raised(&arguments[0], &arguments[1]),
                None => format!("{} failed", op.name()),
            },
            Fault::Call(BadCall::NotAProcedure(value)) => {
                format!("cannot call {}, which is not a procedure", value.brief())
            }
            Fault::Call(BadCall::NotAList(value)) => {
                format!("apply: expected a list of arguments, but got {}", value.brief())
            }
            Fault::Call(BadCall::WrongCount { name, required, variadic, given }) => {
                wrong_count(plain(*name), *required, *variadic, *given)
            }
            Fault::Call(BadCall::Circular(name)) => {
                format!("the value of `{name}` is needed to compute `{name}`")
            }
            Fault::OutOfMemory { limit_words } => {
                format!("out of memory: the limit is {} MiB", limit_words >> 17)
            }
            Fault::IntegerTooLarge => {
                format!("*: the product would have more than {MAX_INTEGER_BITS} bits")
            }
            Fault::NoRoomForCode => {
                "there is no room for more native code; try --engine ram".into()
            }
            Fault::Output(kind) => format!("cannot write the output: {kind}"),
        }
    }
}

/// A built-in's name without the mark of its variant, as in `map/n`.
fn plain(name: Symbol) -> &'static str {
    ["/n", "/1", "/2", "/3"]
        .iter()
        .find_map(|suffix| name.as_str().strip_suffix(suffix))
        .filter(|_| crate::lang::expand::in_prelude(name.as_str()))
        .unwrap_or(name.as_str())
}

/// Reads both `(error "message" irritant...)` and `(error 'who "message" irritant...)`.
fn raised(first: &Value, rest: &Value) -> String {
    let mut irritants = rest.elements().peekable();
    let mut message = match first {
        Value::String(text) => text.to_string(),
        _ => match irritants.next_if(|it| matches!(it, Value::String(_))) {
            Some(Value::String(text)) if first.is_true() => format!("{}: {text}", first.brief()),
            Some(Value::String(text)) => text.to_string(),
            _ => first.brief(),
        },
    };
    irritants.take(20).for_each(|irritant| message += &format!(" {}", irritant.brief()));
    if *first == Value::symbol("expt") && rest.elements().last().is_some_and(Value::is_integer) {
        message += "; for a negative power, divide: (/ 1 (expt base k))";
    }
    message
}

impl Stopped {
    pub fn new(fault: Fault, span: Span, inside: Option<Symbol>) -> Stopped {
        match fault {
            Fault::Again(first) => *first,
            fault => Stopped { fault, span, inside },
        }
    }

    pub fn problem(&self) -> Problem {
        let message = self.fault.message();
        match (&self.fault, self.inside) {
            // Where memory runs out depends on the engine, and says little of the cause.
            (Fault::OutOfMemory { .. }, _) => Problem::new(message).note(
                "a recursion that never ends does this; if the program needs more, raise --memory",
            ),
            (Fault::Output(_), _) => Problem::new(message),
            // The name of one of the prelude's helpers would tell the user nothing.
            (_, Some(name)) if name.as_str().starts_with('%') || name.as_str() == "lambda" => {
                Problem::at(self.span, message)
            }
            (
                Fault::Primitive(Primitive::Raise, _) | Fault::Call(BadCall::WrongCount { .. }),
                _,
            )
            | (_, None) => Problem::at(self.span, message),
            (_, Some(name)) => Problem::new(message)
                .label(self.span, format!("inside the built-in `{}`", plain(name))),
        }
    }
}
