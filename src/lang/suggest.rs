//! Small pieces of wording that messages share.

/// How many likely names are compared closely with one mistake.
const MOST_COMPARED: usize = 200;

/// A rough set of the ASCII characters in `name`. One edit changes at most two of its members.
fn letters(name: &str) -> u128 {
    name.bytes().filter(u8::is_ascii).fold(0, |set, byte| set | 1 << byte.to_ascii_lowercase())
}

/// A question that offers the names closest to a mistyped one, if any are close.
pub fn near_names<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    if name.len() > 100 {
        return None;
    }
    let allowed = name.chars().count().div_ceil(4).min(3);
    let (lower, own) = (name.to_lowercase(), letters(name));
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let mut near: Vec<_> = (known.into_iter())
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= 4)
        .filter(|other| (letters(other) ^ own).count_ones() as usize <= 2 * allowed)
        .take(MOST_COMPARED)
        .map(|other| (distance(other), other))
        .filter(|&(distance, _)| distance <= allowed && distance < name.len())
        .collect();
    near.sort_unstable();
    near.dedup();
    let best = near.first()?.0;
    let names =
        near.iter().take(3).filter(|near| near.0 == best).map(|near| format!("`{}`", near.1));
    Some(format!("did you mean {}?", names.collect::<Vec<_>>().join(" or ")))
}

/// `1 argument`, `2 arguments`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The message for a call with the wrong number of arguments.
pub fn wrong_count(name: &str, required: usize, variadic: bool, given: usize) -> String {
    let least = if variadic { "at least " } else { "" };
    format!("`{name}` takes {least}{}, but is given {given}", counted(required, "argument"))
}
