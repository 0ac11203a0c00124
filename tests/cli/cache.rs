//! The cache of found proofs saves time, and changes nothing else.

use std::fs;
use std::path::PathBuf;

use crate::support::Folder;

const PROGRAM: &str = "(define (flip l) (if (null? l) '() (append (flip (cdr l)) (list (car l)))))
                       (define (count l) (if (null? l) 0 (+ 1 (count (cdr l)))))";
const PROOFS: &str = "(define (same-count l) (equal? (count (flip l)) (count l)))
                      (assure same-count)
                      (define (same l) (equal? (flip l) l))
                      (assure same)
                      (require-optimization flip accumulate)";
const COMMANDS: [&[&str]; 3] =
    [&["check", "test.proof"], &["explain", "test.proof"], &["optimize", "test.scm"]];

fn project() -> Folder {
    Folder::default().with("test.scm", PROGRAM).with("test.proof", PROOFS)
}

fn cached(folder: &Folder) -> Vec<PathBuf> {
    fs::read_dir(folder.path().join("cache")).unwrap().map(|it| it.unwrap().path()).collect()
}

#[track_caller]
fn is_as_without_cache(folder: &Folder) {
    for command in COMMANDS {
        assert_eq!(folder.as_user(command), folder.prove(command), "{command:?}");
    }
}

#[test]
fn a_warm_cache_leaves_nothing_to_search() {
    let folder = project();
    is_as_without_cache(&folder);
    let written = || -> Vec<_> {
        cached(&folder).iter().map(|it| it.metadata().unwrap().modified().unwrap()).collect()
    };
    let before = written();
    assert!(!before.is_empty());
    is_as_without_cache(&folder);
    assert_eq!(written(), before);
}

#[test]
fn a_damaged_cache_is_an_empty_one() {
    let folder = project();
    let damages: [fn(&mut Vec<u8>); 3] = [
        |it| it.truncate(it.len() / 2),
        |it| it.iter_mut().step_by(97).for_each(|it| *it ^= 1),
        Vec::clear,
    ];
    is_as_without_cache(&folder);
    for damage in damages {
        for path in cached(&folder) {
            let mut bytes = fs::read(&path).unwrap();
            damage(&mut bytes);
            fs::write(path, bytes).unwrap();
        }
        is_as_without_cache(&folder);
    }
}

#[test]
fn a_cache_that_cannot_be_written_is_no_fault() {
    is_as_without_cache(&project().with("cache", "a file, where a folder should be"));
}

#[test]
fn a_proof_is_not_kept_past_an_edit_that_makes_it_false() {
    let folder = project();
    let status =
        || folder.as_user(&["check", "--json", "test.proof"]).results()[0]["status"].clone();
    assert_eq!(status(), "proved");
    folder.write("test.scm", PROGRAM.replace("(list (car l))", "(list (car l) 0)"));
    assert_eq!(status(), "refuted");
    is_as_without_cache(&folder);
}

#[test]
fn with_search_off_the_cache_proves_nothing() {
    let folder = project();
    folder.as_user(&["check", "test.proof"]);
    let command = ["check", "--no-auto", "test.proof"];
    assert_eq!(folder.as_user(&command), folder.prove(&command));
}

#[test]
fn processes_share_a_cache() {
    let folder = project();
    std::thread::scope(|scope| {
        (0..3).for_each(|_| _ = scope.spawn(|| is_as_without_cache(&folder)))
    });
    assert!(cached(&folder).iter().all(|it| it.extension().is_some_and(|it| it == "findings")));
}
