//! Turns the best roots into answers, by tracing a shortest path from each root to each keyword.
//!
//! The search keeps only distances. A source traces a path as far as its own links go, and the
//! source that first reached the node where it stops takes over in the next round.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::Answer;
use super::dispatch::Dispatch;
use super::protocol::{Reply, Request, Walk, WalkStart};
use super::workers::AttemptError;
use crate::route::{Link, Match};

/// A path from a root to a keyword, as far as it has been traced.
struct TracedPath {
    /// The index of the root among the best roots.
    root: usize,
    /// The node that the path has reached, and the distance that remains.
    end: WalkStart,
    /// The source to ask for the next links.
    source_index: usize,
    /// The links so far, each with the label of the node that it leads to.
    links: Vec<(String, Link)>,
    /// The match at the end of the path, once the path is complete.
    matched: Option<Match>,
}

/// Maps a node's label in the results to a source that has the node, and that source's label for
/// it.
type Nodes = BTreeMap<String, (usize, String)>;

/// Traces the paths of the best roots, ends the sources' searches, and returns the answers.
pub(super) fn trace_answers(dispatch: &mut Dispatch<'_>) -> Result<Vec<Answer>, AttemptError> {
    let mut nodes = Nodes::new();
    let mut paths = Vec::new();
    for (number, (root, source_index)) in dispatch.roots.iter().enumerate() {
        paths.extend(
            root.distances
                .iter()
                .enumerate()
                .map(|(keyword, &distance)| TracedPath {
                    root: number,
                    end: WalkStart {
                        node: root.node.clone(),
                        keyword,
                        distance,
                    },
                    source_index: *source_index,
                    links: Vec::new(),
                    matched: None,
                }),
        );
    }
    while paths.iter().any(|path| path.matched.is_none()) {
        let mut unfinished = paths
            .iter_mut()
            .filter(|path| path.matched.is_none())
            .into_group_map_by(|path| path.source_index);
        let requests = unfinished
            .iter()
            .sorted_by_key(|(source_index, _)| **source_index)
            .map(|(&source_index, paths)| {
                (
                    source_index,
                    Request::Trace {
                        starts: paths.iter().map(|path| path.end.clone()).collect(),
                    },
                )
            });
        let replies = dispatch.workers.round(requests, |reply| match reply {
            Reply::Walks(walks) => Some(walks),
            _ => None,
        })?;
        for (source_index, walks) in replies {
            let paths = unfinished
                .remove(&source_index)
                .filter(|paths| paths.len() == walks.len());
            for (path, walk) in paths
                .ok_or(AttemptError::invalid_reply(source_index))?
                .into_iter()
                .zip(walks)
            {
                follow(dispatch, path, walk, &mut nodes)
                    .ok_or(AttemptError::invalid_reply(source_index))?;
            }
        }
    }
    let roots = dispatch.roots.iter().map(|(root, source_index)| {
        (
            label(dispatch, *source_index, &root.node, &mut nodes),
            root.score(),
        )
    });
    let roots = roots.collect_vec();
    let names = finish(dispatch, &nodes)?;
    let paths = paths.into_iter().chunk_by(|path| path.root);
    Ok(roots
        .into_iter()
        .zip(&paths)
        .map(|((root, score), (_, paths))| answer(root, score, paths, &names))
        .collect())
}

/// Returns the label in the results for the node that a source calls `own`, and records it in
/// `nodes`. A blank node's label is unique only within its source, so the source's id is added.
fn label(dispatch: &Dispatch<'_>, source_index: usize, own: &str, nodes: &mut Nodes) -> String {
    let label = match own.strip_prefix("_:") {
        Some(blank) => format!("_:s{}{blank}", dispatch.sources[source_index].0),
        None => own.to_owned(),
    };
    nodes
        .entry(label.clone())
        .or_insert_with(|| (source_index, own.to_owned()));
    label
}

