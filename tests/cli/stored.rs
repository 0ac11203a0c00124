//! Files that released versions wrote, which must open for ever. Each folder in `tests/stored` is
//! named for the commit that wrote it, or for its format's version, and is never changed.

use crate::support::{files_in, project, prove_in};

#[test]
fn written_out_proofs_still_need_no_search() {
    for path in files_in("tests/stored/1711b37", "proof") {
        prove_in(project(), &["check", "--no-auto", path.to_str().unwrap()]).expect(0, "proved");
    }
}

#[test]
fn a_copy_of_a_program_still_runs() {
    assert_eq!(prove_in(project(), &["run", "tests/stored/1711b37/macros.proof"]).stdout, "6\n");
}

#[test]
fn assembly_still_runs() {
    prove_in(project(), &["run", "tests/stored/1711b37/search-tree.ram"]).expect(0, "779367331");
}

#[test]
fn a_record_is_still_met() {
    let folder = project().join("tests/stored/record-1");
    prove_in(&folder, &["check", ".", "--expect", "proved.record"]).expect(0, "proved");
}
