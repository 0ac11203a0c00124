//! Running `prove`, in the project or in a folder of files made for one test.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::client::command;

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The seeds of a property test: `usual` many, unless `PROVE_TEST_SEEDS` says how many.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PROVE_TEST_SEEDS").map_or(usual, |it| it.parse().unwrap())
}

/// The files in a folder of the project that have this extension, in order.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project().join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    paths.sort();
    assert!(!paths.is_empty(), "{folder} has no .{extension} files");
    paths
}

/// The folders of the case studies, each of which has a README.
pub fn studies() -> Vec<String> {
    let entries = fs::read_dir(project().join("examples")).unwrap().map(|it| it.unwrap().path());
    entries
        .filter(|it| it.join("README.md").exists())
        .map(|it| format!("examples/{}", it.file_name().unwrap().display()))
        .collect()
}

/// Compares `text` with the snapshot in `tests/cases/FOLDER` that is named after `case`.
pub fn snapshot(folder: &str, case: &Path, suffix: &str, text: &str) {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(format!("../cases/{folder}"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let name = format!("{}{suffix}", case.file_stem().unwrap().display());
    settings.bind(|| insta::assert_snapshot!(name, text));
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub exit: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `prove` in `folder`. A panic or a signal fails the test.
pub fn prove_in(folder: &Path, arguments: &[&str]) -> Run {
    run_with(command(), folder, arguments)
}

fn run_with(mut command: Command, folder: &Path, arguments: &[&str]) -> Run {
    let output = command.args(arguments).current_dir(folder).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
    let (stdout, stderr) = (text(output.stdout), text(output.stderr));
    assert!(!stderr.contains("panicked"), "prove {arguments:?}\n{stderr}");
    let exit = output.status.code().unwrap_or_else(|| panic!("killed by a signal\n{stderr}"));
    Run { exit, stdout, stderr }
}

/// Checks `text` as a file of its own, with search off.
pub fn check(text: impl AsRef<[u8]>) -> Run {
    Folder::default().with("test.proof", text).prove(&["check", "--no-auto", "test.proof"])
}

impl Run {
    pub fn output(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }

    /// Asserts the exit status, and that the output has `text` in it.
    #[track_caller]
    pub fn expect(&self, exit: i32, text: &str) -> &Run {
        let output = self.output();
        assert!(
            self.exit == exit && output.contains(text),
            "wanted exit {exit} and {text:?}, but got exit {} and\n{output}",
            self.exit
        );
        self
    }

    /// The results of a run with `--json`.
    #[track_caller]
    pub fn results(&self) -> Vec<Value> {
        let json: Value = serde_json::from_str(&self.stdout).expect("the output is JSON");
        json["results"].as_array().expect("there are results").clone()
    }
}

pub struct Folder {
    path: PathBuf,
    /// Removes the files when it is dropped.
    _root: TempDir,
}

impl Default for Folder {
    fn default() -> Folder {
        let root = TempDir::new().unwrap();
        Folder { path: root.path().into(), _root: root }
    }
}

impl Folder {
    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        self.write(name, contents);
        self
    }

    /// The same, working in a new folder inside it.
    pub fn below(self, name: &str) -> Folder {
        let path = self.path.join(name);
        fs::create_dir_all(&path).unwrap();
        Folder { path, ..self }
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// Runs another program, if it is installed.
    pub fn other(&self, program: &str, arguments: &[&str]) -> Option<Run> {
        let output =
            Command::new(program).args(arguments).current_dir(self.path()).output().ok()?;
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let exit = output.status.code().unwrap_or(-1);
        Some(Run { exit, stdout: text(&output.stdout), stderr: text(&output.stderr) })
    }

    /// What `prove repl` prints for `input`, with both streams in their order.
    pub fn repl(&self, arguments: &[&str], input: &str) -> String {
        self.write(".input", input);
        let log = fs::File::create(self.path().join(".output")).unwrap();
        let mut command = command();
        command.arg("repl").args(arguments).current_dir(self.path());
        command.stdin(fs::File::open(self.path().join(".input")).unwrap());
        let status = command.stdout(log.try_clone().unwrap()).stderr(log).status().unwrap();
        assert!(status.success(), "{}", self.read(".output"));
        self.read(".output")
    }

    /// With the usual way of running programs, and a cache in the folder `cache`.
    pub fn as_user(&self, arguments: &[&str]) -> Run {
        let mut command = command();
        command.env("PROVE_CACHE", self.path.join("cache")).env_remove("PROVE_OPTIMIZED_ONLY");
        run_with(command, &self.path, arguments)
    }

    pub fn prove(&self, arguments: &[&str]) -> Run {
        prove_in(&self.path, arguments)
    }

    pub fn audit(&self, arguments: &[&str]) -> Run {
        run_with(Command::new(env!("CARGO_BIN_EXE_prove-audit")), &self.path, arguments)
    }
}
