//! Gathers what all sources say of the classes and predicates that any of them uses.
//!
//! A taxonomy may have millions of classes. So they are looked up a batch at a time, and all that is kept
//! of them is in buffers.

use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use super::declared::Carriers;
use super::inputs::SchemaInputs;
use super::lists::ListBuffer;
use crate::base::error::Result;
use crate::language::lexicon::{Idiom, Role};
use crate::language::text::{is_opaque, local_name, name_words, without_code};
use crate::storage::shard::{Interner, Shard, language_rank};
use crate::storage::store::Buffer;

/// How many levels of ancestors are looked up.
const MAX_LEVELS: usize = 6;
/// A longer text is a sentence and no label.
const MAX_LABEL_BYTES: usize = 100;
/// A term has at most this many wordings of its own.
const MAX_WORDINGS: usize = 12;
const BATCH: usize = if cfg!(test) { 4 } else { 8192 };
const PARENT_PREDICATES: [&str; 2] = [
    "http://www.w3.org/2000/01/rdf-schema#subClassOf",
    "http://www.w3.org/2000/01/rdf-schema#subPropertyOf",
];

/// The terms that the sources use, and their ancestors. They are numbered as they were met.
#[derive(Default)]
pub(super) struct Collected {
    /// The last of these may be parents beyond [`MAX_LEVELS`], which the lists below lack.
    pub iris: Interner,
    pub parents: ListBuffer,
    /// The label to show for each term, as a number of `texts`. It is empty if no source gives one.
    pub labels: Buffer<u32>,
    pub texts: Interner,
    /// The best label of each term in each of its languages: a tag and a text, as numbers of `translated`. A term
    /// whose labels are all the same has none.
    pub translations: ListBuffer,
    pub translated: Interner,
    /// The wordings of each term: a length, and then so many numbers of `stems`.
    pub wordings: ListBuffer,
    pub stems: Interner,
    /// Whether each term's first phrase ends with "of".
    pub is_inverse: Buffer<bool>,
    /// The predicates of each source.
    pub predicates: ListBuffer,
    /// The types of each source in ascending order, each followed by its number.
    pub types: ListBuffer,
    /// Pairs of a term of the lexicon and a predicate whose label makes it stand in for that.
    pub stand_ins: Vec<[u32; 2]>,
    /// Pairs of a predicate that some source uses and its inverse.
    pub inverses: Vec<[u32; 2]>,
}

/// What a predicate says of a term.
#[derive(Clone, Copy)]
enum Telling {
    Parent,
    Label(Role),
    Nothing,
}

/// One label of a term.
#[derive(Clone)]
struct Label {
    /// The rank of its language.
    language: usize,
    role: Role,
    tag: String,
    text: String,
}

/// What the sources say of one term.
#[derive(Clone, Default)]
struct Said {
    labels: Vec<Label>,
    parents: Vec<String>,
}

impl Collected {
    pub(super) fn new(inputs: &SchemaInputs<'_>) -> Result<Self> {
        let mut all = Self::default();
        for shard in inputs.shards {
            let predicates = shard.predicates()?;
            let numbers = predicates.iter().map(|iri| all.iris.intern(iri));
            all.predicates.push(numbers);
        }
        let tellings = (0..all.iris.len() as u32).into_par_iter();
        let tellings = Vec::from_par_iter(tellings.map(|it| telling(inputs, all.iris.get(it))));
        for shard in inputs.shards {
            let mut types = Buffer::default();
            for id in shard.classes()?.types() {
                if let Some(iri) = shard.resource(id)?.into_iri() {
                    types.extend([id.0, all.iris.intern(&iri)]);
                }
            }
            all.types.push(types);
        }
        let carriers = Carriers::new(inputs)?;
        for depth in 0..=MAX_LEVELS {
            let level = all.len()..all.iris.len();
            for start in level.clone().step_by(BATCH) {
                let batch = start..level.end.min(start + BATCH);
                all.add_batch(inputs, &carriers, &tellings, batch)?;
            }
            if depth == 0 {
                all.add_inverses(inputs, &carriers, tellings.len())?;
            }
        }
        Ok(all)
    }

    /// Makes terms of the inverses of the predicates, which are so many first terms.
    fn add_inverses(
        &mut self,
        inputs: &SchemaInputs<'_>,
        carriers: &Carriers<'_>,
        predicates: usize,
    ) -> Result<()> {
        let mut declaring = inputs.lexicon.idiom(Idiom::Inverse).to_vec();
        for &[listed, stand_in] in &self.stand_ins {
            if declaring.iter().any(|it| it == self.iris.get(listed)) {
                declaring.push(self.iris.get(stand_in).to_owned());
            }
        }
        let used = Vec::from_iter((0..predicates as u32).map(|it| self.iris.get(it)));
        for (predicate, inverse) in carriers.inverses(&used, &declaring)? {
            let inverse = self.iris.intern(&inverse);
            self.inverses.push([predicate as u32, inverse]);
        }
        Ok(())
    }

    /// The number of terms.
    pub(super) fn len(&self) -> usize {
        self.parents.len()
    }

