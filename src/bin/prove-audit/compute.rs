//! What the primitives mean, and the value of a closed term.

use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap as Map;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use crate::book::{Book, Definition};
use crate::term::{Head, Term, boolean, integer, null, term};
use crate::{Checked, Refusal, past_limit, spend};

const DEEPEST: usize = 1_500_000;

const UNARY: &str = "car cdr size not type-of pair? null? integer? natural? symbol? string? procedure? zero? \
    #%record-type #%record-size #%weight #%always #%witness #%code #%from-code #%letters #%from-letters \
    #%spelling #%from-spelling #%items #%from-items";
const BINARY: &str = "cons equal? + - * quotient remainder modulo < > <= >= = raise-error #%record #%record-field #%unicode";

/// Its name, and how many operands it takes.
pub fn primitive(name: &str) -> Option<(&'static str, usize)> {
    let mut all = UNARY.split(' ').map(|it| (it, 1)).chain(BINARY.split(' ').map(|it| (it, 2)));
    all.find(|it| it.0 == name)
}

/// Arithmetic reads whatever is no integer as 0.
pub fn number(value: &Term) -> &BigInt {
    if let Head::Integer(number) = &value.head { number } else { &BigInt::ZERO }
}

pub fn items(mut list: Term) -> Vec<Term> {
    let mut items = Vec::new();
    while list.head == Head::Pair {
        spend(1);
        items.push(list.parts[0]);
        list = list.parts[1];
    }
    items
}

pub fn list(items: impl DoubleEndedIterator<Item = Term>) -> Term {
    items.rfold(null(), |rest, item| term(Head::Pair, &[item, rest]))
}

fn type_of(value: Term) -> &'static str {
    match value.head {
        Head::Integer(_) => "integer",
        Head::Symbol(_) => "symbol",
        Head::Text(_) => "string",
        Head::Character(_) => "char",
        Head::Boolean(_) => "boolean",
        Head::Pair => "pair",
        Head::Record => "record",
        Head::Vector => "vector",
        _ => "null",
    }
}

/// The pairs of `whole`, or with `is_weight` its records and vectors too, and the pairs in those.
fn size(whole: Term, is_weight: bool) -> BigInt {
    let (mut sizes, mut pending) = (Map::<Term, BigInt>::default(), vec![whole]);
    while let Some(&value) = pending.last() {
        let is_counted = value.head == Head::Pair || is_weight && !value.parts.is_empty();
        let parts = if is_counted { &value.parts[..] } else { &[] };
        match parts.iter().find(|it| !sizes.contains_key(it)) {
            Some(&part) => pending.push(part),
            None => {
                let size = parts.iter().fold(BigInt::from(is_counted), |sum, it| sum + &sizes[it]);
                spend(1 + size.bits() as usize / 64);
                sizes.insert(pending.pop().unwrap_or(value), size);
            }
        }
    }
    sizes[&whole].clone()
}

fn unicode(name: &str, letter: char) -> Term {
    let in_case = |other: Vec<char>| {
        term(Head::Character(if other.len() == 1 { other[0] } else { letter }), &[])
    };
    match name {
        "char-upcase" => in_case(letter.to_uppercase().collect()),
        "char-downcase" => in_case(letter.to_lowercase().collect()),
        "char-alphabetic?" => boolean(letter.is_alphabetic()),
        "char-numeric?" => boolean(letter.general_category() == GeneralCategory::DecimalNumber),
        "char-whitespace?" => boolean(letter.is_whitespace()),
        "char-upper-case?" => boolean(letter.is_uppercase()),
        "char-lower-case?" => boolean(letter.is_lowercase()),
        _ => null(),
    }
}

