//! How are the matches connected? The links as a tree of names.
//!
//! An arrow points from a link's subject to its object. Under `Lisp`, the branch
//! `designer → John McCarthy` is a statement about Lisp; with `←`, one about McCarthy.

use std::collections::{BTreeMap, HashSet, VecDeque};

use console::{style, truncate_str};

use crate::cli::escape;
use crate::{Link, local_name};

/// Names are cut at this width. A title can be a paragraph long, which would bury the shape of the tree.
const MAX_NAME_COLUMNS: usize = 60;

/// A link, seen from the end that is nearer to the root.
struct Branch<'a> {
    link: &'a Link,
    from: &'a str,
    to: &'a str,
    /// Whether another branch reaches `to` first, so that this one closes a cycle.
    rejoins: bool,
}

/// Draws every link once, each node at its smallest distance from the root.
pub(super) fn tree(
    root: &str,
    links: &[Link],
    names: &BTreeMap<String, String>,
    indent: &str,
) -> String {
    let mut text = format!("{indent}{}\n", node_name(root, names));
    draw(root, &branches(root, links), names, indent, &mut text);
    text
}

fn branches<'a>(root: &'a str, links: &'a [Link]) -> Vec<Branch<'a>> {
    let mut unused: Vec<&Link> = links.iter().collect();
    let mut reached = HashSet::from([root]);
    let mut queue = VecDeque::from([root]);
    let mut branches = Vec::new();
    while let Some(from) = queue.pop_front() {
        for link in unused.extract_if(.., |link| link.subject == from || link.object == from) {
            let to: &str = if link.subject == from {
                &link.object
            } else {
                &link.subject
            };
            let rejoins = !reached.insert(to);
            if !rejoins {
                queue.push_back(to);
            }
            branches.push(Branch {
                link,
                from,
                to,
                rejoins,
            });
        }
    }
    branches
}

fn draw(
    node: &str,
    branches: &[Branch],
    names: &BTreeMap<String, String>,
    indent: &str,
    text: &mut String,
) {
    let mut own = branches
        .iter()
        .filter(|branch| branch.from == node)
        .peekable();
    while let Some(branch) = own.next() {
        let (fork, trunk) = match own.peek() {
            Some(_) => ("├─", "│  "),
            None => ("└─", "   "),
        };
        let arrow = if branch.link.subject == node {
            '→'
        } else {
            '←'
        };
        let predicate = node_name(&branch.link.predicate, names);
        *text += &format!(
            "{indent}{fork} {} {}{}  {}\n",
            style(format!("{predicate} {arrow}")).dim(),
            node_name(branch.to, names),
            if branch.rejoins { ", again" } else { "" },
            style(format!("({})", escape::line(&branch.link.source))).cyan(),
        );
        if !branch.rejoins {
            draw(
                branch.to,
                branches,
                names,
                &format!("{indent}{trunk}"),
                text,
            );
        }
    }
}

/// What to call a node, a predicate or a class: its name, or else its local name.
pub(super) fn node_name(node: &str, names: &BTreeMap<String, String>) -> String {
    match names.get(node).filter(|name| !name.trim().is_empty()) {
        Some(name) => shortened(name),
        None if node.starts_with("_:") => "(blank node)".to_owned(),
        None => shortened(&local_name(node)),
    }
}

pub(super) fn shortened(name: &str) -> String {
    truncate_str(&escape::line(name), MAX_NAME_COLUMNS, "…").into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn link(subject: &str, object: &str) -> Link {
        Link {
            subject: subject.to_owned(),
            predicate: "http://example.org/knows".to_owned(),
            object: object.to_owned(),
            source: "people".to_owned(),
        }
    }

    #[test]
    fn a_cycle_shows_each_link_once_with_its_direction() {
        let ada = "http://example.org/1";
        let bob = "http://example.org/Bob";
        let links = [link(ada, bob), link("_:b0", ada), link(bob, "_:b0")];
        let names = BTreeMap::from([(ada.to_owned(), "Ada".to_owned())]);
        let expected = "\
Ada
├─ knows → Bob  (people)
│  └─ knows → (blank node), again  (people)
└─ knows ← (blank node)  (people)
";
        let drawn = tree(ada, &links, &names, "");
        assert_eq!(console::strip_ansi_codes(&drawn), expected);
    }

    #[test]
    fn a_long_name_is_cut_between_characters() {
        let names = BTreeMap::from([("node".to_owned(), "東".repeat(100))]);
        assert_eq!(node_name("node", &names), "東".repeat(29) + "…");
    }
}
