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
    // Further pages of statements do not repeat the hierarchy.
    if options.offset == 0 || options.children_offset > 0 {
        text += &hierarchy(description, options);
        text += &links(
            &description.restrictions,
            " (by a restriction)",
            description,
        );
    }
    text + &links(&description.statements, "", description)
}

/// The ancestors, each after its number of steps, and one page of the children.
fn hierarchy(description: &Description, options: &DescribeOptions) -> String {
    let mut text = String::new();
    if !description.ancestors.is_empty() {
        text += &format!("\n{}\n", style("Ancestors, nearest first").bold());
    }
    for ancestor in &description.ancestors {
        let depth = style(ancestor.depth).dim();
        text += &format!("  {depth}  {}\n", term(&ancestor.node, description));
    }
    if description.more_ancestors {
        text += "  There are more. Describe the last for those above it.\n";
    }
    let total = description.total_children;
    if total > 0 {
        let title = format!("Children ({})", units::number(total));
        text += &format!("\n{}\n", style(title).bold());
    }
    for child in &description.children {
        text += &format!("  {}\n", term(child, description));
    }
    let next = options
        .children_offset
        .saturating_add(description.children.len());
    if (next as u64) < total && options.children > 0 {
        text += &format!("  For more, add --children-offset {next}.\n");
    }
    text
}

/// Some links under their predicates, each of which is followed by `remark`.
fn links(links: &[Link], remark: &str, description: &Description) -> String {
    let mut text = String::new();
    let is_own = |node: &String| *node == description.node || description.same.contains(node);
    let is_outgoing = |link: &Link| {
        link.subject == description.node
            || (is_own(&link.subject) && link.object != description.node)
    };
    let groups =
        links.chunk_by(|a, b| a.predicate == b.predicate && is_outgoing(a) == is_outgoing(b));
    for group in groups {
        let predicate = node_name(&group[0].predicate, &description.names);
        let arrow = if is_outgoing(&group[0]) { '→' } else { '←' };
        text += &format!(
            "\n{}\n",
            style(format!("{predicate} {arrow}{remark}")).bold()
        );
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
    if let Some(target) = &description.redirects_to {
        text += &format!("redirects to {}\n", term(target, description));
    }
    for successor in &description.replaced_by {
        text += &format!("replaced by {}\n", term(successor, description));
    }
    for other in &description.same {
        text += &format!("same as {}\n", term(other, description));
    }
    let sources = escape::line(&description.sources.join(", "));
    text + &format!("in {}\n", style(sources).cyan())
}

/// A literal as it is written or known, or a node by its name, by what it holds and by the label that `describe` takes.
fn term(term: &str, description: &Description) -> String {
    if let Some(known) = description.held.get(term).filter(|_| term.starts_with('"')) {
        return escape::line(known);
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
    let known = [&description.names, &description.held].into_iter();
    let known = known.filter(|it| it.contains_key(term));
    match known.map(|it| node_name(term, it)).dedup().join(": ") {
        name if name.is_empty() => escape::line(term),
        name => format!("{name}  {label}"),
    }
}
