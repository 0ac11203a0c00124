//! The modules of `src` use one another in the order that `docs/architecture.md` gives.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::project;

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|it| sources(&it.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn each_module_uses_only_those_above_it() {
    let page = fs::read_to_string(project().join("docs/architecture.md")).unwrap();
    let table = page.split("## ").find(|it| it.starts_with("Modules")).unwrap();
    let cells = table.lines().filter_map(|it| it.split('|').nth(1));
    let modules: Vec<_> = cells.flat_map(|it| it.split('`').skip(1).step_by(2)).collect();
    let root = fs::read_to_string(project().join("src/lib.rs")).unwrap();
    assert_eq!(modules.len(), root.lines().filter(|it| it.starts_with("mod ")).count());
    for (place, module) in modules.iter().enumerate() {
        for path in sources(&project().join("src").join(module)) {
            let text = fs::read_to_string(&path).unwrap_or_default();
            let later =
                modules[place + 1..].iter().find(|it| text.contains(&format!("crate::{it}")));
            assert_eq!(later, None, "{} uses a module below it", path.display());
        }
    }
}
