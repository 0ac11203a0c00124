//! How long `(auto)` takes to prove a claim, and to give up on one.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::acl2;
use crate::measure::{PROVE, files, input, median, usage, without_cache};

const PEER_SECONDS: &str = "2";
const MOST_SECONDS: f64 = 15.0;
const MOST_MEBIBYTES: f64 = 1024.0;

fn check(path: &Path) -> Command {
    let mut command = without_cache(PROVE);
    command.args(["check", "-j1"]).arg(path);
    command
}

/// The milliseconds that `command` takes, if it succeeds.
fn success(mut command: Command) -> Option<f64> {
    let start = Instant::now();
    let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status().ok()?;
    status.success().then(|| start.elapsed().as_secs_f64() * 1000.0)
}

fn peer(problem: &str) -> Option<f64> {
    let session = input("problem.lisp", &acl2::session(problem)?).ok()?;
    let mut command = without_cache("timeout");
    command.args(["--signal=KILL", PEER_SECONDS, "acl2"]).stdin(File::open(session).ok()?);
    success(command)
}

/// `search FOLDER...`: the median time of the problems that are proved, beside ACL2's.
pub fn proving(folders: &[String]) -> Result<(), String> {
    if folders.is_empty() {
        println!("  give folders of problems, with one claim in each file");
        return Ok(());
    }
    let has_peer = peer("(define (claim x) (equal? x x)) (assure claim)").is_some();
    if !has_peer {
        println!("  acl2 is not installed or lacks its books folder, so there is no comparison");
    }
    let mut slower = false;
    for folder in folders {
        let (paths, mut own, mut peers) =
            (files(Path::new(folder), "proof")?, Vec::new(), Vec::new());
        for path in &paths {
            own.extend(success(check(path)));
            peers.extend(
                fs::read_to_string(path).ok().filter(|_| has_peer).and_then(|it| peer(&it)),
            );
        }
        let report = |name: &str, times: Vec<f64>| {
            let (count, time) = (times.len(), (!times.is_empty()).then(|| median(times))?);
            println!("  {time:8.1} ms  {name} proves {count} of {} in {folder}", paths.len());
            Some(time)
        };
        let own = report("prove", own).ok_or(format!("nothing in {folder} is proved"))?;
        slower |= report("acl2", peers).is_some_and(|peer| peer <= own);
    }
    if slower { Err("the target is less than ACL2's time".into()) } else { Ok(()) }
}

/// `give-up [FOLDER]`: the processor time and the memory spent on claims that are out of reach.
pub fn giving_up(arguments: &[String]) -> Result<(), String> {
    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/hopeless");
    let mut missed = false;
    for path in files(Path::new(arguments.first().map_or(default, String::as_str)), "proof")? {
        if !check(&path).output().is_ok_and(|it| it.status.code() == Some(1)) {
            return Err(format!("{} does not end unproved", path.display()));
        }
        let Some((seconds, mebibytes)) = usage(&check(&path)) else {
            println!("  GNU time is not installed, so nothing is measured");
            break;
        };
        let name = path.file_name().unwrap_or_default().display();
        println!("  {seconds:8.1} s  {mebibytes:6.0} MiB  {name}");
        missed |= seconds > MOST_SECONDS || mebibytes > MOST_MEBIBYTES;
    }
    match missed {
        true => Err(format!("the limits are {MOST_SECONDS} s and {MOST_MEBIBYTES} MiB")),
        false => Ok(()),
    }
}
