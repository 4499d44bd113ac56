//! Numbers the classes and predicates, works out their traits, and writes their part of the schema file.

use itertools::Itertools;
use rayon::prelude::*;

use super::collect::Collected;
use super::hierarchy::{self, split_wordings};
use super::inputs::SchemaInputs;
use super::lists::{ListBuffer, Strings};
use super::traits::{Class, Traits, class_rank, paired_with};
use crate::base::error::Result;
use crate::base::ids::{ResourceId, SchemaId, SourceId};
use crate::language::lexicon::Role;
use crate::storage::shard::inverse_permutation;
use crate::storage::store::{Array, Buffer, FileWriter};

/// The sections of the same names in the file, which the cards are then made with.
#[derive(Default)]
pub(super) struct Terms {
    traits: Buffer<u32>,
    class_ranks: Buffer<u32>,
    pub roles: ListBuffer,
    pub identities: ListBuffer,
    pub types: ListBuffer,
}

/// The terms and the stems, numbered in sorted order as they are in the file.
struct Sorted {
    collected: Collected,
    /// The number that each term was collected under, and the reverse.
    order: Buffer<u32>,
    ids: Buffer<u32>,
    stem_order: Buffer<u32>,
    parents: ListBuffer,
    wordings: ListBuffer,
}

impl Sorted {
    fn new(collected: Collected) -> Self {
        let is_term = |number: &u32| (*number as usize) < collected.len();
        let mut order = collected.iris.sorted();
        order.retain(is_term);
        let ids = inverse_permutation(&order);
        let stem_order = collected.stems.sorted();
        let stem_ids = inverse_permutation(&stem_order);
        let mut parents = ListBuffer::default();
        let mut wordings = ListBuffer::default();
        for &number in &order {
            let own = collected.parents.get(number as usize).iter().copied();
            parents.push(own.filter(is_term).map(|parent| ids[parent as usize]));
            let own = split_wordings(collected.wordings.get(number as usize));
            wordings.push(own.flat_map(|stems| {
                let renumbered = stems.iter().map(|&stem| stem_ids[stem as usize]);
                std::iter::once(stems.len() as u32).chain(renumbered)
            }));
        }
        Self {
            collected,
            order,
            ids,
            stem_order,
            parents,
            wordings,
        }
    }

    fn terms(&self) -> impl Iterator<Item = SchemaId> + use<> {
        (0..self.order.len() as u32).map(SchemaId)
    }

    fn iri(&self, term: SchemaId) -> &str {
        self.collected.iris.get(self.order[term.index()])
    }

    fn label(&self, term: SchemaId) -> &str {
        let number = self.collected.labels[self.order[term.index()] as usize];
        self.collected.texts.get(number)
    }

    fn ancestors(&self, term: SchemaId) -> Result<hierarchy::Ancestors> {
        hierarchy::ancestors(term, |it| Ok(self.parents.get(it.index())))
    }

    fn wordings(&self, term: SchemaId, role: Role) -> Result<Vec<(&[u32], bool)>> {
        let stored_of = |it: SchemaId| Ok(self.wordings.get(it.index()));
        hierarchy::wordings(term, role, &self.ancestors(term)?, stored_of)
    }

    fn traits(&self, inputs: &SchemaInputs<'_>) -> Result<Buffer<u32>> {
        let lexicon = inputs.lexicon;
        let stems = self.collected.stems.texts(&self.stem_order);
        let kinds_of_stem = Buffer::from_iter(stems.map(|stem| lexicon.kinds(stem)));
        // A term is the ancestor of many, so the lexicon is asked about it once.
        let mut has_role = Buffer::filled(false, self.order.len());
        has_role.par_iter_mut().enumerate().for_each(|(id, slot)| {
            *slot = inputs.passes_on_a_role(self.iri(SchemaId(id as u32)));
        });
        let mut traits = Buffer::filled(0, self.order.len());
        let slots = traits.par_iter_mut().enumerate();
        slots.try_for_each(|(id, slot)| -> Result<()> {
            let term = SchemaId(id as u32);
            let ancestors = self.ancestors(term)?.into_iter();
            let with_roles = ancestors.filter(|it| has_role[it.index()]);
            let iri = self.iri(term);
            let role = inputs.role(iri, &with_roles.map(|it| self.iri(it)).collect_vec());
            // In English the last word of a phrase says what it denotes: a birth place is a place.
            let wordings = self.wordings(term, role)?.into_iter();
            let heads = wordings.filter_map(|(stems, _)| stems.last());
            let kinds = heads.fold(0, |kinds, &head| kinds | kinds_of_stem[head as usize]);
            let is_inverse = self.collected.is_inverse[self.order[id] as usize];
            *slot = Traits::new(role, kinds, is_inverse, iri, lexicon).0;
            Ok(())
        })?;
        Ok(traits)
    }

