//! Numerals: reading them, for the reader and `string->number`, and writing floats.

use std::fmt::{self, Write};
use std::sync::Arc;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::Datum;

/// `#e1e1000000000` would take all memory.
const MAX_EXACT_EXPONENT: u32 = 100_000;

/// The number that `text` spells, with any prefixes such as `#x` and `#e`.
pub fn read_number(mut text: &str, mut radix: u32) -> Option<Datum> {
    let (mut has_radix, mut exact) = (false, None);
    while let [b'#', letter, ..] = text.as_bytes() {
        match letter.to_ascii_lowercase() {
            letter @ (b'e' | b'i') if exact.is_none() => exact = Some(letter == b'e'),
            letter if !has_radix => {
                let radixes = [(b'b', 2), (b'o', 8), (b'd', 10), (b'x', 16)];
                (radix, has_radix) = (radixes.iter().find(|it| it.0 == letter)?.1, true);
            }
            _ => return None,
        }
        text = &text[2..];
    }
    match (rational(text, radix), exact) {
        (Some(number), Some(false)) => Some(Datum::Float(number.to_f64().value())),
        (Some(number), _) => Some(exact_datum(number)),
        (None, Some(true)) if radix == 10 => exact_decimal(text).map(exact_datum),
        (None, Some(true)) => None,
        (None, _) => float(text, radix).map(Datum::Float),
    }
}

fn exact_datum(number: RBig) -> Datum {
    match number.is_int() {
        true => Datum::Integer(number.into_parts().0),
        false => Datum::Fraction(Arc::new(number)),
    }
}

pub(super) fn integer(text: &str, radix: u32) -> Option<IBig> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_integer = !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix));
    is_integer.then(|| IBig::from_str_radix(text, radix).ok())?
}

fn rational(text: &str, radix: u32) -> Option<RBig> {
    let Some((above, below)) = text.split_once('/') else {
        return integer(text, radix).map(RBig::from);
    };
    let below = integer(below, radix).filter(|it| !it.is_zero() && !below.starts_with(['+', '-']));
    Some(RBig::from_parts_signed(integer(above, radix)?, below?))
}

fn float(text: &str, radix: u32) -> Option<f64> {
    match text.to_ascii_lowercase().as_str() {
        "+inf.0" => Some(f64::INFINITY),
        "-inf.0" => Some(f64::NEG_INFINITY),
        "+nan.0" | "-nan.0" => Some(f64::NAN),
        // Rust also reads words such as `inf`.
        text if radix != 10 || text.contains(['i', 'n']) => None,
        text => text.parse().ok(),
    }
}

fn exact_decimal(text: &str) -> Option<RBig> {
    float(text, 10)?;
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let places = digits.split_once('.').map_or(0, |(_, after)| after.len());
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(places.try_into().ok()?)?;
    if exponent.unsigned_abs() > MAX_EXACT_EXPONENT {
        return None;
    }
    let scale = UBig::from(10_u8).pow(exponent.unsigned_abs() as usize);
    let whole = integer(&digits.replace('.', ""), 10)?;
    Some(if exponent < 0 { RBig::from_parts(whole, scale) } else { RBig::from(whole * scale) })
}

/// Writes the shortest digits that read back as `number`, laid out as Chez Scheme does.
pub fn write_float(out: &mut impl Write, number: f64) -> fmt::Result {
    /// How many digits may stand before the point, and zeros after it, with no exponent.
    const MOST_WHOLE_DIGITS: i32 = 10;
    const MOST_LEADING_ZEROS: i32 = 2;
    if !number.is_finite() {
        let infinity = if number > 0.0 { "+inf.0" } else { "-inf.0" };
        return out.write_str(if number.is_nan() { "+nan.0" } else { infinity });
    }
    if number.is_sign_negative() {
        out.write_char('-')?;
    }
    if number == 0.0 {
        return out.write_str("0.0");
    }
    let (digits, point) = shortest_digits(number.abs());
    let (first, rest) = digits.split_at(1);
    match point {
        1..=MOST_WHOLE_DIGITS => match digits.split_at_checked(point as usize) {
            Some((whole, fraction)) if !fraction.is_empty() => write!(out, "{whole}.{fraction}"),
            _ => write!(out, "{digits:0<width$}.0", width = point as usize),
        },
        _ if (-MOST_LEADING_ZEROS..=0).contains(&point) => {
            write!(out, "0.{}{digits}", "0".repeat(-point as usize))
        }
        _ if rest.is_empty() => write!(out, "{first}e{}", point - 1),
        _ => write!(out, "{first}.{rest}e{}", point - 1),
    }
}

/// The significant digits of a positive number, and how many of them stand before the point.
fn shortest_digits(number: f64) -> (String, i32) {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format_finite(number);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = format!("{whole}{fraction}");
    let significant = all.trim_start_matches('0');
    let before_point = significant.len() as i32 - fraction.len() as i32;
    let exponent: i32 = exponent.parse().expect("ryu writes a number there");
    (significant.trim_end_matches('0').into(), before_point + exponent)
}
