//! Restating a first-order problem for ACL2, form by form.
//!
//! `#false` and `'()` both become `nil`, and `(< 0 n)` becomes `(not (zp n))`, as ACL2's users
//! write them. A called parameter is an argument of a function that has no definition.

use std::collections::HashSet;

enum Form {
    Atom(String),
    List(Vec<Form>),
}

const PREAMBLE: &str = "\
(set-inhibit-output-lst *valid-output-names*)
(set-ignore-ok t)
(set-irrelevant-formals-ok t)
(defstub call (f arguments) t)
";

const RENAMED: &[(&str, &str)] = &[
    ("pair?", "consp"),
    ("null?", "null"),
    ("list?", "true-listp"),
    ("natural?", "natp"),
    ("integer?", "integerp"),
    ("equal?", "equal"),
    ("length", "len"),
];

const SHARED: &str = "if and or not cons car cdr list append + - * < <= > >= = min max";

fn read(text: &str) -> Option<Vec<Form>> {
    let text = text.replace('(', " ( ").replace(')', " ) ").replace("' (  )", "#false");
    let code = text.lines().filter_map(|line| line.split(';').next());
    let mut open = vec![Vec::new()];
    for token in code.flat_map(str::split_whitespace) {
        match token {
            "(" => open.push(Vec::new()),
            ")" => {
                let items = open.pop()?;
                open.last_mut()?.push(Form::List(items));
            }
            "'" => return None,
            _ => open.last_mut()?.push(Form::Atom(token.into())),
        }
    }
    open.pop()
}

fn name(form: &Form) -> Option<&str> {
    match form {
        Form::Atom(name) => Some(name),
        Form::List(_) => None,
    }
}

/// The user's names take a prefix, since ACL2 reserves many.
fn term(form: &Form, variables: &[&str], functions: &HashSet<&str>) -> Option<String> {
    let items = match form {
        Form::List(items) => items,
        Form::Atom(atom) => {
            return match atom.as_str() {
                "#true" | "#t" => Some("t".into()),
                "#false" | "#f" => Some("nil".into()),
                atom if variables.contains(&atom) => Some(format!("my-{atom}")),
                atom => {
                    (atom.starts_with('\'') || atom.parse::<i64>().is_ok()).then(|| atom.into())
                }
            };
        }
    };
    let (head, operands) = items.split_first()?;
    let operands: Vec<_> =
        operands.iter().map(|it| term(it, variables, functions)).collect::<Option<_>>()?;
    let all = operands.join(" ");
    Some(match (name(head)?, &operands[..]) {
        (head, _) if variables.contains(&head) => format!("(call my-{head} (list {all}))"),
        (head, _) if functions.contains(head) => format!("(my-{head} {all})"),
        ("<", [zero, number]) if zero == "0" => format!("(not (zp {number}))"),
        ("if", [_, _]) => format!("(if {all} t)"),
        (head, _) if SHARED.split(' ').any(|it| it == head) => format!("({head} {all})"),
        (head, _) => format!("({} {all})", RENAMED.iter().find(|it| it.0 == head)?.1),
    })
}

/// A session that exits with 0 if ACL2 proves the last function of `text` true. `None` if the text
/// has more than definitions and that one claim, or a form that is not translated.
pub fn session(text: &str) -> Option<String> {
    let forms = read(text)?;
    let (mut session, mut functions) = (PREAMBLE.to_string(), HashSet::new());
    let definitions = forms.split_last()?.1;
    for (index, definition) in definitions.iter().enumerate() {
        let Form::List(parts) = definition else { return None };
        let [_, Form::List(header), body] = &parts[..] else { return None };
        let header: Vec<_> = header.iter().map(name).collect::<Option<_>>()?;
        let (function, variables) = header.split_first()?;
        functions.insert(*function);
        let body = term(body, variables, &functions)?;
        let parameters: String = variables.iter().map(|it| format!(" my-{it}")).collect();
        session += &match index + 1 == definitions.len() {
            true => format!("(defthm claim {body} :rule-classes nil)\n"),
            false => format!("(defun my-{function} ({parameters}) {body})\n"),
        };
    }
    Some(session + "(exit (if (getpropc 'claim 'theorem nil (w state)) 0 1))\n")
}
