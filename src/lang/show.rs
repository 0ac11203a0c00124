//! Values as text, for a program's output and for messages.

use std::fmt;
use std::sync::Arc;

use dashu_int::ops::BitTest;

use super::Value;
use super::value::RECORD_MARK;
use crate::syntax::{
    Datum, MAX_NESTING, Span, Symbol, Syntax, write_character, write_float, write_string,
    write_symbol,
};

/// What is still to be printed.
enum Task {
    Whole(Value),
    /// What follows an item of a list, and the bracket that closes it.
    Tail(Value, char),
    /// The vector that was opened last is finished.
    Leave(Arc<super::Places>),
}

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
        let shortened = |text: &str| match text {
            long if brief && long.len() > LONGEST_TEXT => {
                Symbol::new(&format!("{}...", &long[..long.floor_char_boundary(LONGEST_TEXT)]))
            }
            _ => Symbol::new(text),
        };
        match self {
            Value::Big(big) if brief && self.limbs() > 16 => {
                Syntax::word(&format!("<an-integer-of-{}-bits>", big.bit_len()))
            }
            Value::Null => Syntax::list([]),
            Value::Boolean(truth) => Datum::Boolean(*truth).into(),
            Value::Small(_) | Value::Big(_) => Datum::Integer(self.number().into_owned()).into(),
            Value::Symbol(name) => Syntax::symbol(shortened(name.as_str())),
            Value::String(text) => Datum::String(shortened(&text.to_string())).into(),
            Value::Fraction(fraction) => Datum::Fraction(fraction.clone()).into(),
            Value::Float(float) => Datum::Float(*float).into(),
            Value::Character(letter) => Datum::Character(*letter).into(),
            Value::Procedure(..) => Syntax::word("<procedure>"),
            Value::Cell(_) => Syntax::word("<variable>"),
            Value::Record(record) if brief => {
                let mut items = vec![Syntax::word(&format!("<{}>", record_name(&record.car)))];
                items.extend(items_as_syntax(record.cdr.elements(), room, depth, brief).0);
                Datum::Vector(items.into()).into()
            }
            Value::Record(record) => {
                let parts = [&record.car].into_iter().chain(record.cdr.elements());
                let mut items = items_as_syntax(parts, room, depth, brief).0;
                items.insert(0, Syntax::word(RECORD_MARK));
                Datum::Vector(items.into()).into()
            }
            Value::Vector(places) => {
                let items: Vec<_> =
                    places.items().iter().take(room.saturating_add(1)).cloned().collect();
                Datum::Vector(items_as_syntax(items.iter(), room, depth, brief).0.into()).into()
            }
            Value::Pair(_) => match items_as_syntax(self.elements(), room, depth, brief) {
                (items, false) => Syntax::list(items),
                (items, true) => {
                    let end = self.end().nested_syntax(room, depth, brief);
                    Syntax::dotted(items, end, Span::default())
                }
            },
        }
    }

    /// Whether the reader makes this constant again of what `write` prints, as it does but for records.
    pub fn is_printed_as_read(&self) -> bool {
        !self.to_string().contains("#<")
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
        let (mut tasks, mut open_vectors) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut next = Some(Task::Whole(self.clone()));
        while let Some(task) = next.take().or_else(|| tasks.pop()) {
            match task {
                Task::Leave(places) => _ = open_vectors.remove(&Arc::as_ptr(&places)),
                Task::Tail(Value::Null, bracket) => out.write_char(bracket)?,
                Task::Tail(Value::Pair(pair), bracket) => {
                    out.write_char(' ')?;
                    tasks.push(Task::Tail(pair.cdr.clone(), bracket));
                    next = Some(Task::Whole(pair.car.clone()));
                }
                Task::Tail(atom, bracket) => {
                    out.write_str(" . ")?;
                    tasks.extend([Task::Tail(Value::Null, bracket), Task::Whole(atom)]);
                }
                Task::Whole(Value::Pair(pair)) => {
                    out.write_char('(')?;
                    tasks.push(Task::Tail(pair.cdr.clone(), ')'));
                    next = Some(Task::Whole(pair.car.clone()));
                }
                Task::Whole(Value::Record(record)) => {
                    let name = record_name(&record.car);
                    write!(out, "#<{}", name.trim_start_matches("#%"))?;
                    // The fields of a port or a promise are nobody's business.
                    let shown = if name.starts_with("#%") { &Value::Null } else { &record.cdr };
                    next = Some(Task::Tail(shown.clone(), '>'));
                }
                Task::Whole(Value::Vector(places)) => {
                    if !open_vectors.insert(Arc::as_ptr(&places)) {
                        out.write_str("#<cycle>")?;
                        continue;
                    }
                    out.write_char('#')?;
                    let items = Value::list(places.items().iter().cloned());
                    tasks.extend([Task::Leave(places), Task::Whole(items)]);
                }
                Task::Whole(atom) => atom.print_atom(out, quote_text)?,
            }
        }
        Ok(())
    }

    fn print_atom(&self, out: &mut impl fmt::Write, quote_text: bool) -> fmt::Result {
        match self {
            Value::Null => out.write_str("()"),
            Value::Boolean(truth) => out.write_str(if *truth { "#t" } else { "#f" }),
            Value::Small(small) => write!(out, "{small}"),
            Value::Big(big) => write!(out, "{}", ***big),
            Value::Fraction(fraction) => write!(out, "{fraction}"),
            Value::Float(float) => write_float(out, *float),
            Value::Character(letter) if quote_text => write_character(out, *letter),
            Value::Character(letter) => out.write_char(*letter),
            Value::Symbol(name) if quote_text => write_symbol(out, *name),
            Value::Symbol(name) => out.write_str(name.as_str()),
            Value::String(text) if quote_text => write_string(out, text.iter().copied()),
            Value::String(text) => out.write_str(&text.to_string()),
            Value::Procedure(..) => out.write_str("#<procedure>"),
            Value::Cell(_) => out.write_str("#<variable>"),
            Value::Pair(_) | Value::Record(_) | Value::Vector(_) => self.print(out, quote_text),
        }
    }
}

/// The type of a record that extends another is a pair of its name and that one's type.
fn record_name(kind: &Value) -> &'static str {
    match kind.pair().map_or(kind, |it| &it.car) {
        Value::Symbol(name) => name.as_str(),
        _ => "record",
    }
}

/// As many of `items` as there is room for, and whether that is all of them.
fn items_as_syntax<'v>(
    items: impl Iterator<Item = &'v Value>,
    room: &mut usize,
    depth: usize,
    brief: bool,
) -> (Vec<Syntax>, bool) {
    let mut written = Vec::new();
    for item in items {
        if *room == 0 || depth > MAX_NESTING {
            written.push(Syntax::word("..."));
            return (written, false);
        }
        *room -= 1;
        written.push(item.nested_syntax(room, depth + 1, brief));
    }
    (written, true)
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