    fn add_batch(
        &mut self,
        inputs: &SchemaInputs<'_>,
        carriers: &Carriers<'_>,
        tellings: &[Telling],
        terms: Range<usize>,
    ) -> Result<()> {
        let iris = terms.clone().map(|term| self.iris.get(term as u32));
        let iris = iris.collect_vec();
        let carriers = iris.iter().map(|iri| carriers.of(iri)).collect_vec();
        let sought = iris.iter().map(|&iri| iri.to_owned());
        let sought = sought.chain(carriers.iter().flatten().cloned());
        let sought = sought.sorted_unstable().dedup().collect_vec();
        let by_source = inputs.shards.par_iter().enumerate().map(|(source, shard)| {
            let predicates = self.predicates.get(source);
            let telling_of = |predicate: usize| tellings[predicates[predicate] as usize];
            read(shard, &sought, telling_of, &inputs.settings.languages)
        });
        let by_source = by_source.collect::<Result<Vec<_>>>()?;
        let mut said = vec![Said::default(); sought.len()];
        for (index, part) in by_source.into_iter().flatten() {
            said[index].labels.extend(part.labels);
            said[index].parents.extend(part.parents);
        }
        let said_of = |iri: &str| &said[sought.partition_point(|other| other.as_str() < iri)];
        let described = iris.par_iter().zip(&carriers).map(|(iri, carrier)| {
            let own = said_of(iri);
            let carried = carrier.iter().flat_map(|it| &said_of(it).labels);
            let labels = own.labels.iter().chain(carried);
            let labels = labels
                .sorted_by_key(|it| (it.language, it.role))
                .collect_vec();
            let showable = labels.iter().copied().filter(|it| !is_curie(&it.text));
            let shown = showable.clone().next();
            let has_choice = !showable.clone().map(|label| &label.text).all_equal();
            let tagged = showable.filter(|label| has_choice && label.tag.starts_with('@'));
            let phrases = phrases(inputs, iri, &labels);
            let last_word = phrases.first().and_then(|words| words.last());
            let stems = phrases.iter().map(|it| inputs.lexicon.content_stems(it));
            let mut names = labels.iter().filter(|label| label.role <= Role::Name);
            let listed = names.find_map(|label| inputs.lexicon.known_by_label(&label.text));
            (
                &own.parents,
                listed.filter(|listed| listed != iri),
                shown.map_or("", |label| without_code(&label.text)),
                tagged.unique_by(|label| &label.tag).collect_vec(),
                stems.unique().collect_vec(),
                last_word.is_some_and(|word| word == "of"),
            )
        });
        let described = terms.zip(Vec::from_par_iter(described));
        for (term, (parents, listed, label, translations, wordings, is_inverse)) in described {
            let is_predicate = term < tellings.len();
            let listed = listed.filter(|_| is_predicate);
            let listed = listed.map(|iri| self.iris.intern(iri));
            self.stand_ins.extend(listed.map(|it| [it, term as u32]));
            // As a parent, it passes on its role.
            let parents = parents.iter().map(|iri| self.iris.intern(iri));
            self.parents.push(parents.chain(listed).unique());
            self.labels.push(self.texts.intern(label));
            let pairs = translations.into_iter();
            let texts = pairs.flat_map(|it| [it.tag.as_str(), without_code(&it.text)]);
            self.translations
                .push(texts.map(|text| self.translated.intern(text)));
            let mut stored = Vec::new();
            for stems in wordings {
                stored.push(stems.len() as u32);
                stored.extend(stems.iter().map(|stem| self.stems.intern(stem)));
            }
            self.wordings.push(stored);
            self.is_inverse.push(is_inverse);
        }
        Ok(())
    }
}

fn telling(inputs: &SchemaInputs<'_>, predicate: &str) -> Telling {
    match inputs.role(predicate, &[]) {
        _ if PARENT_PREDICATES.contains(&predicate) => Telling::Parent,
        role if role.is_naming() => Telling::Label(role),
        _ => Telling::Nothing,
    }
}

/// What one shard says of some sorted IRIs, each by its index.
fn read(
    shard: &Shard,
    sought: &[String],
    telling_of: impl Fn(usize) -> Telling,
    languages: &[String],
) -> Result<Vec<(usize, Said)>> {
    let mut all = Vec::new();
    let mut literals = shard.literal_reader();
    for (index, term) in shard.find_all(sought)? {
        let mut said = Said::default();
        for statement in shard.statements_of(term)? {
            let telling = telling_of(statement.predicate.index());
            match (telling, shard.as_resource(statement.object)) {
                (Telling::Parent, Some(parent)) => {
                    said.parents.extend(shard.resource(parent)?.into_iri());
                }
                (Telling::Label(role), None) => {
                    let (tag, text) = literals.text(statement.object)?;
                    if (1..=MAX_LABEL_BYTES).contains(&text.trim().len()) {
                        let tag = shard.tag(tag)?;
                        said.labels.push(Label {
                            language: language_rank(tag, languages),
                            role,
                            tag: tag.to_owned(),
                            text: text.trim().to_owned(),
                        });
                    }
                }
                _ => {}
            }
        }
        all.push((index, said));
    }
    Ok(all)
}

/// The phrases of a term: its local name, and of its `labels` the best and those in the preferred languages.
fn phrases(inputs: &SchemaInputs<'_>, iri: &str, labels: &[&Label]) -> Vec<Vec<String>> {
    let known_languages = inputs.settings.languages.len();
    let local = (!is_opaque(iri) || labels.is_empty()).then(|| name_words(&local_name(iri)));
    let labels = labels.iter().enumerate();
    let labels = labels.filter(|&(index, label)| index == 0 || label.language <= known_languages);
    let phrases = local
        .into_iter()
        .chain(labels.map(|(_, label)| name_words(&label.text)));
    phrases
        .filter(|words| !words.is_empty())
        .unique()
        .take(MAX_WORDINGS)
        .collect()
}

/// Whether a label only repeats the term's CURIE, as `dct:created` does.
fn is_curie(label: &str) -> bool {
    label.contains(':') && !label.contains(' ')
}
