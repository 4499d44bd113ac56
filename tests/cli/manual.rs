//! Is the manual true? Its commands are run, and its links and flags are looked up.
//!
//! A `sh` block has to succeed, and a `console` block to print what it shows, up to any `…`. A `bash`
//! block installs or serves, which `scripts/try-installs` tries. A page starts in the indexed sample,
//! or in an empty folder if its first block makes a `sources.toml`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use itertools::Itertools;

use crate::support::{BINARY, Project, Run};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn matching(pattern: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let root = glob::Pattern::escape(root().to_str().unwrap());
    glob::glob(&format!("{root}/{pattern}"))
        .unwrap()
        .map(Result::unwrap)
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths = matching("*.md").chain(matching("docs/**/*.md"));
    paths
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// The language and the text of each.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
}

fn shell(project: &Project, script: &str) -> Run {
    let path = env::var_os("PATH").unwrap();
    let folders = Path::new(BINARY)
        .parent()
        .map(Path::to_owned)
        .into_iter()
        .chain(env::split_paths(&path));
    let mut bash = project.program("bash");
    bash.env("PATH", env::join_paths(folders).unwrap())
        .env("HOME", project.path(""));
    bash.args(["-e", "-o", "pipefail", "-c", script])
        .output()
        .unwrap()
        .into()
}

/// Line by line, where `…` stands for the rest of a line, or alone for all further lines.
fn shows(shown: &str, printed: &str) -> bool {
    let mut printed = printed.trim_end().lines();
    for line in shown.trim_end().lines() {
        let is_shown = match (line.split_once('…'), printed.next()) {
            _ if line == "…" => return true,
            (Some((start, _)), Some(printed)) => printed.starts_with(start),
            (_, printed) => printed.map(str::trim_end) == Some(line),
        };
        if !is_shown {
            return false;
        }
    }
    printed.next().is_none()
}

#[test]
fn the_commands_run_and_print_what_is_shown() {
    let mut commands = 0;
    for (path, page) in pages() {
        let runnable = blocks(&page)
            .filter(|(language, _)| ["sh", "console"].contains(language))
            .collect_vec();
        let Some((_, first)) = runnable.first() else {
            continue;
        };
        let is_fresh = first.contains("keyroute init") || first.contains("keyroute add");
        let project = if is_fresh {
            Project::empty()
        } else {
            Project::sample()
        };
        for (language, block) in runnable {
            commands += block.matches("keyroute ").count();
            if language == "sh" {
                shell(&project, block).exits(0);
                continue;
            }
            for example in format!("\n{block}").split("\n$ ").skip(1) {
                let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
                let run = shell(&project, command);
                assert!(
                    matches!(run.code, Some(0 | 1)) && shows(shown, &run.stdout),
                    "{}: {command}\n{}{}",
                    path.display(),
                    run.stdout,
                    run.stderr
                );
            }
        }
    }
    assert!(commands > 20);
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| {
        let kept = |letter: char| letter.is_alphanumeric() || " -_".contains(letter);
        heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(|letter| !kept(letter), "")
            .replace(' ', "-")
    };
    for (path, page) in pages() {
        let links = page
            .split("](")
            .skip(1)
            .map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.contains("://")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            assert!(target.exists(), "{}: {link}", path.display());
            if !wanted.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|heading| anchor(heading) == wanted),
                    "{}: {link}",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn every_flag_is_in_the_manual() {
    fn flags(text: &str) -> impl Iterator<Item = &str> {
        let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-');
        words.filter(|word| word.starts_with("--"))
    }
    let project = Project::empty();
    let manual = pages().into_iter().map(|(_, page)| page).join("\n");
    let help = project.run("--help").stdout;
    let listed = help
        .split_once("Commands:\n")
        .unwrap()
        .1
        .split_once("\n  help")
        .unwrap()
        .0;
    let commands = listed.lines().filter(|line| !line.starts_with("   "));
    for command in commands.filter_map(|line| line.split_whitespace().next()) {
        let help = project.run(&format!("{command} --help")).exits(0).stdout;
        assert!(manual.contains(&format!("keyroute {command}")), "{command}");
        for flag in flags(&help) {
            assert!(flags(&manual).contains(&flag), "{command} {flag}");
        }
    }
}
