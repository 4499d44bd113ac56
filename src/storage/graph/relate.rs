//! Computes the distances from some elements, the *seeds*, to others, the *targets*.
//!
//! Seeds are grouped into numbered *searches*, and a search's distance to a target is that of its
//! nearest seed. Paths through hubs come from the hub labels, and all others from a sweep. The
//! result is the union of the two.

use std::borrow::Cow;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::hubs::Hubs;
use super::searcher::Hit;
use super::{Known, Rows, Scratch, Searcher, listed};
use crate::base::error::Result;
use crate::base::ids::ElementId;

/// Which searches reach which targets, and at what distance.
pub(crate) struct Relation {
    /// Each target that is reached, in ascending order, with its row in `rows`. Targets that have
    /// the same label and are reached only through hubs share a row.
    pub targets: Vec<(u32, u32)>,
    pub rows: Rows,
}

/// Stands for the row of a label that no search reaches. It is below `u32::MAX` because a
/// `SparseMap` adds one to its values.
const NO_ROW: u32 = u32::MAX - 1;

/// The distances from the searches to the hubs. `Scratch::by_hub` has the row of each hub that is
/// reached.
struct ReachedHubs {
    rows: Rows,
    /// For each row, the distance of the search that is nearest to the hub.
    nearest: Vec<u8>,
    /// For each row, the distance within which all searches that reach any hub reach this one.
    farthest: Vec<u8>,
    /// The limit less the smallest of `nearest`. A label's entries beyond this distance cannot be
    /// on a path within the limit, and are not read.
    max_hub_distance: u8,
}

impl Searcher<'_> {
    /// Finds the distance from each search to each target, up to `limit`. Each seed comes with the
    /// number of its search, and those numbers must ascend.
    pub(crate) fn relate(
        &mut self,
        seeds: &[(ElementId, u32)],
        targets: &RoaringBitmap,
        limit: u8,
        known: Known<'_>,
    ) -> Result<Relation> {
        let known = self.usable(known, limit);
        let searches = seeds.last().map_or(0, |&(_, search)| search as usize + 1);
        let swept = self.sweep(seeds, targets, limit, known)?;
        let mut swept = swept.chunk_by(|a, b| a.target == b.target).peekable();

        let mut relation = Relation {
            targets: Vec::new(),
            rows: Rows::new(searches, limit),
        };
        // A target that the sweep found needs a row of its own, as other targets may share the row
        // of its label.
        let add = |relation: &mut Relation, hits: &[Hit], label_row: u32| {
            let row = if label_row == NO_ROW {
                relation.rows.push()
            } else {
                relation.rows.push_copy(label_row)
            };
            hits.iter().for_each(|hit| {
                relation
                    .rows
                    .insert(row, hit.distance, hit.word, hit.searches)
            });
            relation.targets.push((hits[0].target.0, row));
        };
        let Some((hubs, reached)) = self.reach_hubs(seeds, searches, limit, known)? else {
            swept.for_each(|hits| add(&mut relation, hits, NO_ROW));
            return Ok(relation);
        };
        // The distances through hubs depend only on a target's label, so they are computed once for
        // each label.
        self.scratch.by_label.clear();
        let mut labels = hubs.labels();
        for target in self.targets_near_hubs(targets, &reached, limit, known) {
            while let Some(hits) = swept.next_if(|hits| hits[0].target.0 < target) {
                add(&mut relation, hits, NO_ROW);
            }
            let label = labels.get(target as usize)?;
            let label_row = match self.scratch.by_label.get(label) {
                Some(row) => row,
                None => self.row_of_label(hubs, label, &reached, limit, &mut relation.rows)?,
            };
            match swept.next_if(|hits| hits[0].target.0 == target) {
                Some(hits) => add(&mut relation, hits, label_row),
                None if label_row != NO_ROW => relation.targets.push((target, label_row)),
                None => {}
            }
        }
        swept.for_each(|hits| add(&mut relation, hits, NO_ROW));
        Ok(relation)
    }

    /// Returns the targets within `limit` links of some seed. This is cheaper than
    /// [`Self::relate`], because all seeds form one search and no distances are kept.
    pub(crate) fn near(
        &mut self,
        seeds: &RoaringBitmap,
        targets: &RoaringBitmap,
        limit: u8,
        known: Known<'_>,
    ) -> Result<RoaringBitmap> {
        let known = self.usable(known, limit);
        let seeds: Vec<_> = listed(seeds)
            .into_iter()
            .map(|seed| (ElementId(seed), 0))
            .collect();
        let mut far = targets.clone();
        if let Some((hubs, reached)) = self.reach_hubs(&seeds, 1, limit, known)? {
            let candidates = self.targets_near_hubs(targets, &reached, limit, known);
            let mut labels = hubs.labels();
            let mut near = Vec::new();
            let Scratch {
                by_hub, by_label, ..
            } = &mut *self.scratch;
            by_label.clear();
            for target in candidates {
                let label = labels.get(target as usize)?;
                let is_near = match by_label.get(label) {
                    Some(known) => known == 1,
                    None => {
                        let is_short = |(hub, distance)| {
                            by_hub.get(hub).is_some_and(|row| {
                                reached.nearest[row as usize] + distance <= limit
                            })
                        };
                        let is_near = hubs.entries(label, reached.max_hub_distance)?.any(is_short);
                        by_label.set(label, is_near.into());
                        is_near
                    }
                };
                near.extend(is_near.then_some(target));
            }
            if near.len() as u64 == far.len() {
                return Ok(far);
            }
            far -= super::ascending(near);
        }
        // Only the targets that were not reached through a hub need a sweep.
        let swept = self.sweep(&seeds, &far, limit, known)?;
        far -= super::ascending(swept.iter().map(|hit| hit.target.0).dedup());
        Ok(targets - far)
    }

    /// Surroundings leave the hubs to the labels, so they are of no use to a search without labels.
    fn usable<'k>(&self, known: Known<'k>, limit: u8) -> Known<'k> {
        if self.view.hubs().is_some() && limit > 0 {
            known
        } else {
            Known::default()
        }
    }

    /// Lists the targets, except those of the sources that are known to be far from every hub that
    /// the seeds have `reached`.
    fn targets_near_hubs(
        &self,
        targets: &RoaringBitmap,
        reached: &ReachedHubs,
        limit: u8,
        known: Known<'_>,
    ) -> Vec<u32> {
        let mut rest = Cow::Borrowed(targets);
        for (ids, distances) in known.targets.iter().flat_map(|it| &it.groups) {
            // The hubs got their rows in the order in which they became keys.
            let mut hubs = self.scratch.by_hub.keys.iter().zip(&reached.nearest);
            if targets.range(ids.clone()).next().is_some()
                && !hubs.any(|(&hub, nearest)| nearest + distances.to(hub) <= limit)
            {
                rest.to_mut().remove_range(ids.clone());
            }
        }
        listed(&rest)
    }
}

