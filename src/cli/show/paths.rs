//! How do paths and templates read? A path is its id, and then its names from start to end.

use console::Alignment::{Left, Right};
use console::style;
use itertools::Itertools;

use super::chain::{node_name, shortened};
use super::table::{Table, render};
use crate::cli::{escape, units};
use crate::{FullPath, PathOptions, Paths};

pub(in crate::cli) fn paths(paths: &Paths, options: &PathOptions) -> String {
    let found = match (
        (options.path, options.meets),
        &paths.templates,
        &paths.meetings,
    ) {
        ((Some(_), None), ..) => paths
            .paths
            .iter()
            .map(|path| in_full(path, paths))
            .collect(),
        ((_, Some(_)), _, Some(meetings)) => {
            let nodes = meetings
                .iter()
                .map(|meeting| format!("They meet at {}.\n", meeting_name(&meeting.node, paths)));
            lines(&paths.paths, paths, "") + &String::from_iter(nodes)
        }
        (_, _, Some(meetings)) => {
            let mut meetings = meetings.iter().map(|meeting| {
                let own = meeting
                    .paths
                    .iter()
                    .unique()
                    .filter_map(|&id| paths.paths.iter().find(|path| path.id == id));
                format!(
                    "{}\n{}",
                    style(format!("At {}", meeting_name(&meeting.node, paths))).bold(),
                    lines(own, paths, "  ")
                )
            });
            meetings.join("\n")
        }
        (_, Some(templates), _) if !templates.is_empty() => {
            let mut table = Table::headed([("paths", Right), ("template", Left)]);
            for one in templates {
                table.push([
                    units::number(one.paths),
                    one.template
                        .iter()
                        .map(|iri| node_name(iri, &paths.names))
                        .join(" → "),
                ]);
            }
            table.render("")
        }
        _ => lines(&paths.paths, paths, ""),
    };
    match &paths.reason {
        Some(reason) => found + &escape::line(reason) + "\n",
        None => found,
    }
}

fn is_literal(path: &FullPath, position: usize) -> bool {
    path.ends_in_literal && position + 1 == path.nodes.len()
}

fn name(path: &FullPath, position: usize, paths: &Paths) -> String {
    match &path.nodes[position] {
        text if is_literal(path, position) => format!("\"{}\"", shortened(text)),
        node => node_name(node, &paths.names),
    }
}

fn meeting_name(node: &str, paths: &Paths) -> String {
    let name_in = |path: &FullPath| {
        let position = path.nodes.iter().position(|own| own == node)?;
        Some(name(path, position, paths))
    };
    paths.paths.iter().find_map(name_in).unwrap_or_default()
}

fn lines<'a>(own: impl IntoIterator<Item = &'a FullPath>, paths: &Paths, indent: &str) -> String {
    let row = |path: &FullPath| {
        let steps = (1..).zip(&path.template).map(|(position, predicate)| {
            format!(
                " {} {}",
                style(format!("─{}→", node_name(predicate, &paths.names))).dim(),
                name(path, position, paths)
            )
        });
        let end = if path.cut { " (cut)" } else { "" };
        [
            style(path.id).cyan().to_string(),
            name(path, 0, paths) + &String::from_iter(steps) + end,
        ]
    };
    render(
        &own.into_iter().map(row).collect_vec(),
        &[Right, Left],
        indent,
    )
}

fn in_full(path: &FullPath, paths: &Paths) -> String {
    let mut text = String::new();
    for (position, node) in path.nodes.iter().enumerate() {
        let name = paths
            .names
            .get(node)
            .filter(|_| !is_literal(path, position));
        let quote = if is_literal(path, position) { "\"" } else { "" };
        let name = name
            .map(|name| format!("  {}", style(shortened(name)).bold()))
            .unwrap_or_default();
        text += &format!("{quote}{}{quote}{name}\n", escape::line(node));
        if let Some(iri) = path.template.get(position) {
            let label = paths
                .names
                .get(iri)
                .map(|label| format!("  {}", shortened(label)));
            let step = format!("  ↓ {}{}", escape::line(iri), label.unwrap_or_default());
            text += &format!("{}\n", style(step).dim());
        }
    }
    text + if path.cut { "  (cut)\n" } else { "" }
}
