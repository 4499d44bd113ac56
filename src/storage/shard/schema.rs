//! The words that name a source's types and predicates, so that a keyword can be matched to them.

use super::{Resource, Shard};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::language::text::{Analyser, keyword_parts, local_name};

/// A type or a predicate, with the words that name it.
pub(crate) struct Named {
    pub iri: String,
    /// The words of its local name, followed by those of its name if the source gives one.
    pub wordings: Vec<NameWords>,
}

/// The words of one short text.
pub(crate) struct NameWords {
    /// Every word that the text mentions: `worksat`, `works` and `at` for `worksAt`.
    pub mentioned: Vec<String>,
    /// Only the smallest words, in order: `works` and `at` for `worksAt`.
    pub parts: Vec<String>,
}

/// The types and predicates of a shard.
pub(crate) struct Schema {
    /// The types, in the order of their ids.
    pub types: Vec<(ResourceId, Named)>,
    /// The predicates, indexed by id.
    pub predicates: Vec<Named>,
    /// For each class, the index of its type in `types`. The class of untyped elements has none.
    pub classes: Vec<Option<usize>>,
}

impl Named {
    /// Returns the words by which to show it to a person. A local name with digits is often a code
    /// such as `P31`, so the name is preferred then.
    pub(crate) fn words(&self) -> &[String] {
        let is_code = |wording: &&NameWords| {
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
                    NameWords {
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
        let position =
            |id: Option<ResourceId>| types.binary_search_by_key(&id, |&(id, _)| Some(id)).ok();
        Ok(Self {
            classes: classes
                .principal_types(shard)?
                .into_iter()
                .map(position)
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
    /// Returns the shard's schema. The first call's result is cached, so `languages` must always be
    /// those of the generation.
    pub(crate) fn schema(&self, languages: &[String]) -> Result<&Schema> {
        self.schema
            .get_or_init(|| Schema::read(self, languages))
            .as_ref()
            .map_err(Clone::clone)
    }
}
