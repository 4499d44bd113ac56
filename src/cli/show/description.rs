//! How does a description read? A heading for the node, and then its statements under their predicates.

use console::style;
use itertools::Itertools;

use super::chain::node_name;
use crate::cli::{escape, units};
use crate::{DescribeOptions, Description, Link};

/// The node and the statements of one page, or why there are none.
pub(in crate::cli) fn description(description: &Description, options: &DescribeOptions) -> String {
    if description.statements.is_empty() {
        return no_statements(description, options);
    }
    let mut text = heading(description);
    let is_outgoing = |link: &Link| link.subject == description.node;
    let groups = description
        .statements
        .chunk_by(|a, b| a.predicate == b.predicate && is_outgoing(a) == is_outgoing(b));
    for group in groups {
        let predicate = node_name(&group[0].predicate, &description.names);
        let arrow = if is_outgoing(&group[0]) { '→' } else { '←' };
        text += &format!("\n{}\n", style(format!("{predicate} {arrow}")).bold());
        let ends = group.iter().map(|link| {
            let end = if is_outgoing(link) {
                &link.object
            } else {
                &link.subject
            };
            (end, escape::line(&link.source))
        });
        // What several sources state is shown once, with all of them.
        let sources = ends.clone().into_group_map();
        for end in ends.map(|(end, _)| end).unique() {
            let sources = style(format!("({})", sources[end].join(", "))).cyan();
            text += &format!("  {}  {sources}\n", term(end, description));
        }
    }
    text
}

/// Why a page has no statements.
pub(in crate::cli) fn no_statements(
    description: &Description,
    options: &DescribeOptions,
) -> String {
    let node = escape::line(&description.node);
    if !description.complete {
        return format!("No statement of {node} was read in time.\n");
    }
    if description.total > 0 {
        let total = units::counted(description.total, "statement");
        return format!("{node} has only {total}; lower --offset.\n");
    }
    let is_narrowed = !options.sources.is_empty() || !options.exclude.is_empty();
    let sources = if is_narrowed {
        "None of the chosen sources"
    } else {
        "No source"
    };
    format!("{sources} has the node {node}.\nTo find a thing by its name, use `keyroute ask`.\n")
}

fn heading(description: &Description) -> String {
    let names = &description.names;
    let mut text = style(node_name(&description.node, names))
        .bold()
        .to_string();
    if let Some(class) = &description.class {
        text += &format!("  ({})", node_name(class, names));
    }
    text += &format!("\n{}\n", escape::line(&description.node));
    for other in &description.same {
        text += &format!("same as {}\n", term(other, description));
    }
    let sources = escape::line(&description.sources.join(", "));
    text + &format!("in {}\n", style(sources).cyan())
}

/// A literal as it is written or known, or a node by what it holds or its name, and by the label that `describe` takes.
fn term(term: &str, description: &Description) -> String {
    if let Some(held) = description.held.get(term) {
        let label = style(escape::line(term)).dim();
        return match term.starts_with('"') {
            true => escape::line(held),
            false => format!("{}  {label}", escape::line(held)),
        };
    }
    if let Some(quoted) = term.strip_prefix('"') {
        let typed = quoted
            .strip_suffix('>')
            .and_then(|it| it.rsplit_once("\"^^<"));
        return match typed {
            Some((text, datatype)) => {
                let datatype = style(node_name(datatype, &description.names)).dim();
                format!("\"{}\"  {datatype}", escape::line(text))
            }
            None => escape::line(term),
        };
    }
    let label = style(escape::line(term)).dim();
    if description.names.contains_key(term) {
        format!("{}  {label}", node_name(term, &description.names))
    } else {
        escape::line(term)
    }
}
