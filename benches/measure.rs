//! The time and memory of whole processes.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub const PROVE: &str = env!("CARGO_BIN_EXE_prove");

/// With the cache on, every round but the first would only replay its proofs.
pub fn without_cache(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    command.env("PROVE_CACHE", "off");
    command
}

/// Writes an input file in Cargo's scratch folder.
pub fn input(name: &str, text: &str) -> Result<PathBuf, String> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).map_err(|error| format!("{}: {error}", path.display()))?;
    Ok(path)
}

/// The files in `folder` that have this extension, in order.
pub fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>, String> {
    let entries =
        std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    paths.sort();
    Ok(paths)
}

pub fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}

/// The median milliseconds of each command. They take turns, so that noise falls on all alike.
pub fn milliseconds(commands: &mut [Command], rounds: usize) -> Result<Vec<f64>, String> {
    let mut times = vec![Vec::new(); commands.len()];
    for _ in 0..rounds {
        for (command, times) in commands.iter_mut().zip(&mut times) {
            let start = Instant::now();
            let status = command.stdin(Stdio::null()).stdout(Stdio::null()).status();
            times.push(start.elapsed().as_secs_f64() * 1000.0);
            if !status.is_ok_and(|status| status.success()) {
                return Err(format!("{command:?} failed"));
            }
        }
    }
    Ok(times.into_iter().map(median).collect())
}

pub fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The seconds of processor time and the peak resident mebibytes, if GNU `time` is there to tell.
pub fn usage(command: &Command) -> Option<(f64, f64)> {
    let mut timed = Command::new("time");
    timed.args(["-f", "%U %S %M"]).arg(command.get_program()).args(command.get_args());
    timed.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let report = String::from_utf8(timed.output().ok()?.stderr).ok()?;
    let mut figures = report.lines().last()?.split(' ').map(|it| it.parse::<f64>().ok());
    let (user, system, kibibytes) = (figures.next()??, figures.next()??, figures.next()??);
    Some((user + system, kibibytes / 1024.0))
}

pub fn peak_mebibytes(command: &Command) -> Option<f64> {
    usage(command).map(|(_, mebibytes)| mebibytes)
}
