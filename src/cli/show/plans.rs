//! How do the plans of a query read?
//!
//! Each is a headline with its sources, then its witness: the matches, and the chain of links.

use console::style;
use itertools::Itertools;

use super::{chain, explain, matches, no_plan};
use crate::cli::escape;
use crate::{Index, Plan, RouteOptions, Routing};

/// The plans or the reason that there are none, then the work done if it was asked for.
pub(in crate::cli) fn routing(routing: &Routing, options: &RouteOptions, index: &Index) -> String {
    let rank_width = routing.plans.len().to_string().len();
    let indent = " ".repeat(rank_width + ". ".len());
    let mut text = String::new();
    for (rank, plan) in (1_usize..).zip(&routing.plans) {
        if rank > 1 && plan.witness.is_some() {
            text.push('\n');
        }
        text += &format!("{rank:>rank_width$}. {}\n", headline(plan));
        if let Some(cost) = plan.cost {
            let parts = format!(
                "cost {} = matches {} + obscurity {} + distance {} + sources {} + hubs {}",
                cost.total(),
                cost.matches,
                cost.obscurity,
                cost.distance,
                cost.sources,
                cost.hubs
            );
            text += &format!("{indent}{}\n", style(parts).dim());
        }
        if let Some(witness) = &plan.witness {
            text += &matches::table(&witness.matches, &witness.names, &indent);
            if let (Some(first), [_, ..]) = (witness.matches.first(), &witness.links[..]) {
                text.push('\n');
                text += &chain::tree(&first.node, &witness.links, &witness.names, &indent);
            }
        }
    }
    if let Some(reason) = &routing.reason {
        text += &no_plan::reason(
            reason,
            routing.largest_part.as_deref(),
            no_plan::widening(&options.sources, &options.exclude, options.d_max),
            no_plan::named_source(&routing.keywords, index),
        );
    }
    if let Some(explanation) = &routing.explain {
        text.push('\n');
        text += &explain::work(explanation, routing.postings.halves);
    }
    text
}

fn headline(plan: &Plan) -> String {
    let source = |name: &String| style(escape::line(name)).cyan();
    let mut sources = plan.sources.iter().map(|name| source(name).bold());
    let mut headline = sources.join(" + ");
    if let Some(via @ [_, ..]) = plan.via.as_deref() {
        headline += &format!(" via {}", via.iter().map(source).join(", "));
    }
    let distance = match (plan.distance, &plan.witness) {
        (Some(distance), Some(_)) => format!("distance {distance}, "),
        (Some(distance), None) => format!("distance at least {distance}, "),
        (None, _) => String::new(),
    };
    let figures = format!("({distance}score {:.2})", plan.score);
    format!("{headline}  {}", style(figures).dim())
}
