//! Finds the sorts of a large index that the words of a question may name, wherever they lie.

use itertools::Itertools;

use super::routes::{Router, keep_best};
use crate::base::error::Result;
use crate::base::ids::{ElementId, ResourceId, SchemaId};
use crate::questions::matches::positions;
use crate::questions::readings::mentions::{Affinity, Usage};

/// So many terms are read for a stem, and so many of the best are looked for in the data.
const TERMS_OF_STEM: usize = 48;
const MAX_CLASSES: usize = 24;
const MAX_PREDICATES: usize = 8;
/// A predicate is looked for in so many sources.
const MAX_SOURCES: usize = 6;

/// The sorts of the classes, and of the subjects of the predicates, that the question's words match best.
pub(super) fn named_sorts(router: &mut Router<'_, '_>) -> Result<Vec<Vec<ElementId>>> {
    let sentence = router.sentence;
    let nodes = router.runner.triples.nodes;
    let own = positions(sentence.all() & !sentence.small).map(|at| &sentence.words[at].stem);
    let synonyms = router
        .terms
        .synonyms
        .iter()
        .filter(|(words, _)| words & !sentence.small != 0);
    let stems = Vec::from_iter(
        own.chain(synonyms.filter_map(|(_, stems)| stems.last()))
            .unique(),
    );
    let mut terms = Vec::from_iter(router.inverses.used());
    for (first, second) in positions(sentence.all() & !sentence.small).tuple_windows() {
        let [first, second] =
            [first, second].map(|at| nodes.schema.with_stem(&sentence.words[at].stem));
        let (first, second) = (first?, second?);
        let both = first.iter().filter(|it| second.binary_search(it).is_ok());
        terms.extend(both.take(TERMS_OF_STEM).map(|&it| SchemaId(it)));
    }
    for stem in stems {
        for list in [
            nodes.schema.with_only_stem(stem)?,
            nodes.schema.with_stem(stem)?,
        ] {
            terms.extend(list.iter().take(TERMS_OF_STEM).map(|&it| SchemaId(it)));
        }
    }
    let mut classes = Vec::new();
    let mut predicates = Vec::new();
    for term in terms.into_iter().unique() {
        let is_class = nodes.schema.class_in(term)?.any(|it| nodes.scope.has(it.0));
        let (usage, list) = if is_class {
            (Usage::Class, &mut classes)
        } else {
            (Usage::Relation, &mut predicates)
        };
        let matches = router.matches(term, usage)?;
        let worths = matches
            .iter()
            .filter(|it| it.affinity <= Affinity::Synonym)
            .map(|it| it.as_head.value - router.leftovers.value(it.words));
        list.extend(worths.reduce(f32::max).map(|worth| (term, worth)));
    }
    keep_best(&mut classes, MAX_CLASSES, |it| it.1);
    keep_best(
        &mut predicates,
        if router.outline.is_whole {
            0
        } else {
            4 * MAX_PREDICATES
        },
        |it| it.1,
    );
    let first_of = |source, members: std::ops::Range<u32>| {
        nodes
            .generation
            .graph
            .numbering
            .element(source, ResourceId(members.start))
    };
    let mut sorts = Vec::new();
    for (class, _) in classes {
        let mut own = Vec::new();
        for (source, type_id) in nodes
            .schema
            .class_in(class)?
            .filter(|it| nodes.scope.has(it.0))
            .take(TERMS_OF_STEM)
        {
            own.extend(
                nodes
                    .generation
                    .shard(source)?
                    .classes()?
                    .with_type(type_id)
                    .map(|(members, _)| first_of(source, members)),
            );
        }
        sorts.push(own);
    }
    let mut opened = 0;
    for (predicate, _) in predicates {
        let mut ranges = Vec::new();
        for &(source, local) in router
            .runner
            .triples
            .users(predicate)?
            .iter()
            .take(MAX_SOURCES)
        {
            ranges.extend(
                nodes
                    .generation
                    .shard(source)?
                    .classes()?
                    .ranges_with_predicate(local)
                    .map(|it| (source, it)),
            );
        }
        if let Some((source, members)) = ranges
            .into_iter()
            .max_by_key(|(_, members)| members.len())
            .filter(|_| opened < MAX_PREDICATES)
        {
            opened += 1;
            let first = first_of(source, members);
            router.outline.open(first, &router.runner.triples)?;
            sorts.push(vec![first]);
        }
    }
    Ok(sorts)
}
