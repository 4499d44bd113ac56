//! Works out the schema of a generation, and writes its file.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;

use super::collect::{Facts, ancestors, collect};
use super::namespaces::namespaces;
use super::nodes::{SourceTerms, classify};
use super::repeats::Repeats;
use super::{SchemaEntry, SchemaInputs, Traits, Wording};
use crate::base::error::{Error, Result};
use crate::base::ids::ResourceId;
use crate::language::text::{is_opaque, local_name, name_words, without_code};
use crate::storage::shard::Shard;
use crate::storage::store::{Array, Dictionary, FileWriter, Texts};

/// A term has at most this many wordings of its own.
const MAX_WORDINGS: usize = 12;

/// The phrases of a term: its local name, and its labels in the preferred languages.
fn phrases(inputs: &SchemaInputs<'_>, iri: &str, facts: &Facts) -> Vec<Vec<String>> {
    let known_languages = inputs.settings.languages.len();
    let labels = facts.labels.iter().enumerate();
    let labels = labels.filter(|&(index, label)| index == 0 || label.0 <= known_languages);
    let local = (!is_opaque(iri) || facts.labels.is_empty()).then(|| name_words(&local_name(iri)));
    let phrases = local
        .into_iter()
        .chain(labels.map(|(_, label)| name_words(&label.2)));
    phrases
        .filter(|words| !words.is_empty())
        .unique()
        .take(MAX_WORDINGS)
        .collect()
}

/// Writes the schema file, and returns its size.
pub(crate) fn write_schema(inputs: &SchemaInputs<'_>, path: &Path) -> Result<u64> {
    let predicates = inputs.shards.iter().map(|shard| shard.predicates());
    let predicates = predicates.collect::<Result<Vec<_>>>()?;
    let types = inputs.shards.iter().map(|shard| types_of(shard));
    let types = types.collect::<Result<Vec<_>>>()?;
    let used = predicates
        .iter()
        .flatten()
        .chain(types.iter().flatten().map(|(_, iri)| iri));
    let facts = collect(inputs, used.unique().cloned().collect())?;
    let iris = facts.keys().map(String::as_str).collect_vec();
    let id_of = |iri: &str| iris.partition_point(|&other| other < iri) as u32;

    let (mut entries, traits): (Vec<_>, Vec<_>) =
        describe_terms(inputs, &facts, &id_of).into_iter().unzip();
    for (source, types) in (0..).zip(&types) {
        for (_, iri) in types {
            entries[id_of(iri) as usize].class_in.push(source);
        }
    }
    let source_terms = predicates.iter().zip(&types).map(|(predicates, types)| {
        let structural = types
            .iter()
            .filter(|(_, iri)| inputs.lexicon.is_structural(iri));
        SourceTerms {
            roles: predicates
                .iter()
                .map(|iri| traits[id_of(iri) as usize].role())
                .collect(),
            structural_types: structural.map(|&(id, _)| id).collect(),
        }
    });
    let nodes = classify(inputs, &source_terms.collect_vec())?;

    let mut file = FileWriter::create(path)?;
    Dictionary::write(&mut file, "iris", iris.iter().copied())?;
    Array::write(
        &mut file,
        "traits",
        &traits.iter().map(|traits| traits.0).collect_vec(),
    )?;
    let texts = entries
        .iter()
        .map(serde_json::to_string)
        .collect::<Result<Vec<_>, _>>();
    let texts = texts.map_err(|cause| Error::io("write", path, cause))?;
    Texts::write(
        &mut file,
        "entries",
        texts.iter().map(|text| (0, text.as_str())),
    )?;
    let predicate_ids = predicates
        .iter()
        .map(|iris| iris.iter().map(|iri| id_of(iri)));
    write_lists(&mut file, "predicates", predicate_ids)?;
    let type_ids = types
        .iter()
        .map(|types| types.iter().flat_map(|(id, iri)| [id.0, id_of(iri)]));
    write_lists(&mut file, "types", type_ids)?;
    let stems = (0..).zip(&entries).flat_map(|(id, entry)| {
        let stems = entry.wordings.iter().flat_map(|wording| &wording.stems);
        stems.map(move |stem| (stem.clone(), id))
    });
    write_postings(&mut file, "stems", stems.collect())?;
    Array::write(&mut file, "structural", &nodes.structural)?;
    write_postings(&mut file, "unnamed", nodes.unnamed)?;
    Array::write(
        &mut file,
        "repeats",
        &Repeats::find(inputs.shards, inputs.graph)?,
    )?;
    file.json("namespaces", &namespaces(inputs.shards)?)?;
    file.finish()
}

