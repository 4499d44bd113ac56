//! Works out which elements are one node, and counts those that are shared, while a graph is written.

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use super::Numbering;
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::storage::store::{Array, Buffer, FileWriter};

/// The statistics of a graph.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct LinkCounts {
    pub nodes: u64,
    /// The number of nodes that are in more than one source.
    pub shared_nodes: u64,
    /// An estimate of how many more would be shared if IRIs were compared loosely.
    pub loosely_shared_nodes: u64,
    pub bytes: u64,
    /// One entry for each source.
    pub sharing: Vec<Sharing>,
}

/// How many nodes one source shares, and with how many other sources.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sharing {
    pub nodes: u64,
    pub sources: u64,
}

/// The columns `nodes` and `twins` of a [`Graph`](super::Graph).
pub(crate) struct Twins {
    pub(super) nodes: Buffer<u32>,
    next: Buffer<u32>,
}

impl Twins {
    /// Makes each element a node of its own.
    pub(crate) fn apart(numbering: &Numbering) -> Self {
        let ids = || Buffer::from_iter(0..numbering.id_count() as u32);
        Self {
            nodes: ids(),
            next: ids(),
        }
    }

    /// Makes one node of some elements, which must ascend and include all their earlier twins.
    pub(crate) fn join(&mut self, elements: &[u32]) {
        for (index, &element) in elements.iter().enumerate() {
            self.nodes[element as usize] = elements[0];
            self.next[element as usize] = elements[(index + 1) % elements.len()];
        }
    }

    pub(crate) fn into_nodes(self) -> Buffer<u32> {
        self.nodes
    }

    /// Writes the nodes, the twins and the shared elements, and counts them.
    pub(super) fn write(&self, file: &mut FileWriter, numbering: &Numbering) -> Result<LinkCounts> {
        Array::write(file, "nodes", &self.nodes)?;
        Array::write(file, "twins", &self.next)?;
        let shared: Buffer<[u32; 2]> = (0..)
            .zip(&self.next)
            .map(|(element, &twin)| [element, twin])
            .filter(|[element, twin]| element != twin)
            .collect();
        let start_of =
            |&first: &u32| 2 * shared.partition_point(|&[element, _]| element < first) as u32;
        Array::write(file, "shared", shared.as_flattened())?;
        let starts = Vec::from_iter(numbering.starts().iter().map(start_of));
        Array::write(file, "shared.starts", &starts)?;
        Ok(self.count(&shared, numbering))
    }

    fn count(&self, shared: &[[u32; 2]], numbering: &Numbering) -> LinkCounts {
        let mut counts = LinkCounts {
            nodes: numbering.element_count() as u64,
            sharing: numbering.sources().map(|_| Sharing::default()).collect(),
            ..LinkCounts::default()
        };
        let mut partners =
            vec![FixedBitSet::with_capacity(counts.sharing.len()); counts.sharing.len()];
        let mut sources = Vec::new();
        // Only the last twin of a node points back.
        for &[_, first] in shared.iter().filter(|[element, twin]| twin < element) {
            let after = |&it: &u32| Some(self.next[it as usize]).filter(|&twin| twin > it);
            let elements = std::iter::successors(Some(first), after);
            sources.clear();
            sources.extend(elements.map(|it| numbering.source(ElementId(it)).index()));
            counts.nodes -= sources.len() as u64 - 1;
            counts.shared_nodes += 1;
            for &source in &sources {
                counts.sharing[source].nodes += 1;
                partners[source].extend(sources.iter().copied());
            }
        }
        for (sharing, partners) in counts.sharing.iter_mut().zip(partners) {
            // A source that shares anything is among its own partners.
            sharing.sources = partners.count_ones(..).saturating_sub(1) as u64;
        }
        counts
    }
}
