//! How do proposed links read, in a terminal and in a spreadsheet?

use console::style;

use crate::cli::{csv, escape};
use crate::{LinkedNode, Linkset};

/// Each link as its probability and its evidence, above its two nodes.
pub(in crate::cli) fn links(linkset: &Linkset) -> String {
    let end = |end: &LinkedNode| {
        let name = escape::line(end.name.as_deref().unwrap_or("(no name)"));
        let source = style(escape::line(&end.source)).cyan();
        format!(
            "  {}  ({source})  {}\n",
            style(name).bold(),
            style(escape::line(&end.node)).dim()
        )
    };
    let links = linkset.links.iter().map(|link| {
        let verdict = if link.accepted {
            "accepted".to_owned()
        } else {
            format!("{:.3}", link.probability)
        };
        format!(
            "{verdict}  {}\n{}{}\n",
            escape::line(&link.evidence.join("; ")),
            end(&link.a),
            end(&link.b)
        )
    });
    links.collect()
}

/// The first column is for a person to fill in.
pub(in crate::cli) fn links_as_csv(linkset: &Linkset) -> String {
    let header = csv::row([
        "decision",
        "probability",
        "a_name",
        "b_name",
        "evidence",
        "a_source",
        "b_source",
        "a",
        "b",
    ]);
    let rows = linkset.links.iter().map(|link| {
        let [a_name, b_name] = [&link.a, &link.b].map(|end| end.name.as_deref().unwrap_or(""));
        csv::row([
            if link.accepted { "yes" } else { "" },
            &link.probability.to_string(),
            a_name,
            b_name,
            &link.evidence.join("; "),
            &link.a.source,
            &link.b.source,
            &link.a.node,
            &link.b.node,
        ])
    });
    header + &String::from_iter(rows)
}
