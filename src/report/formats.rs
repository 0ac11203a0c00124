//! The results of `prove check`, for the tools of continuous integration.

use std::path::{Component, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use super::{Entry, Message, Report, printable};
use crate::check::{Status, canonical};

/// A kind of finding, as SARIF describes it.
struct Rule {
    id: &'static str,
    summary: &'static str,
    description: &'static str,
    help: &'static str,
}

const RULES: [Rule; 7] = [
    Rule {
        id: "refuted",
        summary: "A claim has a counterexample",
        description: "The claim is false for the values in the message.",
        help: "Run the claim on those values. Mend the program, or add the hypothesis that the claim lacks.",
    },
    Rule {
        id: "unproved",
        summary: "A claim has no proof",
        description: "A step does not apply, or the search found no proof. The claim may still be true.",
        help: "Mend the step, or prove a lemma for the case in the message and declare it first.",
    },
    Rule {
        id: "assumed",
        summary: "A claim rests on an assumption",
        description: "The claim is taken on trust with `assume`, or its proof cites one that is.",
        help: "Prove what is assumed, or pass --allow-assumptions.",
    },
    Rule {
        id: "ill-formed",
        summary: "A file is unreadable or ill-formed",
        description: "Nothing in the file was checked, or a folder has nothing to check.",
        help: "Mend what the message points at, and check again.",
    },
    Rule {
        id: "vacuous",
        summary: "A theorem says nothing",
        description: "Its conclusion is a value that cannot be #false, or its hypotheses never hold.",
        help: "Compare the value with `equal?`, or mend the hypotheses.",
    },
    Rule {
        id: "skipped",
        summary: "A file or a form was passed over",
        description: "It is outside the language, or is not the declaration that it looks like.",
        help: "Nothing need be done, unless it was meant to be checked.",
    },
    Rule {
        id: "changed",
        summary: "A recorded theorem is gone or has changed",
        description: "The file given to --expect lists a declaration that is not proved as it was.",
        help: "Restore the declaration. If the change is intended, write the record again with --record.",
    },
];

/// One result or other message, as all three formats need it.
struct Finding<'r> {
    file: &'r str,
    place: Option<(usize, usize)>,
    title: String,
    /// `proved`, or the `id` of a rule.
    verdict: String,
    level: Option<&'static str>,
    text: String,
}

impl<'r> Finding<'r> {
    fn of_result(entry: &'r Entry, allows_assumptions: bool) -> Self {
        Finding {
            file: &entry.file,
            place: Some(entry.culprit),
            title: entry.subject(),
            verdict: entry.status.word(),
            level: match entry.status {
                Status::Proved => None,
                Status::Assumed if allows_assumptions => Some("warning"),
                _ => Some("error"),
            },
            text: if entry.status == Status::Assumed {
                printable(&format!("this rests on assuming {}", entry.assumptions.join(", ")))
            } else {
                entry.details.clone()
            },
        }
    }

    fn of_message(message: &'r Message, verdict: &str, level: &'static str) -> Self {
        Finding {
            file: message.file.as_deref().unwrap_or_default(),
            place: message.line.zip(message.column),
            title: message.declaration.clone().unwrap_or("input".into()),
            verdict: verdict.into(),
            level: Some(level),
            text: message.details.clone(),
        }
    }
}

/// The warning about a theorem comes right after its result.
fn findings(report: &Report, allows_assumptions: bool) -> Vec<Finding<'_>> {
    let mut all = Vec::new();
    for entry in &report.results {
        all.push(Finding::of_result(entry, allows_assumptions));
        if let Some(warning) = &entry.warning {
            all.push(Finding {
                title: entry.subject(),
                ..Finding::of_message(warning, "vacuous", "warning")
            });
        }
    }
    all.extend(report.errors.iter().map(|it| Finding::of_message(it, "ill-formed", "error")));
    all.extend(report.warnings.iter().map(|it| Finding::of_message(it, "skipped", "warning")));
    all.extend(report.changes.iter().map(|it| Finding::of_message(it, "changed", "error")));
    all
}

