//! The distances from some seeds to some targets: by labels through hubs, and by sweeps elsewhere.

use roaring::RoaringBitmap;

use super::hubs::Hubs;
use super::searcher::Hit;
use super::{Rows, Searcher};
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
        let mut swept = Vec::new();
        for batch in seeds.chunk_by(|a, b| a.1 / 64 == b.1 / 64) {
            let word = batch[0].1 as usize / 64;
            self.sweep(batch, targets, limit, |hit| swept.push((hit, word)))?;
        }
        swept.sort_unstable_by_key(|(hit, _)| hit.target);
        let mut swept = swept.chunk_by(|a, b| a.0.target == b.0.target).peekable();

        let mut relation = Relation {
            targets: Vec::new(),
            rows: Rows::new(searches, limit),
        };
        let add = |relation: &mut Relation, hits: &[(Hit, usize)], shared: u32| {
            let row = if shared == NO_ROW {
                relation.rows.push()
            } else {
                relation.rows.push_copy(shared)
            };
            hits.iter().for_each(|(hit, word)| {
                relation.rows.insert(row, hit.distance, *word, hit.searches)
            });
            relation.targets.push((hits[0].0.target.0, row));
        };
        let Some((hubs, at_hubs)) = self.reach_hubs(seeds, searches, limit)? else {
            swept.for_each(|hits| add(&mut relation, hits, NO_ROW));
            return Ok(relation);
        };
        self.scratch.by_label.clear();
        for target in targets {
            let label = hubs.label(ElementId(target))?;
            let shared = match self.scratch.by_label.get(label) {
                Some(row) => row,
                None => self.row_of_label(hubs, label, &at_hubs, limit, &mut relation.rows)?,
            };
            match swept.next_if(|hits| hits[0].0.target.0 == target) {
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
        let seeds: Vec<_> = seeds.iter().map(|seed| (ElementId(seed), 0)).collect();
        let reached = self.relate(&seeds, targets, limit)?.targets;
        if reached.len() as u64 == targets.len() {
            return Ok(targets.clone());
        }
        Ok(super::ascending(
            reached.into_iter().map(|(target, _)| target),
        ))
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
        };
        for &(seed, search) in seeds {
            let label = hubs.label(seed)?;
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
        Ok((!at_hubs.nearest.is_empty()).then_some((hubs, at_hubs)))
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
        for (hub, distance) in hubs.entries(label, limit)? {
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
