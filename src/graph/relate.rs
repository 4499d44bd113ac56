//! The distances from some seeds to some targets: by labels through hubs, and by sweeps elsewhere.

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::hubs::Hubs;
use super::searcher::Hit;
use super::{Rows, Scratch, Searcher, listed};
use crate::error::Result;
use crate::ids::ElementId;

/// Which searches reach which targets, and how soon.
pub(crate) struct Relation {
    /// Each target that is reached, ascending, with its row. Many share one.
    pub targets: Vec<(u32, u32)>,
    pub rows: Rows,
}

/// A map from small numbers, which costs only as much to clear as it holds.
pub(super) struct Memo {
    /// Each is one more than its value, or 0.
    values: Vec<u32>,
    keys: Vec<u32>,
}

impl Memo {
    pub(super) fn new(keys: usize) -> Self {
        Self {
            values: vec![0; keys],
            keys: Vec::new(),
        }
    }

    fn clear(&mut self) {
        self.keys
            .drain(..)
            .for_each(|key| self.values[key as usize] = 0);
    }

    #[inline]
    fn get(&self, key: u32) -> Option<u32> {
        self.values[key as usize].checked_sub(1)
    }

    #[inline]
    fn set(&mut self, key: u32, value: u32) {
        if std::mem::replace(&mut self.values[key as usize], value + 1) == 0 {
            self.keys.push(key);
        }
    }
}

const NO_ROW: u32 = u32::MAX - 1;

/// The searches that have reached each hub.
struct AtHubs {
    rows: Rows,
    /// By row: the distance of the nearest.
    nearest: Vec<u8>,
    /// How far a target can be from a hub that leads a search to it.
    reach: u8,
}

impl Searcher<'_> {
    /// Each seed comes with the number of the search that it starts, and those ascend.
    pub(crate) fn relate(
        &mut self,
        seeds: &[(ElementId, u32)],
        targets: &RoaringBitmap,
        limit: u8,
    ) -> Result<Relation> {
        let searches = seeds.last().map_or(0, |&(_, search)| search as usize + 1);
        let swept = self.sweep(seeds, targets, limit)?;
        let mut swept = swept.chunk_by(|a, b| a.target == b.target).peekable();

        let mut relation = Relation {
            targets: Vec::new(),
            rows: Rows::new(searches, limit),
        };
        let add = |relation: &mut Relation, hits: &[Hit], shared: u32| {
            let row = if shared == NO_ROW {
                relation.rows.push()
            } else {
                relation.rows.push_copy(shared)
            };
            hits.iter().for_each(|hit| {
                relation
                    .rows
                    .insert(row, hit.distance, hit.word, hit.searches)
            });
            relation.targets.push((hits[0].target.0, row));
        };
        let Some((hubs, at_hubs)) = self.reach_hubs(seeds, searches, limit)? else {
            swept.for_each(|hits| add(&mut relation, hits, NO_ROW));
            return Ok(relation);
        };
        self.scratch.by_label.clear();
        let mut labels = hubs.labels();
        for target in listed(targets) {
            let label = labels.get(target as usize)?;
            let shared = match self.scratch.by_label.get(label) {
                Some(row) => row,
                None => self.row_of_label(hubs, label, &at_hubs, limit, &mut relation.rows)?,
            };
            match swept.next_if(|hits| hits[0].target.0 == target) {
                Some(hits) => add(&mut relation, hits, shared),
                None if shared != NO_ROW => relation.targets.push((target, shared)),
                None => {}
            }
        }
        Ok(relation)
    }

    /// The targets within `limit` links of some seed.
    pub(crate) fn near(
        &mut self,
        seeds: &RoaringBitmap,
        targets: &RoaringBitmap,
        limit: u8,
    ) -> Result<RoaringBitmap> {
        let seeds: Vec<_> = listed(seeds)
            .into_iter()
            .map(|seed| (ElementId(seed), 0))
            .collect();
        let mut far = targets.clone();
        if let Some((hubs, at_hubs)) = self.reach_hubs(&seeds, 1, limit)? {
            let (mut labels, mut rest) = (hubs.labels(), Vec::new());
            let Scratch {
                by_hub, by_label, ..
            } = &mut *self.scratch;
            by_label.clear();
            for target in listed(targets) {
                let label = labels.get(target as usize)?;
                let is_near = match by_label.get(label) {
                    Some(known) => known == 1,
                    None => {
                        let is_short = |(hub, distance)| {
                            by_hub.get(hub).is_some_and(|row| {
                                at_hubs.nearest[row as usize] + distance <= limit
                            })
                        };
                        let is_near = hubs.entries(label, at_hubs.reach)?.any(is_short);
                        by_label.set(label, is_near.into());
                        is_near
                    }
                };
                rest.extend((!is_near).then_some(target));
            }
            if rest.len() as u64 != far.len() {
                far = super::ascending(rest);
            }
        }
        // Only those that no hub leads to need a sweep.
        if !far.is_empty() {
            let swept = self.sweep(&seeds, &far, limit)?;
            far -= super::ascending(swept.iter().map(|hit| hit.target.0).dedup());
        }
        Ok(targets - far)
    }
}

impl<'a> Searcher<'a> {
    /// None if the view has no labels, or no seed is near a hub.
    fn reach_hubs(
        &mut self,
        seeds: &[(ElementId, u32)],
        searches: usize,
        limit: u8,
    ) -> Result<Option<(&'a Hubs, AtHubs)>> {
        // A sweep of no links crosses nothing, so it misses nothing.
        let Some(hubs) = self.view.hubs().filter(|_| limit > 0) else {
            return Ok(None);
        };
        let (by_hub, last_search) = (&mut self.scratch.by_hub, &mut self.scratch.by_label);
        by_hub.clear();
        last_search.clear();
        let mut at_hubs = AtHubs {
            rows: Rows::new(searches, limit),
            nearest: Vec::new(),
            reach: 0,
        };
        let mut labels = hubs.labels();
        for &(seed, search) in seeds {
            let label = labels.get(seed.index())?;
            if last_search.get(label) == Some(search) {
                continue;
            }
            last_search.set(label, search);
            for (hub, distance) in hubs.entries(label, limit)? {
                let row = by_hub.get(hub).unwrap_or_else(|| {
                    at_hubs.nearest.push(distance);
                    at_hubs.rows.push()
                });
                by_hub.set(hub, row);
                at_hubs.nearest[row as usize] = at_hubs.nearest[row as usize].min(distance);
                at_hubs
                    .rows
                    .insert(row, distance, search as usize / 64, 1 << (search % 64));
            }
        }
        let nearest = at_hubs.nearest.iter().copied().min();
        Ok(nearest.map(|nearest| {
            (
                hubs,
                AtHubs {
                    reach: limit - nearest,
                    ..at_hubs
                },
            )
        }))
    }

    fn row_of_label(
        &mut self,
        hubs: &Hubs,
        label: u32,
        at_hubs: &AtHubs,
        limit: u8,
        rows: &mut Rows,
    ) -> Result<u32> {
        let mut row = NO_ROW;
        for (hub, distance) in hubs.entries(label, at_hubs.reach)? {
            if let Some(at_hub) = self.scratch.by_hub.get(hub)
                && at_hubs.nearest[at_hub as usize] + distance <= limit
            {
                if row == NO_ROW {
                    row = rows.push();
                }
                rows.absorb(row, &at_hubs.rows, at_hub, distance);
            }
        }
        self.scratch.by_label.set(label, row);
        Ok(row)
    }
}
