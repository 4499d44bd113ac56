//! Lists the steps from a spot.
//!
//! In a large index, the sorts alone would allow far more paths than the data has. So a step there leads to a spot with a
//! sample of the things that it really reaches, and the steps from that spot are those of its sample.

use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;

use super::{Outline, Sample, Sort, Spot, SpotId, Surroundings, Way};
use crate::base::error::Result;
use crate::language::lexicon::Role;
use crate::questions::readings::reading::Step;
use crate::questions::readings::run::Triples;

/// One step from a spot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hop {
    pub step: Step,
    pub to: SpotId,
    pub is_many: bool,
    pub support: Support,
}

/// What shows that the things of a spot have a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Support {
    Seen,
    /// Their sample lacks it, but others of their sort have it.
    Unseen,
    /// They all lack it, though others of their sort have it.
    Lacking,
}

impl Outline<'_> {
    /// Whether all the things of a spot are known to lack a step.
    pub(crate) fn lacks(&self, spot: SpotId, step: Step) -> bool {
        let spot = &self[spot];
        let is_cut = spot.sample.as_ref().is_some_and(|it| it.is_cut);
        !is_cut && spot.own.as_ref().is_some_and(|own| !own.has(step))
    }

    /// The place of the first of some named things that has a step.
    pub(crate) fn first_holder(&self, spot: SpotId, step: Step) -> Option<usize> {
        let step = Step {
            is_repeated: false,
            ..step
        };
        let holders = &self[spot].own.as_ref()?.holders;
        holders
            .get(holders.partition_point(|it| it.0 < step))
            .filter(|it| it.0 == step)
            .map(|it| it.1)
    }

    /// Where the things of a spot really lead, if it has a sample or stands for named ones.
    pub(super) fn own(
        &mut self,
        spot: SpotId,
        triples: &Triples<'_>,
    ) -> Result<Option<Arc<Surroundings>>> {
        if let (None, Some(sample)) = (&self[spot].own, &self[spot].sample) {
            let things = sample
                .elements
                .iter()
                .map(|&(source, it)| triples.thing(source, it));
            let mut things: Vec<_> = things.try_collect()?;
            things.sort_unstable();
            things.dedup();
            self.spots[spot.index()].own = Some(Arc::new(self.surveyor(triples).around(&things)?));
        }
        Ok(self[spot].own.clone())
    }

    /// The steps from a spot.
    pub(crate) fn hops(&mut self, spot: SpotId, triples: &Triples<'_>) -> Result<Rc<[Hop]>> {
        if let Some(known) = &self[spot].hops {
            return Ok(Rc::clone(known));
        }
        let mut hops = Vec::new();
        if let Some(own) = self.own(spot, triples)? {
            let is_cut = self[spot].sample.as_ref().is_some_and(|it| it.is_cut);
            self.add_hops(
                spot,
                &own.ways,
                std::slice::from_ref(&own),
                is_cut,
                &mut hops,
                triples,
            )?;
            let support = if is_cut {
                Support::Unseen
            } else {
                Support::Lacking
            };
            let general = self.typed(spot, triples)?;
            let others = self.hops(general, triples)?;
            hops.extend(
                others
                    .iter()
                    .filter(|it| !own.has(it.step))
                    .map(|&hop| Hop { support, ..hop }),
            );
        } else {
            let found = self.surroundings(spot, triples)?;
            let mut ways = Vec::from_iter(found.iter().flat_map(|it| &it.ways).copied());
            let returns = self[spot]
                .sorts
                .iter()
                .filter_map(|it| self.returns.get(it))
                .flatten();
            let is_new = |way: &&Way| {
                let place = |it: &Arc<Surroundings>| {
                    it.ways
                        .binary_search_by_key(&(way.step, way.to), |it| (it.step, it.to))
                };
                found.iter().all(|it| place(it).is_err())
            };
            ways.extend(returns.filter(is_new));
            ways.sort_unstable();
            self.add_hops(spot, &ways, &found, false, &mut hops, triples)?;
        }
        let hops = Rc::<[Hop]>::from(hops);
        self.spots[spot.index()].hops = Some(Rc::clone(&hops));
        Ok(hops)
    }

    /// The spot of all things that are of the same sorts as those of a spot. Untyped sorts count only if there are no others.
    fn typed(&mut self, spot: SpotId, triples: &Triples<'_>) -> Result<SpotId> {
        let mut sorts = self[spot].sorts.clone();
        let profiles = self.largest(&sorts, triples)?;
        if profiles.first().is_some_and(|(_, it)| it.is_typed) {
            let typed = profiles.iter().filter(|(_, it)| it.is_typed);
            sorts = typed.map(|&(first, _)| Sort::Things(first)).collect();
        }
        self.spot(sorts, triples)
    }

    /// Adds a hop for each step of some ascending ways. Its sample comes from those that were `found`, which may be of only a
    /// part of the things.
    fn add_hops(
        &mut self,
        from: SpotId,
        ways: &[Way],
        found: &[Arc<Surroundings>],
        is_part: bool,
        hops: &mut Vec<Hop>,
        triples: &Triples<'_>,
    ) -> Result<()> {
        let group_of = |way: &Way| (way.step, matches!(way.to, Sort::Values(..)));
        for group in ways.chunk_by(|a, b| group_of(a) == group_of(b)) {
            let (step, has_values) = group_of(&group[0]);
            let sorts = self.spot(group.iter().map(|way| way.to), triples)?;
            let mut sample = Sample::default();
            if !self.is_whole && !has_values {
                sample = Sample::merged(found.iter().filter_map(|it| it.ends_of(step)));
                sample.is_cut |= is_part;
                sample.is_from_a_name = self[from].is_near_a_name();
            }
            let is_seen = self.is_whole
                || has_values
                || !sample.elements.is_empty()
                || self[from].holds().is_some();
            let hop = Hop {
                step,
                to: self.sampled(sorts, sample.clone()),
                is_many: group.iter().any(|way| way.is_many),
                support: if is_seen {
                    Support::Seen
                } else {
                    Support::Unseen
                },
            };
            hops.push(hop);
            let role = triples.nodes.schema.traits(step.predicate)?.role();
            if matches!(role, Role::Broader | Role::Narrower)
                && self[from].meets(&self[sorts])
                && !has_values
            {
                let both = self[from]
                    .sorts
                    .iter()
                    .chain(&self[sorts].sorts)
                    .copied()
                    .collect_vec();
                let both = self.spot(both, triples)?;
                sample.is_cut = true;
                hops.push(Hop {
                    step: Step {
                        is_repeated: true,
                        ..step
                    },
                    to: self.sampled(both, sample),
                    ..hop
                });
            }
        }
        Ok(())
    }

    /// The spot of those things of some sorts that a sample was drawn from.
    fn sampled(&mut self, sorts: SpotId, sample: Sample) -> SpotId {
        if sample.elements.is_empty() {
            return sorts;
        }
        let spots = &mut self.spots;
        *self
            .by_sample
            .entry((sorts, sample))
            .or_insert_with_key(|(_, sample)| {
                spots.push(Spot {
                    sample: Some(sample.clone()),
                    hops: None,
                    kin: None,
                    ..spots[sorts.index()].clone()
                });
                SpotId(spots.len() as u32 - 1)
            })
    }
}