/// `b` is the last operand. `None` for the two that cannot be computed.
fn apply(name: &str, a: Term, b: Term) -> Option<Term> {
    let (x, y, atom) = (number(&a), number(&b), |head| term(head, &[]));
    let part = |head: Head, place: usize| if a.head == head { a.parts[place] } else { null() };
    let letter = |it: Term| if let Head::Character(letter) = it.head { letter } else { '\0' };
    let code = u32::try_from(x).ok().and_then(char::from_u32);
    let (x_words, y_words) = (x.bits() as usize / 64, y.bits() as usize / 64);
    spend(x_words + y_words + if matches!(name, "+" | "-") { 0 } else { x_words * y_words / 16 });
    Some(match (name, &a.head) {
        ("cons", _) => term(Head::Pair, &[a, b]),
        ("car", _) => part(Head::Pair, 0),
        ("cdr", _) => part(Head::Pair, 1),
        ("equal?", _) => boolean(a == b),
        ("not", _) => boolean(a.is(false)),
        ("pair?" | "null?" | "integer?" | "symbol?" | "string?" | "procedure?", _) => {
            boolean(name.strip_suffix('?') == Some(type_of(a)))
        }
        ("natural?", _) => boolean(type_of(a) == "integer" && x.sign() != Sign::Minus),
        ("type-of", _) => atom(Head::Symbol(type_of(a).into())),
        ("+", _) => integer(x + y),
        ("-", _) => integer(x - y),
        ("*", _) => integer(x * y),
        ("quotient" | "remainder" | "modulo", _) if y.sign() == Sign::NoSign => integer(0),
        ("quotient", _) => integer(x / y),
        ("remainder", _) => integer(x % y),
        ("modulo", _) => integer((x % y + y) % y),
        ("<", _) => boolean(x < y),
        (">", _) => boolean(x > y),
        ("<=", _) => boolean(x <= y),
        (">=", _) => boolean(x >= y),
        ("=", _) => boolean(x == y),
        ("zero?", _) => boolean(x.sign() == Sign::NoSign),
        ("size" | "#%weight", _) => integer(size(a, name != "size")),
        ("#%record", _) => term(Head::Record, &[a, list(items(b).into_iter())]),
        ("#%record-type", Head::Record) => a.parts[0],
        ("#%record-type" | "raise-error", _) => boolean(false),
        ("#%record-size", _) => integer(items(part(Head::Record, 1)).len()),
        ("#%record-field", _) => {
            let place = usize::try_from(y.max(&BigInt::ZERO)).unwrap_or(usize::MAX);
            items(part(Head::Record, 1)).get(place).copied().unwrap_or(null())
        }
        ("#%code", _) => integer(u32::from(letter(a))),
        ("#%from-code", _) => atom(Head::Character(code.unwrap_or('\0'))),
        ("#%letters", Head::Text(text)) => list(text.chars().map(|it| atom(Head::Character(it)))),
        ("#%from-letters", _) => atom(Head::Text(items(a).into_iter().map(letter).collect())),
        ("#%spelling", Head::Symbol(text)) => atom(Head::Text(text.clone())),
        ("#%spelling", _) => atom(Head::Text(String::new())),
        ("#%from-spelling", Head::Text(text)) => atom(Head::Symbol(text.clone())),
        ("#%from-spelling", _) => atom(Head::Symbol(String::new())),
        ("#%items", _) => part(Head::Vector, 0),
        ("#%from-items", _) => term(Head::Vector, &[list(items(a).into_iter())]),
        ("#%unicode", Head::Symbol(property)) => unicode(property, letter(b)),
        ("#%letters" | "#%unicode", _) => null(),
        _ => return None,
    })
}

/// One call of a function.
#[derive(Default)]
struct Frame<'b> {
    parameters: &'b [Term],
    arguments: Vec<Term>,
    /// Those of the body's terms that are known, so that what a `let` shared is computed once.
    values: Map<Term, Term>,
}

struct Computer<'b> {
    book: &'b Book,
    /// The result of each call on values that has been made.
    results: Map<Term, Term>,
}

pub fn value_of(book: &Book, closed: Term) -> Checked<Term> {
    Computer { book, results: Map::default() }.value(closed, &mut Frame::default(), 0)
}

impl Computer<'_> {
    /// The value of a function is its `lambda`, with the frame's arguments put in.
    fn value(&mut self, it: Term, frame: &mut Frame, depth: usize) -> Checked<Term> {
        if it.is_value {
            return Ok(it);
        }
        if let Some(&value) = frame.values.get(&it) {
            return Ok(value);
        }
        if depth > DEEPEST {
            past_limit("a computation recurs too deeply");
        }
        spend(2);
        let value = if it.sort().is_some() {
            it.substitute(frame.parameters, &frame.arguments)
        } else if let Some([test, then, otherwise]) = it.branches() {
            let is_false = self.value(test, frame, depth + 1)?.is(false);
            self.value(if is_false { otherwise } else { then }, frame, depth + 1)?
        } else {
            let mut values = Vec::new();
            for &part in &it.parts {
                values.push(self.value(part, frame, depth + 1)?);
            }
            match it.head {
                Head::Call(function) => self.call(function, values, depth + 1)?,
                Head::Apply(function) => {
                    let body = self.value(function, frame, depth + 1)?.applied_to(&values);
                    self.value(body, frame, depth + 1)?
                }
                Head::Primitive(name)
                    if let Some(value) = apply(name, values[0], values[values.len() - 1]) =>
                {
                    value
                }
                _ => return Err(Refusal::Wrong("this term cannot be computed".into())),
            }
        };
        frame.values.insert(it, value);
        Ok(value)
    }

    fn call(&mut self, function: usize, arguments: Vec<Term>, depth: usize) -> Checked<Term> {
        let call = term(Head::Call(function), &arguments);
        if let Some(&result) = self.results.get(&call) {
            return Ok(result);
        }
        let Definition { parameters, body, .. } = self.book.definition(function)?;
        let values = parameters.iter().copied().zip(arguments.iter().copied()).collect();
        let result = self.value(*body, &mut Frame { parameters, arguments, values }, depth + 1)?;
        self.results.insert(call, result);
        Ok(result)
    }
}
