//! The best readings so far: those with results, and apart from them those without.

use foldhash::HashSet;

use super::data::Data;
use super::meaning::Meaning;
use super::outline::Outline;
use super::shape::Shape;
use crate::route::Halt;

/// How long the search goes on once it has a reading with results, in links read and cursors moved.
/// It is counted rather than timed, so that the same query gives the same readings on any machine.
const FURTHER_STEPS: u64 = 2_000_000;

pub(super) struct Shortlist<'a> {
    pub data: &'a Data<'a>,
    pub meanings: &'a [Meaning],
    pub k: usize,
    /// Each with its cost, cheapest first.
    pub with_results: Vec<(u32, Outline)>,
    pub without: Vec<(u32, Outline)>,
    seen: HashSet<String>,
}

impl<'a> Shortlist<'a> {
    pub(super) fn new(data: &'a Data<'a>, meanings: &'a [Meaning], k: usize) -> Self {
        Self {
            data,
            meanings,
            k,
            with_results: Vec::new(),
            without: Vec::new(),
            seen: HashSet::default(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.with_results.is_empty()
    }

    /// What a reading must cost less than to be of use.
    pub(super) fn ceiling(&self) -> u32 {
        self.with_results
            .get(self.k - 1)
            .map_or(u32::MAX, |&(cost, _)| cost)
    }

    /// Checks a reading against the data, and lists it unless an equivalent one is listed.
    pub(super) fn offer(&mut self, cost: u32, mut shape: Shape) -> Result<(), Halt> {
        shape.check_classes(self.data)?;
        let mut loose = shape.clone();
        if !loose.reduce(self.data)? {
            if let Some(outline) = Outline::without_results(shape, self.data, self.meanings)?
                && self.seen.insert(outline.key.clone())
            {
                self.without.push((cost, outline));
            }
            return Ok(());
        }
        let tight = loose.clone().folded_with_results(self.data)?;
        let says_more = loose.vertices[Shape::ROOT].nodes != tight.vertices[Shape::ROOT].nodes;
        for shape in [tight].into_iter().chain(says_more.then_some(loose)) {
            let outline = Outline::with_results(shape, self.data, self.meanings)?;
            if self.is_empty() {
                self.data
                    .allow(FURTHER_STEPS.saturating_mul(self.k.div_ceil(5) as u64));
            }
            if self.seen.insert(outline.key.clone()) {
                let place = self
                    .with_results
                    .partition_point(|&(other, _)| other <= cost);
                self.with_results.insert(place, (cost, outline));
            }
        }
        Ok(())
    }
}
