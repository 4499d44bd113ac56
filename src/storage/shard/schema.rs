//! Reads the names of a shard's types and predicates from its triples.

use super::named::{NameWords, Named, Schema};
use super::{Resource, Shard};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::language::text::{Analyser, keyword_parts, local_name};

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
