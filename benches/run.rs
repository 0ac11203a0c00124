//! How long the RAM machine takes to run programs.

use std::path::Path;
use std::process::Command;

use crate::measure::{PROVE, input, is_installed, milliseconds, without_cache};

const PEER: &str = "guile";
const MOST_SLOWDOWN: f64 = 4.0;
const DEFAULTS: [&str; 3] = ["fibonacci", "queens", "search-tree"];

/// `run [FILE...]`: each file's `;; bench:` call, unoptimized, beside compiled Guile.
pub fn beside_guile(arguments: &[String]) -> Result<(), String> {
    let defaults = DEFAULTS.map(|name| format!("tests/cases/programs/{name}.scm"));
    let mut worst: f64 = 0.0;
    for path in if arguments.is_empty() { &defaults[..] } else { arguments } {
        let text = std::fs::read_to_string(path).unwrap_or_default();

        let Some(call) = header(&text, "bench") else {
            println!("  {path} is skipped: it is not there, or has no `;; bench:` line");
            continue;
        };
        let mut commands = vec![without_cache(PROVE)];
        commands[0].args(["run", "--engine", "ram", "-O0", path, "-e", call]);
        if is_installed(PEER) {
            commands.push(guile(Path::new(path), &format!("{text}\n(write {call})\n"))?);
        }
        // This run also lets Guile compile the file, outside the timing.
        commands.iter_mut().try_for_each(|it| expect_output(it, &text))?;
        match milliseconds(&mut commands, 5)?[..] {
            [ours, peer] => {
                let ratio = ours / peer;
                println!("  {ours:8.0} ms, {PEER} {peer:6.0} ms: {ratio:.2} times  {path}");
                worst = worst.max(ratio);
            }
            ref times => println!("  {:8.0} ms, and {PEER} is not installed  {path}", times[0]),
        }
    }
    if worst > MOST_SLOWDOWN { Err(format!("the limit is {MOST_SLOWDOWN} times")) } else { Ok(()) }
}

/// What follows `;; KEY:` in a program.
pub fn header<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    text.lines().find_map(|line| line.strip_prefix(&format!(";; {key}:"))).map(str::trim)
}

/// Runs `command`, and checks that it prints what the program says that it should.
pub fn expect_output(command: &mut Command, text: &str) -> Result<(), String> {
    let output = command.output().map_err(|error| error.to_string())?;
    let printed = String::from_utf8_lossy(&output.stdout);
    match header(text, "bench-prints").is_some_and(|wanted| wanted != printed.trim()) {
        true => Err(format!("{command:?} prints {printed:?}")),
        false => Ok(()),
    }
}

pub fn guile(path: &Path, script: &str) -> Result<Command, String> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut command = Command::new(PEER);
    command.arg("--auto-compile").arg("-s").arg(input(&name, script)?);
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    Ok(command)
}
