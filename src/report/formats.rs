//! The results of `prove check`, for the tools of continuous integration.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use super::{Report, printable};
use crate::check::Status;

/// One result or ill-formed file, as all three formats need it.
struct Finding<'r> {
    file: &'r str,
    place: Option<(usize, usize)>,
    title: String,
    /// `proved`, `assumed`, `refuted`, `unproved` or `ill-formed`.
    verdict: String,
    level: Option<&'static str>,
    text: String,
}

fn findings(report: &Report, allows_assumptions: bool) -> Vec<Finding<'_>> {
    let results = report.results.iter().map(|it| Finding {
        file: &it.file,
        place: Some(it.culprit),
        title: it.subject(),
        verdict: it.status.word(),
        level: match it.status {
            Status::Proved => None,
            Status::Assumed if allows_assumptions => Some("warning"),
            _ => Some("error"),
        },
        text: if it.status == Status::Assumed {
            printable(&format!("this rests on assuming {}", it.assumptions.join(", ")))
        } else {
            it.details.clone()
        },
    });
    let errors = report.errors.iter().map(|it| Finding {
        file: it.file.as_deref().unwrap_or_default(),
        place: it.line.zip(it.column),
        title: "input".into(),
        verdict: "ill-formed".into(),
        level: Some("error"),
        text: it.details.clone(),
    });
    results.chain(errors).collect()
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
    let counts = |all: &[Finding]| {
        let [failures, errors, skipped] = ["failure", "error", "skipped"]
            .map(|name| all.iter().filter(|it| element(it) == Some(name)).count());
        format!(
            r#"tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}""#,
            all.len()
        )
    };
    let all = findings(report, allows_assumptions);
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"prove\" {}>\n",
        counts(&all)
    );
    for suite in all.chunk_by(|a, b| a.file == b.file) {
        let file = escaped(suite[0].file);
        xml += &format!("  <testsuite name=\"{file}\" {}>\n", counts(suite));
        for it in suite {
            let line = it.place.map_or(String::new(), |it| format!(" line=\"{}\"", it.0));
            let inside = element(it).map_or(String::new(), |name| {
                let message = escaped(it.text.lines().next().unwrap_or_default());
                format!(
                    "<{name} message=\"{message}\" type=\"{}\">{}</{name}>",
                    it.verdict,
                    escaped(&it.text)
                )
            });
            xml += &format!(
                "    <testcase name=\"{}\" classname=\"{file}\" file=\"{file}\"{line}>{inside}</testcase>\n",
                escaped(&it.title)
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

pub fn sarif(report: &Report, allows_assumptions: bool) -> String {
    let rules = [
        ("refuted", "A claim has a counterexample"),
        ("unproved", "A claim has no proof"),
        ("assumed", "A claim rests on an assumption"),
        ("ill-formed", "A file is unreadable or ill-formed"),
    ];
    let result = |it: &Finding| {
        const ESCAPED: &AsciiSet =
            &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
        let path = it.file.replace(std::path::MAIN_SEPARATOR, "/");
        let scheme = if path.starts_with('/') { "file://" } else { "" };
        let uri =
            format!("{scheme}{}", utf8_percent_encode(path.trim_start_matches("./"), ESCAPED));
        let location = it.place.map(|(line, column)| {
            json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": {"startLine": line, "startColumn": column}}})
        });
        // Brackets would start a link, and braces a placeholder.
        let text =
            it.text.replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}");
        Some(
            json!({"ruleId": it.verdict, "level": it.level?, "message": {"text": text}, "locations": location.as_slice()}),
        )
    };
    let rules = rules.map(|(id, text)| json!({"id": id, "shortDescription": {"text": text}}));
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
