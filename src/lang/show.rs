//! Values as text, for a program's output and for messages.

use std::fmt;

use dashu_int::ops::BitTest;

use super::Value;
use crate::syntax::{Datum, Span, Symbol, Syntax, write_string, write_symbol};

impl Value {
    /// As syntax, with `...` for whatever lies past `room` pairs.
    pub fn to_syntax(&self, room: &mut usize) -> Syntax {
        self.nested_syntax(room, 0, false)
    }

    /// Like [`Value::to_syntax`], for a message: very long atoms are cut short too.
    pub fn to_brief_syntax(&self, room: &mut usize) -> Syntax {
        self.nested_syntax(room, 0, true)
    }

    fn nested_syntax(&self, room: &mut usize, depth: usize, brief: bool) -> Syntax {
        const LONGEST_TEXT: usize = 200;
        let shortened = |text: &Symbol| match text.as_str() {
            long if brief && long.len() > LONGEST_TEXT => {
                Symbol::new(&format!("{}...", &long[..long.floor_char_boundary(LONGEST_TEXT)]))
            }
            _ => *text,
        };
        match self {
            Value::Big(big) if brief && self.limbs() > 16 => {
                Syntax::word(&format!("<an-integer-of-{}-bits>", big.bit_len()))
            }
            Value::Null => Syntax::list([]),
            Value::Boolean(truth) => Datum::Boolean(*truth).into(),
            Value::Small(_) | Value::Big(_) => Datum::Integer(self.number().into_owned()).into(),
            Value::Symbol(name) => Syntax::symbol(shortened(name)),
            Value::String(text) => Datum::String(shortened(text)).into(),
            Value::Procedure(..) => Syntax::word("<procedure>"),
            Value::Pair(_) => {
                let mut items = Vec::new();
                for item in self.elements() {
                    if *room == 0 || depth > crate::syntax::MAX_NESTING {
                        items.push(Syntax::word("..."));
                        return Syntax::list(items);
                    }
                    *room -= 1;
                    items.push(item.nested_syntax(room, depth + 1, brief));
                }
                Syntax::dotted(items, self.end().nested_syntax(room, depth, brief), Span::default())
            }
        }
    }

    /// Short enough for a message, however large the value.
    pub fn brief(&self) -> String {
        if self.limbs() > 16 {
            return format!("an integer of {} bits", self.number().bit_len());
        }
        self.to_brief_syntax(&mut 60).to_string()
    }

    /// Prints as `write` does, or as `display` does, which leaves text unquoted.
    pub fn print(&self, out: &mut impl fmt::Write, quote_text: bool) -> fmt::Result {
        enum Task<'a> {
            Whole(&'a Value),
            Tail(&'a Value),
        }
        let mut tasks = vec![Task::Whole(self)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Tail(Value::Null) => out.write_char(')')?,
                Task::Tail(Value::Pair(pair)) | Task::Whole(Value::Pair(pair)) => {
                    out.write_char(if matches!(task, Task::Whole(_)) { '(' } else { ' ' })?;
                    tasks.extend([Task::Tail(&pair.cdr), Task::Whole(&pair.car)]);
                }
                Task::Tail(atom) => {
                    out.write_str(" . ")?;
                    tasks.extend([Task::Tail(&Value::Null), Task::Whole(atom)]);
                }
                Task::Whole(Value::Null) => out.write_str("()")?,
                Task::Whole(Value::Boolean(true)) => out.write_str("#t")?,
                Task::Whole(Value::Boolean(false)) => out.write_str("#f")?,
                Task::Whole(Value::Small(small)) => write!(out, "{small}")?,
                Task::Whole(Value::Big(big)) => write!(out, "{}", ***big)?,
                Task::Whole(Value::Symbol(name)) if quote_text => write_symbol(out, *name)?,
                Task::Whole(Value::String(text)) if quote_text => write_string(out, *text)?,
                Task::Whole(Value::Symbol(text) | Value::String(text)) => {
                    out.write_str(text.as_str())?;
                }
                Task::Whole(Value::Procedure(..)) => out.write_str("#<procedure>")?,
            }
        }
        Ok(())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.print(f, true)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.brief())
    }
}
