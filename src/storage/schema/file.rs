//! Reads the schema file. Nothing is parsed or allocated for a term, so opening costs the same for any number.

use std::path::Path;

use super::cards::CardTable;
use super::hierarchy::{self, Ancestors};
use super::lists::{Lists, Strings, WordLists};
use super::repeats::Repeats;
use super::traits::{Class, Traits, paired_with};
use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SchemaId, SourceId};
use crate::language::lexicon::{Lexicon, Role};
use crate::storage::store::{Array, MappedFile};

/// Raise this when the same shards and lexicon would give another file.
const LAYOUT: u64 = 5;

/// The name of the schema file, for the texts of the user's lexicon files.
pub(crate) fn schema_file(lexicons: &[String]) -> String {
    format!("schema-{LAYOUT}-{:016x}", Lexicon::fingerprint(lexicons))
}

/// One phrase for a class or predicate.
#[derive(Clone, PartialEq)]
pub(crate) struct Wording {
    /// The stems of its words, without stop words.
    pub stems: Vec<String>,
    /// Whether the phrase belongs to an ancestor.
    pub is_inherited: bool,
}

/// The open schema file of a generation.
pub(crate) struct GlobalSchema {
    file: MappedFile,
    /// The IRIs of the terms, sorted. The next eight fields have an entry for each term too.
    iris: Strings,
    /// A term without a label has an empty one.
    labels: Strings,
    /// Pairs of a language tag and the label in that language, as indexes into `translated`.
    translations: Lists,
    traits: Array,
    class_ranks: Array,
    parents: Lists,
    wordings: Lists,
    /// Pairs of a source and the resource that the term is there, where it is a type.
    class_in: Lists,
    translated: Strings,
    /// Sorted pairs of terms.
    stand_ins: Array,
    inverses: Array,
    /// For each source, the schema id of each of its predicates.
    predicates: Lists,
    /// For each source, the number of the role of each of its predicates.
    roles: Lists,
    /// For each source, its predicates of identity.
    identities: Lists,
    /// For each source, its types in ascending order, each followed by its schema id.
    types: Lists,
    /// The stems of all wordings, sorted. The next two fields have a list for each.
    stems: Strings,
    by_stem: Lists,
    by_only_stem: Lists,
    /// A bit for each node. Searches ask it of every neighbour, so it is kept apart from the cards.
    pub(super) structural: Array,
    pub(super) unnamed: WordLists,
    pub cards: CardTable,
    pub repeats: Repeats,
}

