//! The examples in `README.md` and `docs/`. `docs/architecture.md` gives the conventions.

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, files_in, project, studies};

struct Block<'a> {
    line: usize,
    language: &'a str,
    options: Vec<&'a str>,
    text: String,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut lines, mut found) = (page.lines().zip(1..), Vec::new());
    while let Some((text, line)) = lines.next() {
        let Some(info) = text.strip_prefix("```") else { continue };
        let mut words = info.split_whitespace();
        let body = lines.by_ref().take_while(|it| it.0 != "```");
        let text = body.map(|it| format!("{}\n", it.0)).collect();
        let language = words.next().unwrap_or_default();
        found.push(Block { line, language, options: words.collect(), text });
    }
    found
}

impl Block<'_> {
    fn option(&self, key: &str) -> Option<&str> {
        self.options.iter().find_map(|option| option.strip_prefix(key)?.strip_prefix('='))
    }

    /// Options are not rendered, so the name must be in a first comment, or in the paragraph before.
    fn shows_name(&self, name: &str, page: &str) -> bool {
        let before: Vec<_> = page.lines().take(self.line - 1).collect();
        let mut paragraph =
            before.iter().rev().skip_while(|it| it.is_empty()).take_while(|it| !it.is_empty());
        self.text.starts_with(&format!(";; {name}"))
            || paragraph.any(|line| line.contains(&format!("`{name}`")))
    }
}

/// Whether the lines of `shown` are those of `output`, where a line `...` stands for any lines.
fn shows(shown: &[&str], output: &[&str]) -> bool {
    match shown.split_first() {
        None => output.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=output.len()).any(|skipped| shows(rest, &output[skipped..]))
        }
        Some((line, rest)) => output.first() == Some(line) && shows(rest, &output[1..]),
    }
}

fn filled_lines(text: &str) -> Vec<&str> {
    text.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect()
}

/// The words of a command, of which any may stand in single quotes.
fn words(command: &str) -> Vec<&str> {
    let parts = command.split('\'').enumerate();
    let split = parts.map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    split.flatten().collect()
}

/// The faults in a transcript of commands and what they print.
fn transcript(folder: &Folder, text: &str) -> Vec<String> {
    let mut faults = Vec::new();
    for exchange in format!("\n{text}").split("\n$ ").skip(1) {
        let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let run = match command.split_once(' ') {
            Some(("prove", arguments)) => folder.prove(&words(arguments)),
            Some(("prove-audit", arguments)) => folder.audit(&words(arguments)),
            _ => continue,
        };
        let shown = filled_lines(shown);
        // A terminal mixes the two streams: diagnostics come before the last line of the output.
        let (out, errors) = (filled_lines(&run.stdout), filled_lines(&run.stderr));
        let mixed = |at| [&out[..at], &errors, &out[at..]].concat();
        if !(out.len().saturating_sub(1)..=out.len()).any(|at| shows(&shown, &mixed(at))) {
            faults.push(format!("`{command}` prints\n{}", run.output()));
        }
    }
    faults
}

fn faults_in(page: &str, folder: Folder) -> Vec<(usize, String)> {
    let (mut program, mut faults) = (String::new(), Vec::new());
    for block in blocks(page) {
        if block.option("file").is_some_and(|name| !block.shows_name(name, page)) {
            faults.push((block.line, "a reader cannot see the name of this file".into()));
        }
        match block.language {
            "scheme" if !block.options.contains(&"fragment") => {
                let before = if block.options.contains(&"continued") { &program } else { "" };
                let text = format!("{before}{}", block.text);
                let name = block.option("file").unwrap_or("example.proof");
                folder.write(name, &text);
                let run = folder.prove(&["check", name]);
                if run.exit.to_string() != block.option("exit").unwrap_or("0") {
                    faults.push((block.line, format!("exit {}\n{}", run.exit, run.output())));
                }
                if block.option("exit").is_none() {
                    program = text;
                }
            }
            "text" if let Some(name) = block.option("file") => folder.write(name, &block.text),
            "console" => {
                let found = transcript(&folder, &block.text);
                faults.extend(found.into_iter().map(|fault| (block.line, fault)));
            }
            "repl" => {
                let typed = |line: &str| {
                    Some(
                        line.split_once("> ").filter(|it| !it.0.contains(' '))?.1.to_string()
                            + "\n",
                    )
                };
                let input: String = block.text.lines().filter_map(typed).collect();
                let output = folder.repl(block.option("load").as_slice(), &input);
                let mut shown = filled_lines(&block.text);
                shown.retain(|line| typed(line).is_none());
                if !shows(&shown, &filled_lines(&output)) {
                    faults.push((block.line, format!("the session prints\n{output}")));
                }
            }
            _ => {}
        }
    }
    faults
}

fn copy(source: &str, folder: &Folder, target: &str) {
    let paths = fs::read_dir(project().join(source)).unwrap().map(|it| it.unwrap().path());
    for path in paths.filter(|it| it.is_file()) {
        folder.write(
            &format!("{target}/{}", path.file_name().unwrap().display()),
            fs::read(&path).unwrap(),
        );
    }
}

fn assert_right(pages: impl Iterator<Item = (PathBuf, Folder)>) {
    let mut report = String::new();
    for (path, folder) in pages {
        for (line, fault) in faults_in(&fs::read_to_string(&path).unwrap(), folder) {
            report += &format!("{}:{line}: {fault}\n", path.display());
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn examples_do_what_the_manual_says() {
    let pages = files_in("docs", "md").into_iter().chain([project().join("README.md")]);
    assert_right(pages.map(|it| {
        let folder = Folder::default();
        copy("proofs", &folder, "proofs");
        (it, folder)
    }));
}

#[test]
fn case_studies_do_what_their_pages_say() {
    assert_right(studies().iter().map(|study| {
        let folder = Folder::default().below(study);
        studies().iter().for_each(|it| copy(it, &folder, &format!("../../{it}")));
        (project().join(study).join("README.md"), folder)
    }));
}

#[test]
fn a_wrong_example_is_noticed() {
    let page = "```scheme\n(f)\n```\n```console\n$ prove --version\n0\n```";
    assert_eq!(faults_in(page, Folder::default()).len(), 2);
}
