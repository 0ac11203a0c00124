//! Characters and strings.

use super::{Call, Served};
use crate::lang::Service::*;
use crate::lang::Value;
use crate::lang::conversions::{coded, look_up};
use crate::machine::hashing;
use crate::machine::ports::print_into;

pub(super) fn serve(call: Call) -> Served {
    let first = &call.arguments[0];
    Ok(match call.service {
        StringLength => Value::Small(call.text(0)?.len() as i64),
        StringRef => Value::Character(call.text(0)?[call.index(1, call.text(0)?.len())?]),
        Substring => {
            let end = call.index(2, call.text(0)?.len() + 1)?;
            Value::of_letters(call.text(0)?[call.index(1, end + 1)?..end].into())
        }
        StringAppend => concatenate(call, call.arguments.iter())?,
        Concatenate => concatenate(call, call.list(0)?)?,
        StringToList => Value::list(call.text(0)?.iter().copied().map(Value::Character)),
        ListToString => {
            let letter = |item| Call { arguments: std::slice::from_ref(item), ..call }.character(0);
            Value::of_letters(call.list(0)?.map(letter).collect::<Served<_>>()?)
        }
        SymbolToString => match first {
            Value::Symbol(name) => Value::string(name.as_str()),
            _ => call.expected("a symbol", 0)?,
        },
        StringToSymbol => Value::symbol(&call.text(0)?.to_string()),
        NumberToString | NumberToStringIn => Value::string(&numeral(call, call.radix(1)?)?),
        MakeString => {
            call.make_room(call.natural(0)? / 2)?;
            Value::of_letters(vec![call.character(1)?; call.natural(0)?])
        }
        CharToInteger => Value::Small(call.character(0)? as i64),
        IntegerToChar => match coded(first) {
            Some(letter) => Value::Character(letter),
            None => call.expected("the code of a Unicode character", 0)?,
        },
        CharUpcase | CharDowncase | IsAlphabetic | IsNumeric | IsWhitespace | IsUpperCase
        | IsLowerCase => look_up(call.service.name(), call.character(0)?).unwrap_or_default(),
        StringUpcase => Value::string(&call.text(0)?.to_string().to_uppercase()),
        StringDowncase => Value::string(&call.text(0)?.to_string().to_lowercase()),
        CompareStrings => Value::Small(call.text(0)?.cmp(call.text(1)?) as i64),
        SearchString => {
            let (text, part) = (call.text(0)?, call.text(1)?);
            let found = (call.index(2, text.len() + 1)?..=text.len())
                .find(|&at| text[at..].starts_with(part));
            found.map_or(Value::FALSE, |at| Value::Small(at as i64))
        }
        Format => format(call)?,
        _ => Value::Small(hashing::of_value(first, call.service == Hash)?),
    })
}

fn concatenate<'v>(call: Call, strings: impl Iterator<Item = &'v Value>) -> Served {
    let mut letters = Vec::new();
    for string in strings {
        letters
            .extend_from_slice(Call { arguments: std::slice::from_ref(string), ..call }.text(0)?);
        call.make_room(letters.len() / 2)?;
    }
    Ok(Value::of_letters(letters))
}

fn numeral(call: Call, radix: u32) -> Served<String> {
    Ok(match call.number(0)? {
        number if radix == 10 => number.to_string(),
        Value::Float(_) => call.refuse("a float can be written only in base 10")?,
        Value::Fraction(it) => {
            format!(
                "{}/{}",
                it.numerator().in_radix(radix as _),
                it.denominator().in_radix(radix as _)
            )
        }
        integer => integer.number().in_radix(radix as _).to_string(),
    })
}

/// The directives that the dialects share: `~a`, `~s`, `~d`, `~b`, `~o`, `~x`, `~c`, `~%`, `~n` and `~~`.
fn format(call: Call) -> Served {
    let (mut template, mut items) = (call.text(0)?.iter(), call.list(1)?);
    let mut text = String::new();
    while let Some(&letter) = template.next() {
        let directive = match letter {
            '~' => template.next().map_or(' ', char::to_ascii_lowercase),
            _ => {
                text.push(letter);
                continue;
            }
        };
        let mut item =
            || items.next().map_or_else(|| call.refuse("there are too few arguments"), Ok);
        match directive {
            '%' | 'n' => text.push('\n'),
            '~' => text.push('~'),
            'a' | 'c' | 'd' => print_into(&mut text, item()?, false, call.limit_words)?,
            's' | 'v' | 'w' => print_into(&mut text, item()?, true, call.limit_words)?,
            'b' | 'o' | 'x' => {
                let radix = match directive {
                    'b' => 2,
                    'o' => 8,
                    _ => 16,
                };
                text += &numeral(Call { arguments: std::slice::from_ref(item()?), ..call }, radix)?;
            }
            other => return call.refuse(format_args!("there is no directive ~{other}")),
        }
    }
    match items.next() {
        Some(_) => call.refuse("there are too many arguments"),
        None => Ok(Value::string(&text)),
    }
}
