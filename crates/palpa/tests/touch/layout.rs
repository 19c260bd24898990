//! The crate's modules depend on each other in one direction.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Each uses only those before it.
const ORDER: [&str; 23] = [
    "ids",
    "error",
    "motion",
    "budget",
    "mailbox",
    "state",
    "loads",
    "feel",
    "paint",
    "tool",
    "scene",
    "rigid_body",
    "contact",
    "servo",
    "record",
    "runtime",
    "writers",
    "rigid",
    "setup",
    "stage",
    "simulation",
    "host",
    "lib",
];

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The names that come right after each `prefix`: one, or a list in braces.
fn names_after<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(prefix).skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => words(&list[..list.find('}').unwrap()]).collect(),
        None => words(rest).take(1).collect::<Vec<_>>(),
    })
}

#[test]
fn no_module_uses_one_that_comes_after_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let exports = std::fs::read_to_string(root.join("lib.rs")).unwrap();
    let prefixes = ORDER.map(|module| format!("pub use {module}::"));
    let mut ranks = HashMap::new();
    for (rank, module) in ORDER.into_iter().enumerate() {
        ranks.extend(names_after(&exports, &prefixes[rank]).chain([module]).map(|name| (name, rank)));
    }
    assert_eq!(ranks["Probe"], ranks["servo"]);

    for file in sources(&root) {
        let module = file.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        let own = ranks[module.trim_end_matches(".rs")];
        let text = std::fs::read_to_string(&file).unwrap();
        let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        for name in names_after(&code, "crate::") {
            assert!(ranks.get(name).is_none_or(|rank| *rank <= own), "{} uses {name}", file.display());
        }
    }
}
