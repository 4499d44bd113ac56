//! Finds the things that runs of a question's words name.

use foldhash::HashMap;
use itertools::Itertools;

use super::runs;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::{ElementId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::local_name;
use crate::questions::matches::cost::{self, Cost};
use crate::questions::matches::{QueryWords, SpanFinder, SpanMatch, WordSet, positions};
use crate::questions::readings::sentence::Sentence;
use crate::read::generation::NodeReader;
use crate::storage::schema::ThingId;

/// So many names of a run are read, and more while they are whole.
const NAMES_READ: usize = 24;
/// A name that more things have than this names no set of them.
const MAX_NAMESAKES: usize = 400;
/// Namesakes are taken together if their names cost at most this much more than the best.
const NAMESAKE_MARGIN: Cost = 140;
/// How many single things a run may mean by their whole names, and as many by parts of names.
const MAX_SINGLE: usize = 2;
/// In a large index, the data chooses among so many things with the whole name, and among so many with a longer one.
const MAX_WHOLE_CHOICES: usize = 40;
const MAX_PART_CHOICES: usize = 10;
/// So many of the best known namesakes are among them in any case. The others are from as many sources as can be.
const BEST_KNOWN: usize = 8;

/// Some things that a run of words may name.
pub(super) struct Naming {
    pub words: WordSet,
    /// They ascend.
    pub things: Vec<ThingId>,
    /// The best of their names.
    pub best: Named,
    /// How many things have the words as a whole name.
    pub namesakes: usize,
    /// Its place among the single things of the run, or `None` if it is all the namesakes.
    pub rank: Option<usize>,
    /// Those of the things from which one is chosen later, the best first.
    pub choices: Vec<Named>,
    /// Whether the words may mean all the things together.
    pub may_be_all: bool,
}

/// How one thing is named.
#[derive(Clone, Copy)]
pub(crate) struct Named {
    pub thing: ThingId,
    /// What it costs for being inexact.
    pub doubt: Cost,
    pub is_whole: bool,
    pub role: Role,
    source: SourceId,
    /// What its thing costs for being little known.
    pub obscurity: Cost,
}

pub(super) fn find(
    sentence: &Sentence<'_>,
    words: &QueryWords<'_>,
    forms: &[Vec<String>],
    is_large: bool,
    nodes: NodeReader<'_>,
    deadline: Deadline<'_>,
) -> Result<Vec<Naming>, Interrupt> {
    let mut spans = SpanFinder::new(words);
    let mut namings = Vec::new();
    for first in positions(words.required) {
        for run in runs(sentence, first) {
            deadline.check()?;
            let mut found = HashMap::<ThingId, Named>::default();
            let mut note = |element, role, span: Option<SpanMatch>| -> Result<bool> {
                let named = span
                    .map(|span| named(nodes, element, role, &span))
                    .transpose()?
                    .flatten();
                if let Some(named) = named {
                    let known = found.entry(named.thing).or_insert(named);
                    if named.doubt < known.doubt {
                        *known = named;
                    }
                }
                Ok(named.is_some_and(|it| it.is_whole))
            };
            let mut read = 0;
            let mut room = NAMES_READ;
            for name in nodes.names_with(&words.typed, run, QueryWords::cheapest_first(run))? {
                let name = name?;
                read += 1;
                let span = spans
                    .read_name(&name)
                    .then(|| spans.cheapest(run, true))
                    .flatten();
                room -= usize::from(!note(name.element, name.role, span)?);
                if room == 0 || read > MAX_NAMESAKES {
                    break;
                }
            }
            for element in unnamed(run, forms, nodes)? {
                read += 1;
                let label = nodes.label(nodes.generation.graph.node(element)?)?;
                let span = spans
                    .read_text(&local_name(&label))
                    .then(|| spans.cheapest(run, true))
                    .flatten();
                note(element, Role::Alias, span)?;
            }
            if read == 0 {
                break;
            }
            let found = found
                .into_values()
                .sorted_unstable_by_key(|it| (it.doubt + it.obscurity, it.thing));
            let add = if is_large { add_choices } else { add_namings };
            add(
                run,
                &found.collect_vec(),
                read <= MAX_NAMESAKES,
                &mut namings,
            );
        }
    }
    Ok(namings)
}

/// A few elements without a name whose local names have all of some words.
fn unnamed(run: WordSet, forms: &[Vec<String>], nodes: NodeReader<'_>) -> Result<Vec<ElementId>> {
    let lists_of = |at: usize| {
        forms[at]
            .iter()
            .map(|form| nodes.schema.unnamed_with(form))
            .collect()
    };
    let mut lists: Vec<Vec<&[u32]>> = positions(run).map(lists_of).collect::<Result<_>>()?;
    lists.sort_by_key(|own| own.iter().map(|it| it.len()).sum::<usize>());
    let has =
        |own: &Vec<&[u32]>, element| own.iter().any(|list| list.binary_search(element).is_ok());
    let rarest = lists[0].iter().copied().flatten().take(MAX_NAMESAKES);
    let common = rarest
        .filter(|element| lists[1..].iter().all(|own| has(own, element)))
        .map(|&it| ElementId(it));
    let numbering = &nodes.generation.graph.numbering;
    Ok(common
        .filter(|&it| nodes.scope.has(numbering.source(it)))
        .take(NAMES_READ)
        .collect())
}

/// The thing that has an element's name. That is the owner of a label or an identifier.
fn named(
    nodes: NodeReader<'_>,
    element: ElementId,
    role: Role,
    span: &SpanMatch,
) -> Result<Option<Named>> {
    let own = nodes.generation.graph.node(element)?;
    let owner = nodes
        .card(own)?
        .owner
        .filter(|it| it.role <= Role::Identifier);
    let (node, role) = owner.map_or((own, role), |owner| (owner.node, owner.role));
    if role > Role::Identifier || nodes.schema.is_structural(node)? && owner.is_some() {
        return Ok(None);
    }
    // A redirect or a page only lends its name to its target. A replaced term still has facts of its own.
    let target = span.is_whole.then(|| nodes.target(node)).transpose()?;
    let target = target.flatten().filter(|it| !it.is_successor);
    let node = target.map_or(node, |it| it.node);
    Ok(Some(Named {
        thing: nodes.thing(node)?,
        doubt: span.cost + cost::of_those([(role > Role::Name, cost::ALIAS)]),
        is_whole: span.is_whole,
        role,
        source: nodes.generation.graph.numbering.source(element),
        obscurity: cost::of_thing(&nodes.card(node)?),
    }))
}

/// `are_all` says that no thing with the whole name is missing from those `found`.
fn add_namings(words: WordSet, found: &[Named], are_all: bool, namings: &mut Vec<Naming>) {
    let (whole, partial): (Vec<Named>, Vec<Named>) = found.iter().partition(|it| it.is_whole);
    let least_doubt = whole.iter().map(|it| it.doubt).min().unwrap_or(0);
    let namesakes = whole
        .iter()
        .filter(|it| it.doubt <= least_doubt + NAMESAKE_MARGIN)
        .collect_vec();
    if namesakes.len() > 1 && are_all {
        namings.push(Naming {
            words,
            things: namesakes
                .iter()
                .map(|it| it.thing)
                .sorted_unstable()
                .collect(),
            best: *namesakes[0],
            namesakes: whole.len(),
            rank: None,
            choices: Vec::new(),
            may_be_all: true,
        });
    }
    for group in [&whole, &partial] {
        namings.extend(
            group
                .iter()
                .take(MAX_SINGLE)
                .enumerate()
                .map(|(rank, &best)| Naming {
                    words,
                    things: vec![best.thing],
                    best,
                    namesakes: whole.len(),
                    rank: Some(rank),
                    choices: Vec::new(),
                    may_be_all: true,
                }),
        );
    }
}

/// The same for a large index, where it is left to the rest of the question which of the things is meant.
fn add_choices(words: WordSet, found: &[Named], are_all: bool, namings: &mut Vec<Naming>) {
    let whole = found.iter().filter(|it| it.is_whole);
    let best = whole
        .clone()
        .map(|it| (it.role == Role::Identifier, it.doubt))
        .min();
    let is_near_best = |it: &Named| {
        best.is_some_and(|(is_code, doubt)| {
            (it.role == Role::Identifier) == is_code && it.doubt <= doubt + NAMESAKE_MARGIN
        })
    };
    let (namesakes, others): (Vec<Named>, Vec<Named>) =
        whole.clone().partition(|it| is_near_best(it));
    let partial = found
        .iter()
        .filter(|it| !it.is_whole)
        .take(MAX_PART_CHOICES)
        .copied()
        .collect();
    for (group, rank) in [(namesakes, None), (others, Some(1)), (partial, Some(0))] {
        let Some(&best) = group.first() else { continue };
        let mut of_source = HashMap::<SourceId, usize>::default();
        let turns = group.iter().enumerate().map(|(place, it)| {
            let earlier = of_source.entry(it.source).or_default();
            *earlier += 1;
            (if place < BEST_KNOWN { 0 } else { *earlier }, place)
        });
        let places = turns
            .k_smallest(MAX_WHOLE_CHOICES)
            .map(|it| it.1)
            .sorted_unstable();
        let choices = Vec::from_iter(places.map(|place| group[place]));
        let may_be_all = rank.is_none() && are_all;
        let things = if may_be_all { &group } else { &choices };
        namings.push(Naming {
            words,
            things: things.iter().map(|it| it.thing).sorted_unstable().collect(),
            best,
            namesakes: whole.clone().count(),
            rank,
            choices,
            may_be_all,
        });
    }
}
