//! Does the code keep to the layers that ARCHITECTURE.md lists?

use std::fs;
use std::path::PathBuf;

use itertools::Itertools;

use crate::manual::{matching, root};

const FRONT_ENDS: [&str; 3] = ["mcp", "serve", "cli"];

/// Each file of a folder with its code, less comments and tests.
fn code_of(folder: &str) -> impl Iterator<Item = (PathBuf, String)> + use<> {
    let is_test = |path: &PathBuf| {
        let inner = path.strip_prefix(root()).unwrap();
        inner.to_str().unwrap().contains("/tests")
    };
    let files = matching(&format!("src/{folder}/**/*.rs")).filter(move |path| !is_test(path));
    files.map(|path| {
        let text = fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let is_comment = |line: &&str| line.trim_start().starts_with("//");
        let code = code.lines().filter(|line| !is_comment(line)).join("\n");
        (path, code)
    })
}

fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty())
}

/// The modules that some code names after `crate::`, alone or in braces.
fn modules_used(code: &str) -> Vec<&str> {
    let paths = code
        .split("crate::")
        .skip(1)
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(group) => group.split(';').next().unwrap().split(',').collect(),
            None => vec![rest],
        });
    let modules = paths.filter_map(|path| {
        let (path, first) = (path.trim_start(), identifiers(path).next()?);
        let is_module =
            first.starts_with(char::is_lowercase) && path.strip_prefix(first)?.starts_with("::");
        is_module.then_some(first)
    });
    modules.collect()
}

#[test]
fn modules_are_found_however_they_are_imported() {
    let code =
        "use crate::{Index, store::Folder, watch};\nlet x = crate::text::fold(crate::Model::E);";
    assert_eq!(modules_used(code), ["store", "text"]);
}

#[test]
fn a_folder_uses_only_those_above_it_in_the_architecture() {
    let page = fs::read_to_string(root().join("ARCHITECTURE.md")).unwrap();
    let order = page
        .lines()
        .filter_map(|line| line.strip_prefix("### `")?.strip_suffix("/`"))
        .collect_vec();
    assert_eq!(order.len(), matching("src/*/mod.rs").count());
    for (position, folder) in order.iter().enumerate() {
        for (path, code) in code_of(folder) {
            for module in modules_used(&code) {
                let is_below = order[position + 1..].contains(&module);
                assert!(!is_below, "{} uses {module}", path.display());
            }
        }
    }
}

/// Private fields and methods of public types are caught by `examples/front_ends.rs`, which compiles
/// the front ends outside the library.
#[test]
fn the_front_ends_name_no_private_module() {
    for folder in FRONT_ENDS {
        for (path, code) in code_of(folder) {
            for module in modules_used(&code) {
                assert!(
                    FRONT_ENDS.contains(&module),
                    "{} uses {module}",
                    path.display()
                );
            }
        }
    }
}
