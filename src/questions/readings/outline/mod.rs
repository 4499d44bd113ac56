//! The outline of the data that one question is about: a small graph of sorts, in which paths are looked for.
//!
//! A *spot* is a set of sorts: all that a variable may stand for, as far as the outline can tell.

mod hops;
mod label;
mod paths;
mod sorts;
mod surroundings;
mod ways;

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use smallvec::SmallVec;

pub(super) use hops::{Hop, Support};
pub(super) use label::{Label, LabelWord};
pub(super) use paths::{Path, Paths};
pub(crate) use sorts::Survey;
pub(super) use sorts::{Profile, Surveyor};
pub(super) use ways::{Holds, Sample, Sort, Surroundings, Way};

use super::limits::{self, Limits};
use super::reading::hash_of;
use super::run::Triples;
use crate::base::error::Result;
use crate::base::ids::{ElementId, SchemaId, SourceId};
use crate::language::lexicon::{Kind, Lexicon};
use crate::read::generation::Generation;

/// An index with at most so many sorts is outlined whole.
const MAX_WHOLE: usize = 96;
/// The ways of at most so many sorts are read for one question, and of so many for one spot.
const MAX_OPENED: usize = 400;
const MAX_OPENED_OF_SPOT: usize = 4;
const MAX_CLASSES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SpotId(u32);

impl SpotId {
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// Some sorts, which are all of things or all of the values of one predicate.
#[derive(Clone)]
pub(super) struct Spot {
    /// They ascend.
    pub sorts: SmallVec<[Sort; 4]>,
    /// A bit for each sort, by which most spots are quickly seen not to meet.
    mask: u64,
    /// The largest sorts' classes come first.
    pub classes: SmallVec<[SchemaId; MAX_CLASSES]>,
    /// How many of those are types of the largest sort.
    pub types: usize,
    pub sources: SmallVec<[SourceId; 4]>,
    pub size: usize,
    pub nature: Nature,
    /// Whether some of its things hold a value, as a quantity or an identifier does.
    has_value: bool,
    /// The set of [kinds](Kind) that its terms are.
    pub kinds: u8,
    /// The same spot without its sample.
    pub general: SpotId,
    /// Whether it stands for things or a value that the question names.
    is_named: bool,
    /// Some of the things that a path has led to, if it stands for those and not for all of its sorts.
    pub sample: Option<Sample>,
    /// Where those things or the named ones lead, once that has been read.
    own: Option<Arc<Surroundings>>,
    hops: Option<Rc<[Hop]>>,
    kin: Option<SpotId>,
}

/// What the terms of a spot are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Nature {
    Named,
    Nameless,
    Structural,
    Schema,
    Values(Holds),
}

impl Nature {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Named => "named",
            Self::Nameless => "nameless",
            Self::Structural => "structural",
            Self::Schema => "schema",
            Self::Values(Holds::Numbers) => "numbers",
            Self::Values(Holds::Years) => "years",
            Self::Values(Holds::Dates) => "dates",
            Self::Values(Holds::Times) => "times",
            Self::Values(Holds::Texts) => "texts",
        }
    }
}

impl Spot {
    pub(super) fn holds(&self) -> Option<Holds> {
        match self.nature {
            Nature::Values(holds) => Some(holds),
            _ => None,
        }
    }

    /// The predicate whose values it stands for.
    pub(super) fn predicate(&self) -> Option<SchemaId> {
        match self.sorts.first()? {
            Sort::Values(predicate, _) => Some(*predicate),
            Sort::Things(_) => None,
        }
    }

    /// Whether it stands for what the question names, or for things that a path was seen to lead to from that.
    pub(super) fn is_near_a_name(&self) -> bool {
        self.is_named || self.sample.as_ref().is_some_and(|it| it.is_from_a_name)
    }

    pub(super) fn meets(&self, other: &Self) -> bool {
        self.mask & other.mask != 0
            && self
                .sorts
                .iter()
                .any(|it| other.sorts.binary_search(it).is_ok())
    }
}

/// The part of an index's outline that one question has come to.
pub(super) struct Outline<'a> {
    pub survey: &'a Survey,
    lexicon: &'a Lexicon,
    rdf_type: Option<SchemaId>,
    /// Whether it has all the sorts of the index.
    pub is_whole: bool,
    pub limits: &'static Limits,
    spots: Vec<Spot>,
    by_sorts: HashMap<SmallVec<[Sort; 4]>, SpotId>,
    by_sample: HashMap<(SpotId, Sample), SpotId>,
    profiles: HashMap<ElementId, Arc<Profile>>,
    opened: HashMap<ElementId, Arc<Surroundings>>,
    /// The ways that were found from their other end. A rare link between sources is often seen only from one.
    returns: HashMap<Sort, Vec<Way>>,
    labels: HashMap<SchemaId, Arc<Label>>,
}

impl std::ops::Index<SpotId> for Outline<'_> {
    type Output = Spot;

    fn index(&self, id: SpotId) -> &Spot {
        &self.spots[id.index()]
    }
}

