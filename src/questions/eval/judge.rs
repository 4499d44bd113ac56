//! Whether a witness proves its plan, by the triples in the shards alone.
//!
//! It uses neither KS, the pair postings, the linked graph nor any code of the join.

use std::collections::BTreeSet;

use crate::base::error::Result;
use crate::language::text::{Analyser, keyword_words};
use crate::questions::route::Plan;
use crate::read::generation::Generation;
use crate::read::proof::{Link, Match};

pub(super) fn is_proved(generation: &Generation, keywords: &[&str], plan: &Plan) -> Result<bool> {
    let Some(witness) = &plan.witness else {
        return Ok(false);
    };
    let sources = BTreeSet::from_iter(witness.matches.iter().map(|matched| &matched.source));
    if witness.matches.len() != keywords.len() || !sources.into_iter().eq(&plan.sources) {
        return Ok(false);
    }
    for (matched, keyword) in witness.matches.iter().zip(keywords) {
        if !mentions(generation, matched, keyword)? {
            return Ok(false);
        }
    }
    for link in &witness.links {
        if !is_stated(generation, link)? {
            return Ok(false);
        }
    }
    Ok(witness.matches.iter().all(|from| {
        let near = within(&from.node, &witness.links, generation.d_max());
        witness
            .matches
            .iter()
            .all(|to| near.contains(to.node.as_str()))
    }))
}

fn mentions(generation: &Generation, matched: &Match, keyword: &str) -> Result<bool> {
    let Some((source, element)) = generation.element(&matched.source, &matched.node)? else {
        return Ok(false);
    };
    let shard = generation.shard(source)?;
    for word in keyword_words(keyword) {
        if shard
            .evidence(element, &[word], &mut Analyser::default())?
            .is_none()
        {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_stated(generation: &Generation, link: &Link) -> Result<bool> {
    let [subject, object] =
        [&link.subject, &link.object].map(|node| generation.element(&link.source, node));
    let Some(((source, subject), (_, object))) = subject?.zip(object?) else {
        return Ok(false);
    };
    Ok(generation
        .shard(source)?
        .link_predicates(subject, object)?
        .contains(&link.predicate))
}

fn within<'a>(node: &'a str, links: &'a [Link], distance: u8) -> BTreeSet<&'a str> {
    let mut near = BTreeSet::from([node]);
    for _ in 0..distance {
        let touching = links.iter().filter(|link| {
            near.contains(link.subject.as_str()) || near.contains(link.object.as_str())
        });
        near.extend(
            touching
                .flat_map(|link| [link.subject.as_str(), link.object.as_str()])
                .collect::<Vec<_>>(),
        );
    }
    near
}
