//! Makes the cards of a generation: first which nodes are structural, then each card, and then the things.

use std::sync::Mutex;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::cards::{CardTable, Row, Rules, Sources};
use super::inputs::SchemaInputs;
use super::lists::WordListBuffer;
use super::reuse::Reuse;
use super::terms::Terms;
use super::traits::Class;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, ResourceId, SourceId};
use crate::base::panics::lock;
use crate::language::text::Analyser;
use crate::storage::graph::{Graph, Scope};
use crate::storage::shard::Shard;
use crate::storage::store::{Array, Buffer, FileWriter};

/// How many nodes one task takes. It is a multiple of 32, so that no two tasks share a word of bits.
const CHUNK: usize = if cfg!(test) { 32 } else { 16_384 };

/// The sources, as far as they are known while the file is written.
struct Unwritten<'a> {
    inputs: &'a SchemaInputs<'a>,
    terms: &'a Terms,
    /// A bit for each node, once those have been worked out.
    structural: &'a [u32],
}

impl Sources for Unwritten<'_> {
    fn shard(&self, source: SourceId) -> Result<&Shard> {
        Ok(self.inputs.shards[source.index()])
    }

    fn roles(&self, source: SourceId) -> Result<&[u32]> {
        Ok(self.terms.roles.get(source.index()))
    }

    fn identities(&self, source: SourceId) -> Result<&[u32]> {
        Ok(self.terms.identities.get(source.index()))
    }

    fn class(&self, source: SourceId, type_id: ResourceId) -> Result<Option<Class>> {
        Ok(self.terms.class(source, type_id))
    }

    fn is_structural(&self, node: NodeId) -> Result<bool> {
        let bits = self.structural.get(node.index() / 32);
        Ok(bits.is_some_and(|bits| bits >> (node.0 % 32) & 1 == 1))
    }
}

impl Unwritten<'_> {
    fn rules(&self) -> Rules<'_> {
        let languages = &self.inputs.settings.languages;
        Rules::new(self, self.inputs.graph, &Scope::All, languages)
    }
}

pub(super) fn write_cards(
    file: &mut FileWriter,
    inputs: &SchemaInputs<'_>,
    terms: &Terms,
    reuse: Option<&Reuse<'_>>,
) -> Result<()> {
    let mut sources = Unwritten {
        inputs,
        terms,
        structural: &[],
    };
    // An older shard derives these tables at first use, which no task below should have to wait for.
    let shards = inputs.shards.par_iter();
    shards.try_for_each(|shard| shard.lookups().map(drop))?;
    let touched = reuse.map_or_else(|| all_nodes(inputs.graph), |it| Ok(it.touched.clone()))?;
    let structural = write_structure(file, &sources, &touched, reuse)?;
    sources.structural = &structural;
    let due = reuse.map_or(Ok(touched), |it| it.due(&sources.rules()))?;
    let mut rows = make_rows(&sources, &due, reuse)?;
    join_things(&sources, &due, &mut rows)?;
    CardTable::write(file, &mut rows, inputs.shards.len())
}

fn all_nodes(graph: &Graph) -> Result<FixedBitSet> {
    let numbering = &graph.numbering;
    let mut nodes = FixedBitSet::with_capacity(numbering.id_count());
    for id in numbering.sources().flat_map(|it| numbering.range(it)) {
        nodes.insert(graph.node(ElementId(id))?.index());
    }
    Ok(nodes)
}

/// Writes which nodes are structural and which things go by their local names, and returns the former.
fn write_structure(
    file: &mut FileWriter,
    sources: &Unwritten<'_>,
    touched: &FixedBitSet,
    reuse: Option<&Reuse<'_>>,
) -> Result<Buffer<u32>> {
    let mut structural = Buffer::filled(0, touched.len().div_ceil(32));
    let mut unnamed = WordListBuffer::default();
    if let Some(reuse) = reuse {
        reuse.copy_structure(&mut structural, &mut unnamed)?;
    }
    let shared = Mutex::new(&mut unnamed);
    let chunks = structural.par_chunks_mut(CHUNK / 32).enumerate();
    chunks.try_for_each(|(chunk, bits)| -> Result<()> {
        let rules = sources.rules();
        let mut local_names = Vec::new();
        for offset in (0..CHUNK).filter(|offset| touched.contains(chunk * CHUNK + offset)) {
            let node = NodeId((chunk * CHUNK + offset) as u32);
            let is_structural = rules.classify(node, &mut local_names)?;
            bits[offset / 32] |= u32::from(is_structural) << (offset % 32);
        }
        let mut analyser = Analyser::default();
        let mut unnamed = lock(&shared);
        for (element, name) in local_names {
            analyser.mentions(&name, |word, _| unnamed.add(word, [element.0]));
        }
        Ok(())
    })?;
    Array::write(file, "structural", &structural)?;
    unnamed.write(file, "unnamed")?;
    Ok(structural)
}

/// A row for each id.
fn make_rows(
    sources: &Unwritten<'_>,
    due: &FixedBitSet,
    reuse: Option<&Reuse<'_>>,
) -> Result<Buffer<Row>> {
    let mut rows = Buffer::filled(Row::default(), due.len());
    let chunks = rows.par_chunks_mut(CHUNK).enumerate();
    chunks.try_for_each(|(chunk, rows)| -> Result<()> {
        let rules = sources.rules();
        for (node, row) in ((chunk * CHUNK) as u32..).map(NodeId).zip(rows) {
            if due.contains(node.index()) {
                *row = rules.row(node)?;
            } else if let Some(reuse) = reuse.filter(|it| it.untouched.contains(node.index())) {
                *row = reuse.row(node)?;
            }
        }
        Ok(())
    })?;
    Ok(rows)
}

/// Sets the thing of each node that a chain of identity links joins to one that is `due`.
fn join_things(sources: &Unwritten<'_>, due: &FixedBitSet, rows: &mut [Row]) -> Result<()> {
    let lexicon = sources.inputs.lexicon;
    let rules = sources.rules();
    let mut seen = FixedBitSet::with_capacity(due.len());
    let mut starts = due.ones().peekable();
    while starts.peek().is_some() {
        let mut batch = Vec::new();
        for start in starts.by_ref().take(4 * CHUNK) {
            if rows[start].has_identity_links() && !seen.put(start) {
                let is_new = |node: NodeId| !seen.put(node.index());
                batch.push(rules.chained(NodeId(start as u32), is_new)?);
            }
        }
        let things = batch.par_iter();
        let things = things.map_init(|| sources.rules(), |rules, it| rules.things(it, lexicon));
        for (node, thing) in things.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            rows[node.index()].set_thing(thing);
        }
    }
    Ok(())
}