/// The IRIs that are types in a shard, in the order of their ids.
fn types_of(shard: &Shard) -> Result<Vec<(ResourceId, String)>> {
    let types = shard.classes()?.types();
    let types = types.map(|id| Ok(shard.resource(id)?.into_iri().map(|iri| (id, iri))));
    types.flatten_ok().collect()
}

/// Gives each term its wordings and traits, in the order of their IRIs.
fn describe_terms(
    inputs: &SchemaInputs<'_>,
    facts: &BTreeMap<String, Facts>,
    id_of: &impl Fn(&str) -> u32,
) -> Vec<(SchemaEntry, Traits)> {
    let phrases = facts
        .iter()
        .map(|(iri, facts)| phrases(inputs, iri, facts))
        .collect_vec();
    let stems_of = |phrases: &Vec<Vec<String>>| {
        phrases
            .iter()
            .map(|words| inputs.lexicon.content_stems(words))
            .unique()
            .collect_vec()
    };
    let stems = phrases.iter().map(stems_of).collect_vec();
    let described = facts.iter().enumerate().map(|(index, (iri, own))| {
        let ancestors = ancestors(facts, iri);
        let role = inputs.role(iri, &ancestors);
        // Vocabularies put name predicates under all sorts of others, whose words say nothing of a name.
        let inherited = ancestors
            .iter()
            .filter(|_| !role.is_naming())
            .flat_map(|iri| stems[id_of(iri) as usize].iter().take(2));
        let wordings = stems[index].iter().map(|stems| (stems, false));
        let wordings = wordings
            .chain(inherited.map(|stems| (stems, true)))
            .unique_by(|pair| pair.0);
        let wordings = wordings.map(|(stems, is_inherited)| Wording {
            stems: stems.clone(),
            is_inherited,
        });
        let entry = SchemaEntry {
            label: own
                .labels
                .iter()
                .find(|label| !is_curie(&label.2))
                .map(|label| without_code(&label.2).to_owned()),
            wordings: wordings.collect(),
            ancestors: ancestors.iter().map(|iri| id_of(iri)).collect(),
            class_in: Vec::new(),
        };
        // In English the last word of a phrase says what it denotes: a birth place is a place.
        let heads = entry
            .wordings
            .iter()
            .filter_map(|wording| wording.stems.last());
        let kinds = heads.fold(0, |kinds, head| kinds | inputs.lexicon.kinds(head));
        let last_word = phrases[index].first().and_then(|words| words.last());
        let is_inverse = last_word.is_some_and(|word| word == "of");
        (entry, Traits::new(role, kinds, is_inverse))
    });
    described.collect()
}

/// Whether a label only repeats the term's CURIE, as `dct:created` does.
fn is_curie(label: &str) -> bool {
    label.contains(':') && !label.contains(' ')
}

fn write_lists(
    file: &mut FileWriter,
    name: &str,
    lists: impl Iterator<Item = impl Iterator<Item = u32>>,
) -> Result<()> {
    let mut starts = vec![0];
    let mut values = Vec::new();
    for list in lists {
        values.extend(list);
        starts.push(values.len() as u32);
    }
    Array::write(file, &format!("{name}.starts"), &starts)?;
    Array::write(file, &format!("{name}.values"), &values)
}

fn write_postings(file: &mut FileWriter, name: &str, mut pairs: Vec<(String, u32)>) -> Result<()> {
    pairs.sort_unstable();
    pairs.dedup();
    let groups = || pairs.chunk_by(|a, b| a.0 == b.0);
    Dictionary::write(file, name, groups().map(|group| group[0].0.as_str()))?;
    write_lists(
        file,
        name,
        groups().map(|group| group.iter().map(|pair| pair.1)),
    )
}