impl<'a> Outline<'a> {
    /// Whether an index has too many sorts to be outlined whole.
    pub(super) fn is_large(generation: &Generation) -> Result<bool> {
        Ok(generation.graph.class_starts()?.len() > MAX_WHOLE)
    }

    pub(super) fn new(
        survey: &'a Survey,
        lexicon: &'a Lexicon,
        triples: &Triples<'_>,
    ) -> Result<Self> {
        let graph = &triples.nodes.generation.graph;
        let starts = graph.class_starts()?;
        let is_whole = !Self::is_large(triples.nodes.generation)?;
        let mut outline = Self {
            survey,
            lexicon,
            rdf_type: triples.nodes.schema.find(rdf::TYPE.as_str())?,
            is_whole,
            limits: if is_whole {
                &limits::SMALL
            } else {
                &limits::LARGE
            },
            spots: Vec::new(),
            by_sorts: HashMap::default(),
            by_sample: HashMap::default(),
            profiles: HashMap::default(),
            opened: HashMap::default(),
            returns: HashMap::default(),
            labels: HashMap::default(),
        };
        if outline.is_whole {
            for &first in starts[..starts.len() - 1].iter().dedup() {
                let source = graph.numbering.source(ElementId(first));
                if triples.nodes.scope.has(source) && graph.numbering.range(source).contains(&first)
                {
                    outline.open(ElementId(first), triples)?;
                }
            }
        }
        Ok(outline)
    }

    pub(super) fn surveyor<'s, 't>(&self, triples: &'s Triples<'t>) -> Surveyor<'s, 't>
    where
        'a: 's,
    {
        Surveyor {
            survey: self.survey,
            triples,
            rdf_type: self.rdf_type,
        }
    }

    pub(super) fn label(&mut self, term: SchemaId, triples: &Triples<'_>) -> Result<Arc<Label>> {
        if !self.labels.contains_key(&term) {
            let make = || Label::new(term, triples.nodes.schema, self.lexicon);
            let label = self.survey.labels.get(term, make)?;
            self.labels.insert(term, label);
        }
        Ok(Arc::clone(&self.labels[&term]))
    }

    pub(super) fn profile(
        &mut self,
        first: ElementId,
        triples: &Triples<'_>,
    ) -> Result<Arc<Profile>> {
        if !self.profiles.contains_key(&first) {
            let profile = self.surveyor(triples).profile(first)?;
            self.profiles.insert(first, profile);
        }
        Ok(Arc::clone(&self.profiles[&first]))
    }

    /// Whether the terms of a spot may be what is asked for. A structural node is, only if it holds a value or may be the row of a table.
    pub(super) fn may_show(&self, spot: SpotId) -> bool {
        self.is_whole || self[spot].nature != Nature::Structural || self[spot].has_value
    }

    /// Whether the question has come near a sort of things.
    pub(super) fn has_met(&self, first: ElementId) -> bool {
        self.is_whole || self.profiles.contains_key(&first)
    }

    /// The sorts of things whose ways have been read, ascending.
    pub(super) fn opened(&self) -> Vec<ElementId> {
        self.opened.keys().copied().sorted_unstable().collect()
    }

    /// Whether the ways of a spot are at hand.
    pub(super) fn is_open(&self, spot: SpotId) -> bool {
        let is_read =
            |sort: &Sort| matches!(sort, Sort::Things(first) if self.opened.contains_key(first));
        self[spot].hops.is_some()
            || (self[spot].sample.is_none() && self[spot].sorts.iter().all(is_read))
    }

    /// Reads the ways of a sort of things, unless too many have been read.
    pub(super) fn open(
        &mut self,
        first: ElementId,
        triples: &Triples<'_>,
    ) -> Result<Option<Arc<Surroundings>>> {
        if !self.opened.contains_key(&first) && self.opened.len() < MAX_OPENED {
            let found = self.surveyor(triples).surroundings(first)?;
            self.add_returns(Sort::Things(first), &found.ways);
            self.opened.insert(first, found);
        }
        Ok(self.opened.get(&first).cloned())
    }

    fn add_returns(&mut self, from: Sort, ways: &[Way]) {
        for way in ways {
            self.returns.entry(way.to).or_default().push(Way {
                step: way.step.reversed(),
                to: from,
                is_many: !way.step.is_backward,
            });
        }
    }

    /// The spot of some sorts.
    pub(super) fn spot(
        &mut self,
        sorts: impl IntoIterator<Item = Sort>,
        triples: &Triples<'_>,
    ) -> Result<SpotId> {
        let mut sorts = SmallVec::from_iter(sorts);
        sorts.sort_unstable();
        sorts.dedup();
        if let Some(&known) = self.by_sorts.get(&sorts) {
            return Ok(known);
        }
        let id = self.add_spot(sorts.clone(), None, triples)?;
        self.by_sorts.insert(sorts, id);
        Ok(id)
    }