impl GlobalSchema {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        Ok(Self {
            iris: Strings::open(&file, "iris")?,
            labels: Strings::open(&file, "labels")?,
            translations: Lists::open(&file, "translations")?,
            translated: Strings::open(&file, "translated")?,
            traits: Array::open(&file, "traits")?,
            class_ranks: Array::open(&file, "class_ranks")?,
            parents: Lists::open(&file, "parents")?,
            wordings: Lists::open(&file, "wordings")?,
            class_in: Lists::open(&file, "class_in")?,
            stand_ins: Array::open(&file, "stand_ins")?,
            inverses: Array::open(&file, "inverses")?,
            predicates: Lists::open(&file, "predicates")?,
            roles: Lists::open(&file, "roles")?,
            identities: Lists::open(&file, "identities")?,
            types: Lists::open(&file, "types")?,
            stems: Strings::open(&file, "stems")?,
            by_stem: Lists::open(&file, "by_stem")?,
            by_only_stem: Lists::open(&file, "by_only_stem")?,
            structural: Array::open(&file, "structural")?,
            unnamed: WordLists::open(&file, "unnamed")?,
            cards: CardTable::open(&file)?,
            repeats: Repeats::open(&file)?,
            file,
        })
    }

    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    /// Every class and predicate.
    pub(crate) fn ids(&self) -> impl ExactSizeIterator<Item = SchemaId> + use<> {
        (0..self.iris.len() as u32).map(SchemaId)
    }

    pub(crate) fn iri_of(&self, id: SchemaId) -> Result<&str> {
        self.iris.get(id.index())
    }

    pub(crate) fn iri(&self, id: SchemaId) -> Result<String> {
        self.iri_of(id).map(str::to_owned)
    }

    pub(crate) fn find(&self, iri: &str) -> Result<Option<SchemaId>> {
        Ok(self.iris.find(iri)?.map(|index| SchemaId(index as u32)))
    }

    #[inline]
    pub(crate) fn traits(&self, id: SchemaId) -> Result<Traits> {
        self.traits.get(id.index()).map(Traits)
    }

    /// The label that the data gives a class or predicate.
    pub(crate) fn label_of(&self, id: SchemaId) -> Result<Option<&str>> {
        Ok(Some(self.labels.get(id.index())?).filter(|label| !label.is_empty()))
    }

    /// The tag and the text of a term's label in each language. A term whose labels are all the same has none.
    pub(crate) fn translations(
        &self,
        id: SchemaId,
    ) -> Result<impl Iterator<Item = Result<(&str, &str)>>> {
        let (pairs, _) = self.translations.get(id.index())?.as_chunks::<2>();
        let text = |index: u32| self.translated.get(index as usize);
        Ok(pairs.iter().map(move |it| Ok((text(it[0])?, text(it[1])?))))
    }

    /// The nearest super-classes or super-properties of a term, nearest first.
    pub(crate) fn ancestors(&self, id: SchemaId) -> Result<Ancestors> {
        hierarchy::ancestors(id, |term| self.parents.get(term.index()))
    }

    /// The predicates whose labels say that they do what a term of the lexicon does.
    pub(crate) fn stand_ins(&self, id: SchemaId) -> Result<impl Iterator<Item = SchemaId>> {
        Ok(partners(self.stand_ins.all()?, id))
    }

    /// The predicates that say the same as one, in the other direction. Some source uses one of each two.
    pub(crate) fn inverses(&self, id: SchemaId) -> Result<impl Iterator<Item = SchemaId>> {
        Ok(partners(self.inverses.all()?, id))
    }

    /// The phrases that a query may use for a term: its own, and then those of its ancestors.
    pub(crate) fn wordings(&self, id: SchemaId) -> Result<Vec<Wording>> {
        let role = self.traits(id)?.role();
        let stored_of = |term: SchemaId| self.wordings.get(term.index());
        let wordings = hierarchy::wordings(id, role, &self.ancestors(id)?, stored_of)?;
        let spelt = wordings.into_iter().map(|(stems, is_inherited)| {
            let stems = stems.iter().map(|&stem| self.stems.get(stem as usize));
            Ok(Wording {
                stems: stems
                    .map(|it| it.map(str::to_owned))
                    .collect::<Result<_>>()?,
                is_inherited,
            })
        });
        spelt.collect()
    }

    /// The sources in which a class is the type of some element, ascending, each with the class's id there.
    pub(crate) fn class_in(
        &self,
        id: SchemaId,
    ) -> Result<impl ExactSizeIterator<Item = (SourceId, ResourceId)> + use<'_>> {
        let (pairs, _) = self.class_in.get(id.index())?.as_chunks::<2>();
        Ok(pairs.iter().map(|it| (SourceId(it[0]), ResourceId(it[1]))))
    }

    /// The classes and predicates that have a stem in one of their wordings, ascending.
    pub(crate) fn with_stem(&self, stem: &str) -> Result<&[u32]> {
        let index = self.stems.find(stem)?;
        index.map_or(Ok(&[]), |index| self.by_stem.get(index))
    }

    /// The classes and predicates that have a wording of their own with this stem and no other, ascending.
    pub(crate) fn with_only_stem(&self, stem: &str) -> Result<&[u32]> {
        let index = self.stems.find(stem)?;
        index.map_or(Ok(&[]), |index| self.by_only_stem.get(index))
    }

    /// The predicates of one source.
    pub(crate) fn predicates_of(&self, source: SourceId) -> Result<&[u32]> {
        self.predicates.get(source.index())
    }

    /// The schema id of one of a source's predicates.
    #[inline]
    pub(crate) fn predicate(&self, source: SourceId, predicate: PredicateId) -> Result<SchemaId> {
        let id = self.predicates.at(source.index(), predicate.index());
        id.map(SchemaId)
    }

    #[inline]
    pub(crate) fn role(&self, source: SourceId, predicate: PredicateId) -> Result<Role> {
        let role = self.roles.at(source.index(), predicate.index());
        role.map(Role::numbered)
    }

    /// The number of the role of each predicate of a source.
    pub(crate) fn roles_of(&self, source: SourceId) -> Result<&[u32]> {
        self.roles.get(source.index())
    }

    /// The predicates of identity of a source, by their ids in its shard.
    pub(crate) fn identities_of(&self, source: SourceId) -> Result<&[u32]> {
        self.identities.get(source.index())
    }

    /// The types of a source, each followed by its schema id.
    pub(super) fn types_of(&self, source: SourceId) -> Result<&[u32]> {
        self.types.get(source.index())
    }

    /// The schema id of a resource that is a type in a source.
    pub(crate) fn class(&self, source: SourceId, type_id: ResourceId) -> Result<Option<SchemaId>> {
        Ok(paired_with(self.types_of(source)?, type_id.0).map(SchemaId))
    }

    /// All that a card takes from a class.
    pub(crate) fn for_card(&self, id: SchemaId) -> Result<Class> {
        Ok(Class {
            id,
            traits: self.traits(id)?,
            rank: self.class_ranks.get(id.index())?,
        })
    }

    /// Whether a node only holds a structure together, as an event, a time span or a label does.
    #[inline]
    pub(crate) fn is_structural(&self, node: NodeId) -> Result<bool> {
        Ok(self.structural.get(node.index() / 32)? >> (node.0 % 32) & 1 == 1)
    }

    /// The elements that have a word in their local name, and literals but no name. KS has the local
    /// names only of elements without any literal.
    pub(crate) fn unnamed_with(&self, word: &str) -> Result<&[u32]> {
        self.unnamed.get(word)
    }

    /// The namespaces that hold many IRIs, each with its source.
    pub(crate) fn namespaces(&self) -> Result<Vec<(u32, String)>> {
        self.file.json("namespaces")
    }
}

/// The second of each of some sorted pairs that begins with a term.
fn partners(pairs: &[u32], first: SchemaId) -> impl Iterator<Item = SchemaId> {
    let (pairs, _) = pairs.as_chunks::<2>();
    let from = &pairs[pairs.partition_point(|pair| pair[0] < first.0)..];
    let own = from.iter().take_while(move |pair| pair[0] == first.0);
    own.map(|pair| SchemaId(pair[1]))
}
