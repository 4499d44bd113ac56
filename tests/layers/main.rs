//! Does the code keep to the layers that ARCHITECTURE.md lists, and has it no circles?

mod uses;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use uses::{Modules, Names};

const FRONT_ENDS: [&str; 3] = ["mcp", "serve", "cli"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn modules() -> Modules {
    Modules::read(&root().join("src"))
}

/// Lists each use that is part of a circle among the files and folders of one folder. A folder's
/// `mod.rs` is left out, as it both defines what its files share and calls them.
fn circles(modules: &Modules) -> BTreeSet<String> {
    let mut arrows = BTreeMap::<Names, BTreeSet<Names>>::new();
    for (user, used) in modules.uses() {
        if let Some(fork) = user.iter().zip(&used).position(|(a, b)| a != b) {
            let targets = arrows.entry(user[..=fork].to_vec()).or_default();
            targets.insert(used[..=fork].to_vec());
        }
    }
    let mut found = BTreeSet::new();
    for (from, targets) in &arrows {
        for to in targets {
            let mut reached = BTreeSet::new();
            let mut waiting = vec![to];
            while let Some(next) = waiting.pop() {
                if reached.insert(next) {
                    waiting.extend(arrows.get(next).into_iter().flatten());
                }
            }
            if reached.contains(from) {
                found.insert(format!("{} uses {}", from.join("/"), to.join("/")));
            }
        }
    }
    found
}

#[test]
fn a_use_is_seen_however_it_is_written() {
    let circles_with = |code: &str| {
        let files = [
            ("", "pub use high::{Other, Thing};"),
            ("high", "pub use file::Thing;"),
            ("high/file", "use crate::low::file::Base;"),
            ("low", ""),
            ("low/file", code),
        ];
        let names = |path: &str| path.split_terminator('/').map(str::to_owned).collect();
        let files = files.map(|(path, code)| (names(path), code.to_owned()));
        circles(&Modules::of(files.into())).len()
    };
    for code in [
        "use crate::Thing;",
        "use crate::{low::{self, file}, high::Thing as Renamed};",
        "fn new() { $crate::Thing::default() }",
        "use super::super::high;",
    ] {
        assert_eq!(circles_with(code), 2, "{code}");
    }
    assert_eq!(circles_with("/// See [`crate::Thing`].\nuse std::fs;"), 0);
}

#[test]
fn a_folder_uses_only_those_above_it_in_the_architecture() {
    let page = fs::read_to_string(root().join("ARCHITECTURE.md")).unwrap();
    let heading = |line: &str| Some(line.strip_prefix("### `")?.strip_suffix("/`")?.to_owned());
    let order = Vec::from_iter(page.lines().filter_map(heading));
    let modules = modules();
    let inner_modules = modules.0.keys().filter(|module| module.len() > 1);
    let folders = BTreeSet::from_iter(inner_modules.map(|module| &module[0]));
    assert_eq!(folders, order.iter().collect());
    let level = |module: &Names| order.iter().position(|it| Some(it) == module.first());
    let upward = modules
        .uses()
        .filter(|(user, used)| level(user).is_some() && level(user) < level(used))
        .map(|(user, used)| format!("{} uses {}", user.join("/"), used.join("/")));
    assert_eq!(BTreeSet::from_iter(upward), BTreeSet::new());
}

#[test]
fn no_files_use_each_other_in_a_circle() {
    let circles = circles(&modules());
    assert!(circles.is_empty(), "{circles:#?}");
}

/// Private fields and methods of public types are caught by `examples/front_ends.rs`, which compiles
/// the front ends outside the library.
#[test]
fn the_front_ends_name_no_private_module() {
    let modules = modules();
    let is_front_end = |path: &Names| path.first().is_some_and(|it| FRONT_ENDS.contains(&&**it));
    for (user, paths) in modules.0.iter().filter(|(user, _)| is_front_end(user)) {
        for path in paths.iter().map(|it| &it.path).filter(|it| it.len() > 1) {
            let is_private = modules.0.contains_key(&path[..1]) && !is_front_end(path);
            assert!(!is_private, "{} names {}", user.join("/"), path.join("::"));
        }
    }
}
