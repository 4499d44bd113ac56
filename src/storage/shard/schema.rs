//! Reads the names of a shard's types and predicates from its triples.

use super::named::{NameWords, Named, Schema};
use super::{Resource, Shard};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::language::text::{Analyser, keyword_parts, local_name};

impl Schema {
    fn read(shard: &Shard, languages: &[String]) -> Result<Self> {
        let mut analyser = Analyser::default();
        let mut words_of = |text: &str| {
            let mut mentioned = Vec::new();
            analyser.mentions(text, |word, _| mentioned.push(word.to_owned()));
            NameWords {
                text: text.to_owned(),
                mentioned,
                parts: keyword_parts(text),
            }
        };
        let mut named = |iri: String| -> Result<Named> {
            let name = shard.element(&iri)?.map(|it| shard.name(it, languages));
            let name = name.transpose()?.flatten().map(|name| name.text);
            let mut wordings = vec![words_of(&local_name(&iri))];
            wordings.extend(name.as_deref().map(&mut words_of));
            Ok(Named { iri, wordings })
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
        let principal_types = classes.principal_types(shard)?.into_iter();
        let predicates = shard.predicates()?.into_iter().map(named);
        Ok(Self {
            classes: principal_types.map(position).collect(),
            predicates: predicates.collect::<Result<_>>()?,
            types,
        })
    }
}

impl Shard {
    /// Returns the shard's schema. The first call's result is cached, so `languages` must always be
    /// those of the generation.
    pub(crate) fn schema(&self, languages: &[String]) -> Result<&Schema> {
        self.schema
            .get_or_try_init(|| Schema::read(self, languages))
    }
}
