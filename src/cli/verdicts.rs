//! Printing the results of `prove check`.

use crate::check::Status;
use crate::console;
use crate::report::{Entry, Report, formats, printable};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// JUnit's XML
    Junit,
    /// SARIF 2.1.0
    Sarif,
}

/// The entry's summary, with its first word in colour.
fn coloured(entry: &Entry) -> String {
    let colour = match entry.status {
        Status::Proved => 32,
        Status::Assumed => 33,
        Status::Refuted | Status::Unproved => 31,
    };
    format!("\x1b[{colour}m{}", entry.summary().replacen(' ', "\x1b[0m ", 1))
}

pub fn print(report: &Report, format: Format, allows_assumptions: bool) {
    let for_tool = match format {
        Format::Text => return print_text(report, allows_assumptions),
        Format::Json => serde_json::to_string_pretty(report).expect("it is plain data") + "\n",
        // A runner reads its commands from standard error too, so no source may go there.
        Format::Github => {
            return console::output(&formats::github(report, allows_assumptions));
        }
        Format::Junit => formats::junit(report, allows_assumptions),
        Format::Sarif => formats::sarif(report, allows_assumptions),
    };
    report.errors.iter().for_each(|error| console::error(&error.diagnostic));
    console::output(&for_tool);
}

fn print_text(report: &Report, allows_assumptions: bool) {
    let summary = if console::has_colour(&std::io::stdout()) { coloured } else { Entry::summary };
    let (mut listing, mut file) = (String::new(), "");
    for entry in &report.results {
        if std::mem::replace(&mut file, &entry.file) != entry.file {
            listing += &format!("{}\n", printable(file));
        }
        listing += &format!("  {}\n", summary(entry));
    }
    console::output(&listing);
    for entry in &report.results {
        console::error(&entry.diagnostic);
        entry.warning.iter().for_each(|it| console::error(&it.diagnostic));
    }
    for messages in [&report.warnings, &report.errors, &report.changes] {
        messages.iter().for_each(|it| console::error(&it.diagnostic));
    }
    if report.count(Status::Assumed) > 0 && !allows_assumptions {
        console::error(
            "error: some results rest on `assume`; prove what is assumed, or pass --allow-assumptions\n",
        );
    }
    console::output(&format!("{}\n", report.totals()));
}