impl<'a> Searcher<'a> {
    /// Reads the seeds' labels to find each search's distance to each hub. Returns `None` if the
    /// view cannot use labels, or no seed is within `limit` of a hub.
    fn reach_hubs(
        &mut self,
        seeds: &[(ElementId, u32)],
        searches: usize,
        limit: u8,
        known: Known<'_>,
    ) -> Result<Option<(&'a Hubs, ReachedHubs)>> {
        // With a limit of 0 no link is followed, so the sweep alone misses nothing.
        let Some(hubs) = self.view.hubs().filter(|_| limit > 0) else {
            return Ok(None);
        };
        let by_hub = &mut self.scratch.by_hub;
        let last_search = &mut self.scratch.by_label;
        by_hub.clear();
        last_search.clear();
        let mut reached = ReachedHubs {
            rows: Rows::new(searches, limit),
            nearest: Vec::new(),
            farthest: Vec::new(),
            max_hub_distance: 0,
        };
        let to_targets = known.targets.map(|targets| &targets.hubs);
        let groups = known.seeds.iter().flat_map(|seeds| &seeds.groups);
        let far = groups.filter(|(_, own)| to_targets.is_some_and(|it| !own.meet(it, limit)));
        let mut far = far.map(|(ids, _)| ids).peekable();
        let mut labels = hubs.labels();
        for &(seed, search) in seeds {
            while far.next_if(|ids| ids.end <= seed.0).is_some() {}
            if far.peek().is_some_and(|ids| ids.contains(&seed.0)) {
                continue;
            }
            let label = labels.get(seed.index())?;
            // Another seed of the same search with the same label would add nothing.
            if last_search.get(label) == Some(search) {
                continue;
            }
            last_search.set(label, search);
            for (hub, distance) in hubs.entries(label, limit)? {
                if to_targets.is_some_and(|it| distance + it.to(hub) > limit) {
                    continue;
                }
                let row = by_hub.get(hub).unwrap_or_else(|| {
                    reached.nearest.push(distance);
                    reached.rows.push()
                });
                by_hub.set(hub, row);
                reached.nearest[row as usize] = reached.nearest[row as usize].min(distance);
                reached
                    .rows
                    .insert(row, distance, search as usize / 64, 1 << (search % 64));
            }
        }
        let nearest = reached.nearest.iter().copied().min();
        Ok(nearest.map(|nearest| {
            (
                hubs,
                ReachedHubs {
                    farthest: reached.rows.farthest(),
                    max_hub_distance: limit - nearest,
                    ..reached
                },
            )
        }))
    }

    /// Computes and caches the row for the targets that have this label, or [`NO_ROW`]. Through
    /// each of the label's hubs, a search's distance is its own to the hub plus the label's.
    fn row_of_label(
        &mut self,
        hubs: &Hubs,
        label: u32,
        reached: &ReachedHubs,
        limit: u8,
        rows: &mut Rows,
    ) -> Result<u32> {
        let mut row = NO_ROW;
        // From this distance on, the row has all searches, and no hub can add one.
        let mut full = limit + 1;
        let nearest_of_all = limit - reached.max_hub_distance;
        for (hub, distance) in hubs.entries(label, reached.max_hub_distance)? {
            if nearest_of_all + distance >= full {
                break;
            }
            let Some(at_hub) = self.scratch.by_hub.get(hub) else {
                continue;
            };
            let nearest = reached.nearest[at_hub as usize];
            if nearest + distance < full {
                if row == NO_ROW {
                    row = rows.push();
                }
                rows.union_shifted(row, &reached.rows, (at_hub, nearest), distance);
                full = full.min(reached.farthest[at_hub as usize] + distance);
            }
        }
        self.scratch.by_label.set(label, row);
        Ok(row)
    }
}