/// Workflow commands, which GitHub shows on the lines of a change.
pub fn github(report: &Report, allows_assumptions: bool) -> String {
    let data = |text: &str| printable(text).replace('%', "%25").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let annotation = |it: &Finding| {
        let place = it.place.map_or(String::new(), |(line, column)| {
            format!("file={},line={line},col={column},", property(it.file))
        });
        Some(format!(
            "::{} {place}title={}::{}\n",
            it.level?,
            property(&format!("{} {}", it.verdict, it.title)),
            data(&it.text)
        ))
    };
    findings(report, allows_assumptions).iter().filter_map(annotation).collect::<String>()
        + &report.totals()
        + "\n"
}

/// Text for XML or HTML, in an element or an attribute.
pub fn escaped(text: &str) -> String {
    let mut out = String::new();
    for letter in text.chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\'' | '\n' | '\t' => out += &format!("&#{};", letter as u32),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ => out.push(letter),
        }
    }
    out
}

pub fn junit(report: &Report, allows_assumptions: bool) -> String {
    let element = |it: &Finding| match it.level {
        Some("error") => Some(if it.verdict == "ill-formed" { "error" } else { "failure" }),
        level => level.map(|_| "skipped"),
    };
    // A warning about a theorem is output of its test case, and no case of its own.
    let is_case = |it: &&Finding| it.verdict != "vacuous";
    let counts = |all: &[Finding]| {
        let cases = || all.iter().filter(is_case);
        let [failures, errors, skipped] = ["failure", "error", "skipped"]
            .map(|name| cases().filter(|it| element(it) == Some(name)).count());
        let tests = cases().count();
        format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}""#)
    };
    let all = findings(report, allows_assumptions);
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"prove\" {}>\n",
        counts(&all)
    );
    for suite in all.chunk_by(|a, b| a.file == b.file) {
        let file = escaped(suite[0].file);
        xml += &format!("  <testsuite name=\"{file}\" {}>\n", counts(suite));
        for (index, it) in suite.iter().enumerate().filter(|(_, it)| is_case(it)) {
            let line = it.place.map_or(String::new(), |it| format!(" line=\"{}\"", it.0));
            let mut inside = element(it).map_or(String::new(), |name| {
                let message = escaped(it.text.lines().next().unwrap_or_default());
                format!(
                    "<{name} message=\"{message}\" type=\"{}\">{}</{name}>",
                    it.verdict,
                    escaped(&it.text)
                )
            });
            if let Some(warning) = suite.get(index + 1).filter(|it| !is_case(it)) {
                inside += &format!("<system-out>warning: {}</system-out>", escaped(&warning.text));
            }
            xml += &format!(
                "    <testcase name=\"{}\" classname=\"{file}\" file=\"{file}\"{line}>{inside}</testcase>\n",
                escaped(&it.title)
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

/// SARIF allows no `..` in a reference, so a file outside the current folder gets its whole path.
fn uri(file: &str) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let (mut path, whole) = (Path::new(file), canonical(file.as_ref()));
    if path.components().any(|it| it == Component::ParentDir) {
        path = whole.strip_prefix(canonical(".".as_ref())).unwrap_or(&whole);
    }
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let scheme = if text.starts_with('/') { "file://" } else { "" };
    match text.trim_start_matches("./") {
        "" => ".".into(),
        text => format!("{scheme}{}", utf8_percent_encode(text, ESCAPED)),
    }
}

pub fn sarif(report: &Report, allows_assumptions: bool) -> String {
    let result = |it: &Finding| {
        let level = it.level?;
        // GitHub refuses a result with no location, so a whole file or folder gets its first line.
        let (line, column) = it.place.unwrap_or((1, 1));
        let region = json!({"startLine": line, "startColumn": column});
        let location = json!({"physicalLocation": {"artifactLocation": {"uri": uri(it.file)}, "region": region}});
        // Brackets would start a link, and braces a placeholder.
        let text =
            it.text.replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}");
        Some(
            json!({"ruleId": it.verdict, "level": level, "message": {"text": text}, "locations": [location]}),
        )
    };
    let rules = RULES.map(|it| {
        json!({
            "id": it.id,
            "shortDescription": {"text": it.summary},
            "fullDescription": {"text": it.description},
            "help": {"text": it.help},
        })
    });
    let run = json!({
        "tool": {"driver": {"name": "prove", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": findings(report, allows_assumptions).iter().filter_map(result).collect::<Vec<_>>(),
    });
    format!(
        "{:#}\n",
        json!({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})
    )
}
