//! Which nodes of different sources are one thing?
//!
//! It needs no rules and no labelled pairs: all weights are learnt from the sources themselves. docs/internals/linking.md
//! describes the method.
//!
//! | stage | modules |
//! | --- | --- |
//! | read what each source says of each node | `sheet`, `words`, `records` |
//! | find the pairs with like names or a shared code | `candidates`, with `likeness` and `synonyms` |
//! | weigh them, in rounds | `model`, with `contexts`, `fields`, `keys`, `classes` and `rivals` |
//! | keep those that contradict nothing, and say why | `chains`, `decisions`, `evidence` |
//! | save them, and what a person has decided | `files` |

mod candidates;
mod chains;
mod classes;
mod contexts;
mod decisions;
mod evidence;
mod fields;
mod files;
mod keys;
mod likeness;
mod model;
mod options;
mod records;
mod result;
mod rivals;
mod sheet;
mod synonyms;
mod words;
mod work;

use std::time::Instant;

use foldhash::HashSet;
use itertools::Itertools;
use rayon::prelude::*;

pub use decisions::LinkDecision;
pub use files::LinkFiles;
pub use options::LinkOptions;
pub use result::{LinkedNode, Linkset, ProposedLink};

use crate::base::deadline::milliseconds_since;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::read::generation::{Generation, NodeReader};
use crate::storage::store::Memory;
use candidates::Pair;
use chains::Chains;
use classes::Classes;
use decisions::{Decisions, things};
use evidence::Sides;
use likeness::Comparer;
use model::Model;
use records::{RecordId, Records};
use sheet::SheetReader;
use synonyms::Synonyms;
use work::Work;

/// The name of the source that `keyroute link --save` adds. Linking leaves it out, or it would take its own proposals for facts.
const LINKSET_SOURCE: &str = "proposed-links";
/// The pairs of a thing grow with the square of its sources. After so many links, one is listed only if no chain of others implies it.
const MAX_SPARE_LINKS: usize = 1_000_000;
/// A link that is only proposed is never quite certain.
const MAX_PROBABILITY: f32 = 0.999;

pub(crate) fn link(
    generation: &Generation,
    options: &LinkOptions,
    progress: &dyn Progress,
) -> Result<Linkset> {
    let started: Instant = generation.start_of_question()?;
    if !(0.0..=1.0).contains(&options.min_probability) {
        return Err(Error::input(format_args!(
            "the least probability is {}, and has to be from 0 to 1",
            options.min_probability
        )));
    }
    let mut exclude = options.exclude.clone();
    exclude.extend(
        generation
            .source(LINKSET_SOURCE)
            .is_ok()
            .then(|| LINKSET_SOURCE.to_owned()),
    );
    let scope = generation.scope(&options.sources, &exclude)?;
    let nodes = NodeReader::new(generation, &scope)?;
    let (threads, _watch) =
        Memory::new(options.memory, &std::env::temp_dir()).threads(options.threads)?;
    let links = threads.install(|| propose(nodes, options, Work(progress)))?;
    let sources = generation.sources().filter(|&it| scope.has(it));
    Ok(Linkset {
        links,
        sources: sources
            .map(|it| generation.source_name(it).to_owned())
            .collect(),
        took_ms: milliseconds_since(started),
    })
}

fn propose(
    nodes: NodeReader<'_>,
    options: &LinkOptions,
    work: Work<'_>,
) -> Result<Vec<ProposedLink>> {
    let sources = nodes.generation.sources().filter(|&it| nodes.scope.has(it));
    let records = &Records::read(nodes, &sources.collect_vec(), work)?;
    let comparer = Comparer {
        records,
        synonyms: &Synonyms::learn(records),
    };
    let classes = Classes::new(records, nodes)?;
    let decisions = Decisions::new(&options.decisions, records, nodes)?;
    let verdict = |ids| decisions.verdict(records, ids);
    let mut pairs = candidates::find(comparer, work)?;
    let accepted = decisions
        .accepted
        .iter()
        .filter(|ids| records.source(ids[0]) != records.source(ids[1]));
    pairs.extend(accepted.map(|&ids| Pair {
        ids,
        likeness: comparer.compare(ids[0], ids[1]),
    }));
    candidates::put_in_order(&mut pairs);
    let model = Model::fit(comparer, &classes, &verdict, pairs, work)?;

    let weighed = model
        .pairs
        .iter()
        .zip(&model.probabilities)
        .map(|(pair, &it)| (pair.ids, it.min(MAX_PROBABILITY)));
    let likely = weighed
        .filter(|&(ids, it)| rounded(it) >= options.min_probability && verdict(ids).is_none());
    let mut likely = Vec::from_iter(
        decisions
            .accepted
            .iter()
            .map(|&ids| (ids, 1.0))
            .chain(likely),
    );
    likely.sort_by(|a, b| b.1.total_cmp(&a.1));
    let joined = likely.iter().flat_map(|&(ids, _)| things(records, ids));
    let mut chains = Chains::new(records, &model, &classes, &verdict, joined);
    let mut seen = HashSet::default();
    likely.retain(|&(ids, probability)| {
        let is_accepted = probability > MAX_PROBABILITY;
        let is_spare = seen.len() >= MAX_SPARE_LINKS && !is_accepted && chains.are_joined(ids);
        !is_spare && chains.join(ids, is_accepted) && seen.insert(things(records, ids))
    });

    let describe = |&(ids, probability): &([RecordId; 2], f32)| {
        let sheet = |id| {
            Ok::<_, Error>(
                SheetReader::new(nodes, records.source(id))?
                    .read(records.get(id).element)?
                    .unwrap_or_default(),
            )
        };
        let sheets = [&sheet(ids[0])?, &sheet(ids[1])?];
        let end = |side: usize| {
            let source = records.source(ids[side]);
            let shard = nodes.generation.shard(source)?;
            Ok::<_, Error>(LinkedNode {
                node: shard
                    .resource(records.get(ids[side]).element)?
                    .label(source),
                source: nodes.generation.source_name(source).to_owned(),
                name: sheets[side].names.first().map(|it| it.text.clone()),
            })
        };
        Ok(ProposedLink {
            a: end(0)?,
            b: end(1)?,
            probability: rounded(probability),
            evidence: Sides { ids, sheets }.evidence(comparer, &model, nodes)?,
            accepted: probability > MAX_PROBABILITY,
        })
    };
    likely.par_iter().map(describe).collect()
}

fn rounded(probability: f32) -> f64 {
    (f64::from(probability) * 1e3).round() / 1e3
}
