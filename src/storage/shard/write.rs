//! Writes a source's tables as the sections of its shard file.

use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::interner::inverse_permutation;
use super::lookups::{Inputs, Lookups, Value};
use super::mentions::Mentions;
use super::tables::Tables;
use super::{Classes, Shard, ShardBuilder, ShardCounts, ShardSettings, summariser};
use crate::base::error::Result;
use crate::storage::store::{Array, Buffer, Dictionary, FileWriter, Packed, Texts, prefix_sums};

impl ShardBuilder {
    /// Writes the shard to a new file. If the source's `old` shard is given, the unchanged parts of its
    /// summary are reused.
    pub(crate) fn write(
        mut self,
        settings: &ShardSettings,
        old: Option<&Shard>,
        path: &Path,
    ) -> Result<ShardCounts> {
        self.close();
        let tables = &Tables::new(self, settings);
        let mut file = FileWriter::create(path)?;
        write_terms(&mut file, tables)?;
        write_triples(&mut file, tables)?;
        write_lookups(&mut file, tables)?;
        Mentions::write(&mut file, tables)?;
        Classes::write(&mut file, tables)?;
        file.json("elements", &tables.elements())?;
        Ok(ShardCounts {
            summary: summariser::summarise(&mut file, tables, settings.alpha, old)?,
            triples: tables.triples.len() as u64,
            elements: tables.elements(),
            links: tables.links().count() as u64,
            bytes: file.finish()?,
        })
    }
}

/// Writes the IRIs, predicates and literals, and the columns that map positions to ids and back.
fn write_terms(file: &mut FileWriter, tables: &Tables) -> Result<()> {
    let terms = &tables.terms;
    let iris = tables.iris.iter().map(|&iri| terms.iris.bytes(iri));
    Dictionary::write(file, "iris", iris.clone())?;
    let mut fingerprint = Xxh3::new();
    for iri in iris {
        fingerprint.update(iri);
        fingerprint.update(b"\n");
    }
    file.json("iris.fingerprint", &fingerprint.digest())?;
    Packed::write_slice(file, "places", &tables.positions)?;
    Packed::write_slice(file, "ids", &inverse_permutation(&tables.positions))?;
    Array::write(file, "class_starts", &tables.class_starts)?;

    let predicates = terms.predicates.texts(&tables.predicates);
    Dictionary::write(file, "predicates", predicates)?;
    file.bytes("roles", &tables.roles)?;

    let tags = terms.tags.sorted();
    Dictionary::write(file, "tags", terms.tags.texts(&tags))?;
    let tag_positions = inverse_permutation(&tags);
    let literals = tables
        .literals
        .iter()
        .map(|&literal| terms.literal(literal));
    Texts::write(
        file,
        "literals",
        literals.map(|(tag, text)| (tag_positions[tag as usize], text)),
    )
}

/// Writes the predicates and objects as two columns, with the offset at which each subject starts.
fn write_triples(file: &mut FileWriter, tables: &Tables) -> Result<()> {
    let triples = &tables.triples;
    let mut starts = Buffer::filled(0_u32, tables.resources() as usize + 1);
    for triple in triples {
        starts[triple.subject as usize + 1] += 1;
    }
    prefix_sums(&mut starts);
    Packed::write_slice(file, "triples.starts", &starts)?;
    Packed::write(
        file,
        "triples.predicates",
        triples.iter().map(|triple| triple.predicate),
    )?;
    Packed::write(
        file,
        "triples.objects",
        triples.iter().map(|triple| triple.object),
    )
}

fn write_lookups(file: &mut FileWriter, tables: &Tables) -> Result<()> {
    let texts = tables.literals.iter().map(|&it| tables.terms.literal(it).1);
    let inputs = Inputs {
        triples: &tables.triples,
        resources: tables.resources(),
        roles: &tables.roles,
        literals: &Buffer::from_iter(texts.map(Value::of)),
    };
    Lookups::write(file, &inputs)
}