/// Extends a path by a walk. Returns `None` if the walk contradicts what the sources said before.
fn follow(
    dispatch: &Dispatch<'_>,
    path: &mut TracedPath,
    walk: Walk,
    nodes: &mut Nodes,
) -> Option<()> {
    let source = dispatch
        .task
        .generation
        .source_name(dispatch.sources[path.source_index]);
    let has_moved = !walk.steps.is_empty();
    for step in walk.steps {
        let [from, to] =
            [&path.end.node, &step.to].map(|own| label(dispatch, path.source_index, own, nodes));
        let (subject, object) = if step.is_forward {
            (from, to.clone())
        } else {
            (to.clone(), from)
        };
        path.links.push((
            to,
            Link {
                subject,
                predicate: step.predicate,
                object,
                source: source.to_owned(),
            },
        ));
        (path.end.node, path.end.distance) = (step.to, path.end.distance.checked_sub(1)?);
    }
    let Some(mention) = walk.mention else {
        let next = *dispatch.first_reached_by[path.end.keyword].get(&path.end.node)?;
        // The path must get shorter or pass to another source, or tracing would never end.
        return (std::mem::replace(&mut path.source_index, next) != next || has_moved)
            .then_some(());
    };
    // The highlights may come from another machine, and are later used to slice the text.
    let are_disjoint = mention
        .highlights
        .iter()
        .flat_map(|range| [range.start, range.end])
        .is_sorted();
    let fits = are_disjoint
        && mention
            .highlights
            .iter()
            .all(|range| mention.text.get(range.clone()).is_some());
    path.matched = Some(Match {
        keyword: dispatch.task.terms[path.end.keyword].text.clone(),
        matched: dispatch.task.terms[path.end.keyword].matched(mention.alternative),
        node: label(dispatch, path.source_index, &path.end.node, nodes),
        source: source.to_owned(),
        text: mention.text,
        highlights: mention.highlights,
        predicate: mention.predicate,
    });
    (fits && path.end.distance == 0).then_some(())
}

/// Ends each source's search. Returns each node's name in the most preferred language that any of
/// its sources has, with the rank of that language.
fn finish(
    dispatch: &mut Dispatch<'_>,
    nodes: &Nodes,
) -> Result<HashMap<String, (usize, String)>, AttemptError> {
    let mut wanted = vec![Vec::new(); dispatch.workers.len()];
    for (source_index, own) in nodes.values() {
        dispatch
            .border
            .holders(*source_index, own)?
            .into_iter()
            .for_each(|holder| wanted[holder].push(own.clone()));
    }
    let requests = wanted
        .into_iter()
        .map(|nodes_to_name| Request::Finish { nodes_to_name });
    let replies = dispatch
        .workers
        .round(requests.enumerate(), |reply| match reply {
            Reply::Finished { names, work } => Some((names, work)),
            _ => None,
        })?;
    let mut best: HashMap<String, (usize, String)> = HashMap::default();
    for (source_index, (names, work)) in replies {
        let source = dispatch
            .task
            .generation
            .source_name(dispatch.sources[source_index]);
        dispatch.explanation.sources.insert(source.to_owned(), work);
        for (own, name) in names {
            let best_name = best
                .entry(label(dispatch, source_index, &own, &mut Nodes::new()))
                .or_insert_with(|| name.clone());
            if name.0 < best_name.0 {
                *best_name = name;
            }
        }
    }
    Ok(best)
}

/// Merges the paths of one root into the tree of an answer.
fn answer(
    root: String,
    score: u32,
    paths: impl Iterator<Item = TracedPath>,
    names: &HashMap<String, (usize, String)>,
) -> Answer {
    let mut reached = BTreeSet::from([root.clone()]);
    let (mut links, mut matches) = (Vec::new(), Vec::new());
    for path in paths {
        // If the path meets a node that is already in the tree, only the links after that node are
        // added. Both paths to the node are shortest, so no distance changes.
        let met = path.links.iter().rposition(|(to, _)| reached.contains(to));
        for (to, link) in path.links.into_iter().skip(met.map_or(0, |met| met + 1)) {
            reached.insert(to);
            links.push(link);
        }
        matches.extend(path.matched);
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
