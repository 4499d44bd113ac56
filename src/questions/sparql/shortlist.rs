//! Collects the best readings found so far, keeping those with results apart from those without.

use foldhash::HashSet;

use super::data::ChosenGraph;
use super::meaning::Meaning;
use super::outline::Outline;
use super::shape::Shape;
use crate::base::deadline::Interrupt;

/// How much more work the search may do once it has a reading with results, for every five readings
/// requested. Work is counted in links read and cursors moved rather than timed, so that a query
/// gives the same readings on any machine.
const FURTHER_STEPS: u64 = 2_000_000;

/// The candidates for the best `k` readings.
pub(super) struct Shortlist<'a> {
    pub data: &'a ChosenGraph<'a>,
    pub meanings: &'a [Meaning],
    pub k: usize,
    /// The readings that have results, each with its cost, cheapest first.
    pub with_results: Vec<(u32, Outline)>,
    /// The readings for which no result was found, each with its cost.
    pub without_results: Vec<(u32, Outline)>,
    /// The [`Outline::key`] of every reading in either list.
    seen: HashSet<String>,
}

impl<'a> Shortlist<'a> {
    pub(super) fn new(data: &'a ChosenGraph<'a>, meanings: &'a [Meaning], k: usize) -> Self {
        Self {
            data,
            meanings,
            k,
            with_results: Vec::new(),
            without_results: Vec::new(),
            seen: HashSet::default(),
        }
    }

    /// Whether no reading with results has been found.
    pub(super) fn is_empty(&self) -> bool {
        self.with_results.is_empty()
    }

    /// Returns the cost that a new reading must be below to enter the best `k`.
    pub(super) fn ceiling(&self) -> u32 {
        self.with_results
            .get(self.k - 1)
            .map_or(u32::MAX, |&(cost, _)| cost)
    }

    /// Checks a reading against the data, and lists it unless an equivalent one is listed.
    pub(super) fn offer(&mut self, cost: u32, mut shape: Shape) -> Result<(), Interrupt> {
        shape.check_classes(self.data)?;
        let mut unfolded = shape.clone();
        if !unfolded.reduce(self.data)? {
            if let Some(outline) = Outline::without_results(shape, self.data, self.meanings)?
                && self.seen.insert(outline.key.clone())
            {
                self.without_results.push((cost, outline));
            }
            return Ok(());
        }
        let folded = unfolded.clone().folded_with_results(self.data)?;
        // The unfolded shape is a reading of its own only if folding loses some of its roots.
        let has_more_roots =
            unfolded.vertices[Shape::ROOT].nodes != folded.vertices[Shape::ROOT].nodes;
        for shape in [folded]
            .into_iter()
            .chain(has_more_roots.then_some(unfolded))
        {
            let outline = Outline::with_results(shape, self.data, self.meanings)?;
            if self.is_empty() {
                self.data
                    .allow(FURTHER_STEPS.saturating_mul(self.k.div_ceil(5) as u64));
            }
            if self.seen.insert(outline.key.clone()) {
                let index = self
                    .with_results
                    .partition_point(|&(other, _)| other <= cost);
                self.with_results.insert(index, (cost, outline));
            }
        }
        Ok(())
    }
}