    fn write_texts(&self, file: &mut FileWriter) -> Result<()> {
        Strings::write(file, "iris", self.terms().map(|it| self.iri(it)))?;
        Strings::write(file, "labels", self.terms().map(|it| self.label(it)))?;
        let Collected {
            translations,
            translated,
            ..
        } = &self.collected;
        let texts = (0..translated.len() as u32).map(|number| translated.get(number));
        Strings::write(file, "translated", texts)?;
        let mut in_order = ListBuffer::default();
        for &number in &self.order {
            in_order.push(translations.get(number as usize).iter().copied());
        }
        in_order.write(file, "translations")?;
        Strings::write(file, "stems", self.collected.stems.texts(&self.stem_order))?;
        self.wordings.write(file, "wordings")
    }

    /// Writes pairs of terms, sorted.
    fn write_pairs(
        &self,
        file: &mut FileWriter,
        name: &str,
        pairs: impl Iterator<Item = [u32; 2]>,
    ) -> Result<()> {
        let pairs = pairs.map(|pair| pair.map(|number| self.ids[number as usize]));
        let numbers = pairs.sorted_unstable().dedup().flatten().collect_vec();
        Array::write(file, name, &numbers)
    }

    fn write_stem_lists(&self, file: &mut FileWriter, traits: &[u32]) -> Result<()> {
        let mut by_stem = Buffer::default();
        let mut by_only_stem = Buffer::default();
        for term in self.terms() {
            let wordings = self.wordings(term, Traits(traits[term.index()]).role())?;
            let stems = wordings.iter().flat_map(|wording| wording.0);
            by_stem.extend(stems.sorted_unstable().dedup().map(|&stem| [stem, term.0]));
            for wording in wordings {
                if let (&[stem], false) = wording {
                    by_only_stem.push([stem, term.0]);
                }
            }
        }
        let count = self.stem_order.len();
        ListBuffer::of_pairs(count, by_stem).write(file, "by_stem")?;
        ListBuffer::of_pairs(count, by_only_stem).write(file, "by_only_stem")
    }
}

impl Terms {
    pub(super) fn write(file: &mut FileWriter, inputs: &SchemaInputs<'_>) -> Result<Self> {
        let sorted = Sorted::new(Collected::new(inputs)?);
        let mut terms = Self {
            traits: sorted.traits(inputs)?,
            ..Self::default()
        };
        sorted.write_texts(file)?;
        sorted.parents.write(file, "parents")?;
        let stand_ins = sorted.collected.stand_ins.iter().copied();
        sorted.write_pairs(file, "stand_ins", stand_ins)?;
        let inverses = sorted.collected.inverses.iter();
        let both_ways = inverses.flat_map(|&[a, b]| [[a, b], [b, a]]);
        sorted.write_pairs(file, "inverses", both_ways)?;
        sorted.write_stem_lists(file, &terms.traits)?;
        Array::write(file, "traits", &terms.traits)?;
        terms.write_predicates(file, &sorted)?;
        terms.write_classes(file, &sorted)?;
        Ok(terms)
    }

    fn write_predicates(&mut self, file: &mut FileWriter, sorted: &Sorted) -> Result<()> {
        let mut predicates = ListBuffer::default();
        for source in 0..sorted.collected.predicates.len() {
            let numbers = sorted.collected.predicates.get(source).iter();
            predicates.push(numbers.map(|&number| sorted.ids[number as usize]));
            let ids = predicates.get(source).iter();
            let roles = ids.map(|&id| Traits(self.traits[id as usize]).role());
            let identities = roles.clone().positions(|role| role == Role::Identity);
            self.identities.push(identities.map(|id| id as u32));
            self.roles.push(roles.map(|role| role as u32));
        }
        predicates.write(file, "predicates")?;
        self.roles.write(file, "roles")?;
        self.identities.write(file, "identities")
    }

    fn write_classes(&mut self, file: &mut FileWriter, sorted: &Sorted) -> Result<()> {
        let mut uses = Buffer::default();
        for source in 0..sorted.collected.types.len() {
            let (pairs, _) = sorted.collected.types.get(source).as_chunks::<2>();
            let pairs = pairs.iter().map(|it| [it[0], sorted.ids[it[1] as usize]]);
            uses.extend(pairs.clone().map(|[own, id]| [id, source as u32, own]));
            self.types.push(pairs.flatten());
        }
        uses.sort_unstable();
        let mut rest = &uses[..];
        let mut class_in = ListBuffer::default();
        for term in sorted.terms() {
            let sources = rest.iter().take_while(|it| it[0] == term.0).count();
            class_in.push(rest[..sources].iter().flat_map(|it| [it[1], it[2]]));
            rest = &rest[sources..];
            let has_label = !sorted.label(term).is_empty();
            let ancestors = sorted.ancestors(term)?.len();
            let rank = class_rank(has_label, ancestors, sources);
            self.class_ranks.push(rank);
        }
        self.types.write(file, "types")?;
        class_in.write(file, "class_in")?;
        Array::write(file, "class_ranks", &self.class_ranks)
    }

    /// The class that a resource is, if it is a type in a source.
    #[inline]
    pub(super) fn class(&self, source: SourceId, type_id: ResourceId) -> Option<Class> {
        let id = paired_with(self.types.get(source.index()), type_id.0)?;
        Some(Class {
            id: SchemaId(id),
            traits: Traits(self.traits[id as usize]),
            rank: self.class_ranks[id as usize],
        })
    }
}
