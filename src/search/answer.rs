//! Turns the best roots into answers: a way to each keyword, from one source into the next.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::Answer;
use super::crew::Setback;
use super::dispatch::Dispatch;
use super::protocol::{Reply, Request, Walk, WalkStart};
use crate::route::{Link, Match};

/// A way from a root to a keyword, as far as it is known.
struct Way {
    root: usize,
    /// Where it has got to, and the source that knows how it goes on.
    end: WalkStart,
    place: usize,
    /// Each with the node that it leads to.
    links: Vec<(String, Link)>,
    matched: Option<Match>,
}

/// From a node's label in the index to a source that has it, and its label there.
type Nodes = BTreeMap<String, (usize, String)>;

pub(super) fn spell_out(dispatch: &mut Dispatch<'_>) -> Result<Vec<Answer>, Setback> {
    let mut nodes = Nodes::new();
    let mut ways = Vec::new();
    for (number, (root, place)) in dispatch.roots.iter().enumerate() {
        ways.extend(
            root.distances
                .iter()
                .enumerate()
                .map(|(keyword, &distance)| Way {
                    root: number,
                    end: WalkStart {
                        node: root.node.clone(),
                        keyword,
                        distance,
                    },
                    place: *place,
                    links: Vec::new(),
                    matched: None,
                }),
        );
    }
    while ways.iter().any(|way| way.matched.is_none()) {
        let mut unfinished = ways
            .iter_mut()
            .filter(|way| way.matched.is_none())
            .into_group_map_by(|way| way.place);
        let requests =
            unfinished
                .iter()
                .sorted_by_key(|(place, _)| **place)
                .map(|(&place, ways)| {
                    (
                        place,
                        Request::Trace {
                            starts: ways.iter().map(|way| way.end.clone()).collect(),
                        },
                    )
                });
        let replies = dispatch.crew.round(requests, |reply| match reply {
            Reply::Walks(walks) => Some(walks),
            _ => None,
        })?;
        for (place, walks) in replies {
            let ways = unfinished
                .remove(&place)
                .filter(|ways| ways.len() == walks.len());
            for (way, walk) in ways.ok_or(Setback::nonsense(place))?.into_iter().zip(walks) {
                follow(dispatch, way, walk, &mut nodes).ok_or(Setback::nonsense(place))?;
            }
        }
    }
    let roots = dispatch.roots.iter().map(|(root, place)| {
        (
            label(dispatch, *place, &root.node, &mut nodes),
            root.score(),
        )
    });
    let roots = roots.collect_vec();
    let names = finish(dispatch, &nodes)?;
    let ways = ways.into_iter().chunk_by(|way| way.root);
    Ok(roots
        .into_iter()
        .zip(&ways)
        .map(|((root, score), (_, ways))| answer(root, score, ways, &names))
        .collect())
}

/// A source's label for a blank node means nothing elsewhere, so it gets the source's number.
fn label(dispatch: &Dispatch<'_>, place: usize, own: &str, nodes: &mut Nodes) -> String {
    let label = match own.strip_prefix("_:") {
        Some(blank) => format!("_:s{}{blank}", dispatch.sources[place].0),
        None => own.to_owned(),
    };
    nodes
        .entry(label.clone())
        .or_insert_with(|| (place, own.to_owned()));
    label
}

/// None if the walk does not fit what the sources have said before.
fn follow(dispatch: &Dispatch<'_>, way: &mut Way, walk: Walk, nodes: &mut Nodes) -> Option<()> {
    let source = dispatch
        .task
        .generation
        .source_name(dispatch.sources[way.place]);
    let has_moved = !walk.steps.is_empty();
    for step in walk.steps {
        let [from, to] =
            [&way.end.node, &step.to].map(|own| label(dispatch, way.place, own, nodes));
        let (subject, object) = if step.is_forward {
            (from, to.clone())
        } else {
            (to.clone(), from)
        };
        way.links.push((
            to,
            Link {
                subject,
                predicate: step.predicate,
                object,
                source: source.to_owned(),
            },
        ));
        (way.end.node, way.end.distance) = (step.to, way.end.distance.checked_sub(1)?);
    }
    let Some(mention) = walk.mention else {
        let next = *dispatch.first_reached_by[way.end.keyword].get(&way.end.node)?;
        return (std::mem::replace(&mut way.place, next) != next || has_moved).then_some(());
    };
    let is_apart = mention
        .highlights
        .iter()
        .flat_map(|place| [place.start, place.end])
        .is_sorted();
    let fits = is_apart
        && mention
            .highlights
            .iter()
            .all(|place| mention.text.get(place.clone()).is_some());
    way.matched = Some(Match {
        keyword: dispatch.task.terms[way.end.keyword].text.clone(),
        matched: dispatch.task.terms[way.end.keyword].matched(mention.reading),
        node: label(dispatch, way.place, &way.end.node, nodes),
        source: source.to_owned(),
        text: mention.text,
        highlights: mention.highlights,
        predicate: mention.predicate,
    });
    (fits && way.end.distance == 0).then_some(())
}

/// Ends each source's search, and gets each node's best name from all that have it.
fn finish(
    dispatch: &mut Dispatch<'_>,
    nodes: &Nodes,
) -> Result<HashMap<String, (usize, String)>, Setback> {
    let mut wanted = vec![Vec::new(); dispatch.crew.len()];
    for (place, own) in nodes.values() {
        dispatch
            .border
            .holders(*place, own)?
            .into_iter()
            .for_each(|holder| wanted[holder].push(own.clone()));
    }
    let requests = wanted
        .into_iter()
        .map(|nodes_to_name| Request::Finish { nodes_to_name });
    let replies = dispatch
        .crew
        .round(requests.enumerate(), |reply| match reply {
            Reply::Finished { names, work } => Some((names, work)),
            _ => None,
        })?;
    let mut best: HashMap<String, (usize, String)> = HashMap::default();
    for (place, (names, work)) in replies {
        let source = dispatch
            .task
            .generation
            .source_name(dispatch.sources[place]);
        dispatch.explanation.sources.insert(source.to_owned(), work);
        for (own, name) in names {
            let held = best
                .entry(label(dispatch, place, &own, &mut Nodes::new()))
                .or_insert_with(|| name.clone());
            if name.0 < held.0 {
                *held = name;
            }
        }
    }
    Ok(best)
}

fn answer(
    root: String,
    score: u32,
    ways: impl Iterator<Item = Way>,
    names: &HashMap<String, (usize, String)>,
) -> Answer {
    let mut reached = BTreeSet::from([root.clone()]);
    let (mut links, mut matches) = (Vec::new(), Vec::new());
    for way in ways {
        // Both ways to a node met before are shortest, so only what follows it is needed.
        let met = way.links.iter().rposition(|(to, _)| reached.contains(to));
        for (to, link) in way.links.into_iter().skip(met.map_or(0, |met| met + 1)) {
            reached.insert(to);
            links.push(link);
        }
        matches.extend(way.matched);
    }
    let sources = links
        .iter()
        .map(|link| &link.source)
        .chain(matches.iter().map(|matched| &matched.source));
    let sources = sources.cloned().sorted().dedup().collect();
    let names = reached
        .into_iter()
        .filter_map(|node| names.get(&node).map(|name| (node, name.1.clone())));
    Answer {
        root,
        score,
        sources,
        matches,
        links,
        names: names.collect(),
    }
}
