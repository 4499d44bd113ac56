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
use super::ties::Judge;
use super::workers::AttemptError;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::read::generation::{Namer, NodeReader};
use crate::read::proof::{Link, Match};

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
    for (number, found) in dispatch.roots.iter().enumerate() {
        for (keyword, &distance) in found.root.distances.iter().enumerate() {
            paths.push(TracedPath {
                root: number,
                end: WalkStart {
                    node: found.root.node.clone(),
                    keyword,
                    distance,
                },
                source_index: found.source_index,
                links: Vec::new(),
                matched: None,
            });
        }
    }
    while paths.iter().any(|path| path.matched.is_none()) {
        let mut unfinished = paths
            .iter_mut()
            .filter(|path| path.matched.is_none())
            .into_group_map_by(|path| path.source_index);
        let sorted = unfinished.iter().sorted_by_key(|(index, _)| **index);
        let requests = sorted.map(|(&source_index, paths)| {
            let starts = paths.iter().map(|path| path.end.clone()).collect();
            (source_index, Request::Trace { starts })
        });
        let replies = dispatch.workers.round(requests, |reply| match reply {
            Reply::Walks(walks) => Some(walks),
            _ => None,
        })?;
        for (source_index, walks) in replies {
            let invalid = || AttemptError::invalid_reply(source_index);
            let paths = unfinished.remove(&source_index).unwrap_or_default();
            if paths.len() != walks.len() {
                return Err(invalid());
            }
            for (path, walk) in paths.into_iter().zip(walks) {
                follow(dispatch, path, walk, &mut nodes).ok_or_else(invalid)?;
            }
        }
    }
    let paths = paths.into_iter().chunk_by(|path| path.root);
    let answers = dispatch
        .roots
        .iter()
        .zip(&paths)
        .map(|(found, (_, paths))| {
            let root = label(dispatch, found.source_index, &found.root.node, &mut nodes);
            answer(root, found.root.score(), paths)
        });
    let answers = answers.collect_vec();
    let in_index = find_in_index(dispatch, &nodes)?;
    let mut answers = best_first(dispatch, answers, &in_index)?;
    let shown = BTreeSet::from_iter(answers.iter().flat_map(nodes_of));
    nodes.retain(|label, _| shown.contains(label));
    let newer_names = finish(dispatch, &nodes)?;
    let task = dispatch.task;
    let mut namer = Namer::new(task.generation, dispatch.scope, &task.options.lang);
    for answer in &mut answers {
        let mut names = BTreeMap::new();
        for label in nodes_of(answer) {
            let node = in_index.get(label).copied();
            // A peer names its nodes in its own languages.
            if let Some(name) = newer_names.get(label)
                && !node.map_or(Ok(false), |node| namer.has_asked_name(node))?
            {
                names.insert(label.clone(), name.clone());
            } else if let Some(node) = node {
                namer.name_node(node, &mut names)?;
            }
        }
        let predicates = answer.matches.iter().flat_map(|found| &found.predicate);
        let predicates = predicates.chain(answer.links.iter().map(|link| &link.predicate));
        namer.name_terms(predicates, &mut names)?;
        answer.names = names;
    }
    Ok(answers)
}

fn nodes_of(answer: &Answer) -> impl Iterator<Item = &String> {
    let ends = answer
        .links
        .iter()
        .flat_map(|link| [&link.subject, &link.object]);
    ends.chain([&answer.root])
}

/// Finds the nodes in this index, by their labels in the results.
fn find_in_index(dispatch: &Dispatch<'_>, nodes: &Nodes) -> Result<HashMap<String, NodeId>> {
    let generation = dispatch.task.generation;
    let mut found = HashMap::default();
    let reader = NodeReader::new(generation, dispatch.scope)?;
    for (label, &(source_index, _)) in nodes {
        // A peer numbers its blank nodes in its own way.
        if label.starts_with("_:") && is_peer(dispatch, source_index) {
            continue;
        }
        let source = dispatch.source_name(source_index);
        if let Some((source, element)) = generation.element(source, label)? {
            found.insert(label.clone(), reader.node(source, element)?);
        }
    }
    Ok(found)
}

/// Whether another keyroute server searches a source. Its data may be newer than this index's copy.
fn is_peer(dispatch: &Dispatch<'_>, source_index: usize) -> bool {
    let name = dispatch.source_name(source_index);
    let record = dispatch.task.generation.manifest.source(name);
    dispatch.is_remote[source_index] && record.is_some_and(|it| it.remote.node.is_some())
}

/// Returns the best `k` of the answers, which are given in the order of the dispatcher's roots.
fn best_first(
    dispatch: &Dispatch<'_>,
    answers: Vec<Answer>,
    in_index: &HashMap<String, NodeId>,
) -> Result<Vec<Answer>> {
    let reader = NodeReader::new(dispatch.task.generation, dispatch.scope)?;
    let mut judge = Judge::new(reader);
    let mut ranked = Vec::new();
    let node_of = |label: &str| in_index.get(label).copied();
    for (found, answer) in dispatch.roots.iter().zip(answers) {
        let quality = judge.quality(&answer.matches, node_of)?;
        let is_structural = node_of(&answer.root).map(|root| reader.schema.is_structural(root));
        let is_structural = is_structural.transpose()?.unwrap_or(true);
        // Of the roots of one tree, a thing comes first, and then the one nearest to the first keyword.
        let rank = (found.tier(), quality, is_structural, &found.root.distances);
        ranked.push((rank, answer));
    }
    ranked.sort_by(|a, b| (a.0, &a.1.root).cmp(&(b.0, &b.1.root)));
    let best = ranked.into_iter().take(dispatch.task.options.k);
    Ok(best.map(|(_, answer)| answer).collect())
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
    let source = dispatch.source_name(path.source_index);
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
        path.end.node = step.to;
        path.end.distance = path.end.distance.checked_sub(1)?;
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

/// Ends each source's search. Returns the names that peers give to nodes, where this index's copies
/// have another name or none.
fn finish(
    dispatch: &mut Dispatch<'_>,
    nodes: &Nodes,
) -> Result<HashMap<String, String>, AttemptError> {
    let mut wanted = vec![Vec::new(); dispatch.workers.len()];
    for (source_index, own) in nodes.values() {
        for holder in dispatch.border.holders(*source_index, own)? {
            if is_peer(dispatch, holder) {
                wanted[holder].push(own.clone());
            }
        }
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
    let generation = dispatch.task.generation;
    let mut newer = Vec::new();
    for (source_index, (names, work)) in replies {
        let source = dispatch.sources[source_index];
        let source_name = generation.source_name(source).to_owned();
        dispatch.explanation.sources.insert(source_name, work);
        for (own, (language, name)) in names {
            let shard = generation.shard(source)?;
            let copied = match shard.element(&own)? {
                Some(element) => shard.name(element, generation.languages())?,
                None => None,
            };
            if copied.is_none_or(|it| it.text != name) {
                let label = label(dispatch, source_index, &own, &mut Nodes::new());
                newer.push((language, label, name));
            }
        }
    }
    // The most preferred language is inserted last, so that it stays.
    let newer = newer.into_iter().sorted().rev();
    Ok(newer.map(|(_, label, name)| (label, name)).collect())
}

/// Merges the paths of one root into the tree of an answer, which has no names yet.
fn answer(root: String, score: u32, paths: impl Iterator<Item = TracedPath>) -> Answer {
    let mut reached = BTreeSet::from([root.clone()]);
    let mut links = Vec::new();
    let mut matches = Vec::new();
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
    Answer {
        root,
        score,
        sources,
        matches,
        links,
        names: BTreeMap::new(),
    }
}