    /// A spot for particular terms, of which it is known where they lead.
    pub(super) fn spot_of(&mut self, found: Surroundings, triples: &Triples<'_>) -> Result<SpotId> {
        self.add_spot(
            found.sorts.as_slice().into(),
            Some(Arc::new(found)),
            triples,
        )
    }

    fn add_spot(
        &mut self,
        sorts: SmallVec<[Sort; 4]>,
        own: Option<Arc<Surroundings>>,
        triples: &Triples<'_>,
    ) -> Result<SpotId> {
        let profiles = self.largest(&sorts, triples)?;
        let classes = profiles
            .iter()
            .flat_map(|(_, it)| it.classes.iter().copied());
        let classes = SmallVec::from_iter(classes.unique().take(MAX_CLASSES));
        let mut kinds = 0;
        for &class in &classes {
            kinds |= triples.nodes.schema.traits(class)?.kinds();
        }
        let nature = match (sorts.first(), profiles.first()) {
            (Some(&Sort::Values(_, holds)), _) => Nature::Values(holds),
            (_, Some((_, main))) if main.is_schema => Nature::Schema,
            (_, Some((_, main))) if main.is_structural => Nature::Structural,
            (_, Some((_, main))) if main.is_named => Nature::Named,
            _ => Nature::Nameless,
        };
        self.spots.push(Spot {
            mask: sorts
                .iter()
                .fold(0, |mask, sort| mask | 1 << (hash_of(sort) % 64)),
            sources: profiles.iter().map(|(_, it)| it.source).unique().collect(),
            size: profiles.iter().map(|(_, it)| it.size).sum(),
            kinds: match nature {
                Nature::Values(Holds::Numbers) => Kind::Number.bit(),
                Nature::Values(Holds::Years | Holds::Dates | Holds::Times) => Kind::Date.bit(),
                _ => kinds,
            },
            nature,
            types: profiles.first().map_or(0, |(_, it)| it.types),
            has_value: profiles.iter().any(|(_, it)| it.has_value),
            classes,
            sorts,
            general: SpotId(self.spots.len() as u32),
            is_named: own.is_some(),
            sample: None,
            own,
            hops: None,
            kin: None,
        });
        Ok(SpotId(self.spots.len() as u32 - 1))
    }

    /// The profiles of those of some sorts that are of things: the typed first, and of those the largest.
    fn largest(
        &mut self,
        sorts: &[Sort],
        triples: &Triples<'_>,
    ) -> Result<Vec<(ElementId, Arc<Profile>)>> {
        let mut profiles = Vec::new();
        for sort in sorts {
            if let Sort::Things(first) = *sort {
                profiles.push((first, self.profile(first, triples)?));
            }
        }
        profiles.sort_by_key(|(_, it)| std::cmp::Reverse((it.is_typed, it.size)));
        Ok(profiles)
    }

    /// The surroundings of a spot's main sorts.
    fn surroundings(
        &mut self,
        spot: SpotId,
        triples: &Triples<'_>,
    ) -> Result<Vec<Arc<Surroundings>>> {
        let profiles = self.largest(&self[spot].sorts.clone(), triples)?;
        let main = profiles.iter().take(if self.is_whole {
            MAX_WHOLE
        } else {
            MAX_OPENED_OF_SPOT
        });
        main.map(|(first, _)| self.open(*first, triples))
            .flatten_ok()
            .collect()
    }

    /// A spot together with the sorts that other sources give its things.
    pub(super) fn kin(&mut self, spot: SpotId, triples: &Triples<'_>) -> Result<SpotId> {
        if let Some(known) = self[spot].kin {
            return Ok(known);
        }
        let mut sorts = self[spot].sorts.clone();
        if !self[spot].is_named {
            let all = match self.own(spot, triples)? {
                Some(own) => vec![own],
                None => self.surroundings(spot, triples)?,
            };
            for found in all {
                for &sort in &found.sorts {
                    if matches!(sort, Sort::Things(first) if self.profile(first, triples)?.is_typed)
                    {
                        sorts.push(sort);
                    }
                }
            }
        }
        let kin = self.spot(sorts, triples)?;
        self.spots[spot.index()].kin = Some(kin);
        Ok(kin)
    }

    /// The spot of those of a spot's things that are of a class.
    pub(super) fn narrowed(
        &mut self,
        spot: SpotId,
        class: SchemaId,
        triples: &Triples<'_>,
    ) -> Result<SpotId> {
        // Another source may know more of the class's things.
        let sorts = match self.is_whole {
            true => self.opened().into_iter().map(Sort::Things).collect(),
            false => self[spot].sorts.clone(),
        };
        let profiles = self.largest(&sorts, triples)?;
        let typed = profiles
            .iter()
            .filter(|(_, it)| it.classes.contains(&class));
        let sorts = Vec::from_iter(typed.map(|(first, _)| Sort::Things(*first)));
        if sorts.is_empty() || self[spot].is_named || self[spot].sample.is_some() {
            return Ok(spot);
        }
        self.spot(sorts, triples)
    }
}
