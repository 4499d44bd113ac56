//! What a source's types and predicates are called, so that a keyword can mean one of them.

use super::{Resource, Shard};
use crate::error::Result;
use crate::ids::ResourceId;
use crate::text::{Analyser, keyword_parts, local_name};

/// A type or a predicate.
pub(crate) struct Named {
    pub iri: String,
    /// The words that its local name mentions, and then those of its name, if the source gives one.
    pub wordings: Vec<Wording>,
}

/// The words of one short text.
pub(crate) struct Wording {
    pub mentioned: Vec<String>,
    /// The smallest of them, in order: `works` and `at` for `worksAt`.
    pub parts: Vec<String>,
}

/// The types and predicates of a shard.
pub(crate) struct Schema {
    pub types: Vec<(ResourceId, Named)>,
    /// By id.
    pub predicates: Vec<Named>,
    /// By class: the place of its type in `types`, unless it is that of the untyped.
    pub classes: Vec<Option<usize>>,
}

impl Named {
    /// In plain words. A name is preferred to a local name with digits, which is often a code.
    pub(crate) fn words(&self) -> &[String] {
        let is_code = |wording: &&Wording| {
            wording
                .parts
                .iter()
                .any(|part| part.contains(char::is_numeric))
        };
        let plain = self
            .wordings
            .iter()
            .find(|wording| !is_code(wording) && !wording.parts.is_empty());
        plain
            .or(self.wordings.last())
            .map_or(&[], |wording| &wording.parts)
    }
}

impl Schema {
    fn read(shard: &Shard, languages: &[String]) -> Result<Self> {
        let mut analyser = Analyser::default();
        let mut named = |iri: String| -> Result<Named> {
            let name = shard
                .element(&iri)?
                .map(|element| shard.name(element, languages));
            let name = name.transpose()?.flatten().map(|name| name.text);
            let wordings = [local_name(&iri).into_owned()]
                .into_iter()
                .chain(name)
                .map(|text| {
                    let mut mentioned = Vec::new();
                    analyser.mentions(&text, |word, _| mentioned.push(word.to_owned()));
                    Wording {
                        mentioned,
                        parts: keyword_parts(&text),
                    }
                });
            Ok(Named {
                wordings: wordings.collect(),
                iri,
            })
        };
        let classes = shard.classes()?;
        let mut types = Vec::new();
        for id in classes.types() {
            if let Resource::Iri(iri) = shard.resource(id)? {
                types.push((id, named(iri)?));
            }
        }
        let place =
            |id: Option<ResourceId>| types.binary_search_by_key(&id, |&(id, _)| Some(id)).ok();
        Ok(Self {
            classes: classes
                .principal_types(shard)?
                .into_iter()
                .map(place)
                .collect(),
            predicates: shard
                .predicates()?
                .into_iter()
                .map(named)
                .collect::<Result<_>>()?,
            types,
        })
    }
}

impl Shard {
    /// It is read once, so `languages` must be those of the generation.
    pub(crate) fn schema(&self, languages: &[String]) -> Result<&Schema> {
        self.schema
            .get_or_init(|| Schema::read(self, languages))
            .as_ref()
            .map_err(Clone::clone)
    }
}
