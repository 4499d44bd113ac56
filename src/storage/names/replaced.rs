//! Decides whose names a refresh has to store anew.

use std::ops::Range;

use foldhash::HashSet;

use super::inputs::NameInputs;
use super::layers::Names;
use super::name::ElementNames;
use super::rank::Standing;
use crate::base::error::Result;
use crate::storage::graph::Change;
use crate::storage::store::Buffer;

/// The names are written whole once a patch would replace more than one id in this many.
const IDS_PER_REPLACED_ID: usize = if cfg!(test) { 2 } else { 4 };

/// The ids whose names in a base no longer count. They are those of the sources that have changed, or whose
/// predicates have other roles, and the elements that have become better or less well known.
pub(super) struct Replaced {
    /// The digest of the base.
    pub base: u64,
    bits: Buffer<u32>,
}

impl Replaced {
    /// Returns `None` if they are too many for a patch.
    pub(super) fn since(
        old: &Names,
        change: &Change<'_>,
        inputs: &NameInputs<'_>,
    ) -> Result<Option<Self>> {
        let graph = inputs.sources.graph;
        let numbering = &graph.numbering;
        let mut replaced = Self {
            base: old.base.file.digest(),
            bits: Buffer::default(),
        };
        if let Some(patch) = &old.patch {
            replaced.bits.append(patch.replaced.all()?);
        }
        // A refresh never lowers the number of ids.
        replaced.bits.resize(numbering.id_count().div_ceil(32), 0);
        for id in change.stale_ranges().flatten().chain(change.fresh_ids()) {
            replaced.add(id);
        }
        let old_roles: HashSet<(u32, u64)> = old.base.file.json("roles")?;
        for (source, roles) in numbering.sources().zip(inputs.role_hashes()?) {
            if !old_roles.contains(&roles) {
                numbering.range(source).for_each(|id| replaced.add(id));
            }
        }
        let records = &old.base.records;
        for group in 0..records.groups() {
            for (element, record) in records.group(group)? {
                let stored = ElementNames::new(element, record, &old.base.coding).standing();
                if !replaced.has(element.0)
                    && stored != Standing::of(element, graph, inputs.schema)?
                {
                    replaced.add(element.0);
                }
            }
        }
        let count: usize = replaced
            .bits
            .iter()
            .map(|it| it.count_ones() as usize)
            .sum();
        Ok((count <= numbering.id_count() / IDS_PER_REPLACED_ID).then_some(replaced))
    }

    fn add(&mut self, id: u32) {
        self.bits[id as usize / 32] |= 1 << (id % 32);
    }

    pub(super) fn has(&self, id: u32) -> bool {
        self.bits[id as usize / 32] >> (id % 32) & 1 == 1
    }

    /// Whether it may have any of some ids.
    pub(super) fn has_any(&self, ids: &Range<u32>) -> bool {
        let bits = &self.bits[ids.start as usize / 32..ids.end.div_ceil(32) as usize];
        bits.iter().any(|&it| it != 0)
    }

    /// A bit for each id.
    pub(super) fn bits(&self) -> &[u32] {
        &self.bits
    }
}
