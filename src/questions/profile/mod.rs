//! What does one source hold: which classes, which predicates between them, and whose nodes?
//!
//! The counts come from the summary graph of the source's shard, so only the examples are searched for.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use crate::base::error::Result;
use crate::base::ids::{ResourceId, SourceId, TermId};
use crate::language::text::shortened;
use crate::read::generation::{Generation, Namer};
use crate::read::proof::Link;
use crate::settings::options::options;
use crate::storage::graph::Scope;
use crate::storage::shard::{ClassEdge, Shard};

/// A literal in an example is cut to this many characters.
const MAX_EXAMPLE_CHARACTERS: usize = 80;

options! {
    /// The options of [`Index::schema`](crate::Index::schema).
    pub struct SchemaOptions {
        /// The most classes, predicates and neighbours to return.
        k: usize = 20, min(1), served_max(200);
        /// How many of each to skip, for the next page.
        offset: usize = 0, served_max(10_000);
    }
    with [lang]
}

/// One page of the classes, predicates and neighbours of a source. Each list has the commonest first.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceSchema {
    /// The name of the source.
    pub source: String,
    /// The types that it gives to nodes.
    pub classes: Vec<ClassUse>,
    /// Its predicates other than `rdf:type`, once for each pair of classes that they join.
    pub predicates: Vec<PredicateUse>,
    /// The sources that it shares nodes with.
    pub neighbours: Vec<Neighbour>,
    /// Whether a larger `offset` gives more of any list.
    pub more: bool,
    /// The name of each node, predicate and class above that has one.
    pub names: BTreeMap<String, String>,
}

/// A class that a source uses.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ClassUse {
    /// Its IRI.
    pub class: String,
    /// How many nodes have it as a type.
    pub members: u64,
    /// One of those nodes.
    pub example: String,
}

/// A predicate, as a source uses it between two classes. A node's class is the commonest of its types.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PredicateUse {
    /// The class of the subjects, if they have one.
    pub subject_class: Option<String>,
    /// The IRI of the predicate.
    pub predicate: String,
    /// The class of the objects, if they are nodes that have one.
    pub object_class: Option<String>,
    /// How many such triples the source has.
    pub triples: u64,
    /// One of them. A literal is written as in N-Triples, and is cut after 80 characters.
    pub example: Link,
}

/// A source that shares nodes with another.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its name.
    pub source: String,
    /// How many nodes the two share.
    pub nodes: u64,
}

pub(crate) fn schema(
    generation: &Generation,
    name: &str,
    options: &SchemaOptions,
) -> Result<SourceSchema> {
    crate::settings::options::check(options)?;
    let source = generation.source(name)?;
    let shard = generation.shard(source)?;
    let mut profile = Profile {
        source,
        shard,
        namer: Namer::new(generation, &Scope::All, &options.lang),
        schema: SourceSchema {
            source: name.to_owned(),
            ..SourceSchema::default()
        },
    };
    let types = shard.classes()?.type_sizes().collect_vec();
    for (type_id, members) in profile.page(types, |it| it.1, options) {
        profile.add_class(type_id, members)?;
    }
    let rdf_type = shard.find_predicate(oxrdf::vocab::rdf::TYPE.as_str())?;
    let edges = shard
        .classes()?
        .edges()
        .filter(|edge| Some(edge.predicate) != rdf_type);
    let types = shard.classes()?.principal_types(shard)?;
    let edges = profile.page(edges.collect(), |it| it.triples, options);
    for (edge, example) in edges.iter().zip(shard.first_triples(&edges)?) {
        if let Some(example) = example {
            profile.add_predicate(edge, example, &types)?;
        }
    }
    let neighbours = generation
        .graph
        .shared_counts(source)?
        .into_iter()
        .collect();
    for (other, nodes) in profile.page(neighbours, |it| it.1, options) {
        let source = generation.source_name(other).to_owned();
        profile.schema.neighbours.push(Neighbour { source, nodes });
    }
    Ok(profile.schema)
}

/// A schema while it is being filled in.
struct Profile<'a> {
    source: SourceId,
    shard: &'a Shard,
    namer: Namer<'a>,
    schema: SourceSchema,
}

impl Profile<'_> {
    /// The rows of the page that `options` ask for, with the largest first.
    fn page<T>(
        &mut self,
        mut rows: Vec<T>,
        size: fn(&T) -> u64,
        options: &SchemaOptions,
    ) -> Vec<T> {
        rows.sort_by_key(|row| Reverse(size(row)));
        self.schema.more |= options.offset.saturating_add(options.k) < rows.len();
        rows.into_iter()
            .skip(options.offset)
            .take(options.k)
            .collect()
    }

    fn label(&mut self, resource: ResourceId) -> Result<String> {
        self.namer
            .name_resource(self.source, resource, &mut self.schema.names)
    }

    fn add_class(&mut self, type_id: ResourceId, members: u64) -> Result<()> {
        if let Some(&member) = self.shard.first_instances(type_id, 1)?.first() {
            let class = self.label(type_id)?;
            let example = self.label(member)?;
            self.schema.classes.push(ClassUse {
                class,
                members,
                example,
            });
        }
        Ok(())
    }

    /// `types` has the type that defines each class.
    fn add_predicate(
        &mut self,
        edge: &ClassEdge,
        (subject, object): (ResourceId, TermId),
        types: &[Option<ResourceId>],
    ) -> Result<()> {
        let object = match self.shard.as_resource(object) {
            Some(resource) => self.label(resource)?,
            None => {
                let literal = self.shard.literal_reader().get(object)?;
                let whole = oxrdf::Literal::from(literal.value()).to_string();
                let cut = oxrdf::Literal::from(shortened(literal.value(), MAX_EXAMPLE_CHARACTERS));
                format!("{cut}{}", &literal.to_string()[whole.len()..])
            }
        };
        let predicate = self.shard.predicate(edge.predicate)?;
        self.namer.name_term(&predicate, &mut self.schema.names)?;
        let example = Link {
            subject: self.label(subject)?,
            predicate: predicate.clone(),
            object,
            source: self.schema.source.clone(),
        };
        let mut class = |class: Option<usize>| {
            class
                .and_then(|it| types[it])
                .map(|id| self.label(id))
                .transpose()
        };
        let subject_class = class(Some(edge.from))?;
        let object_class = class(edge.to)?;
        self.schema.predicates.push(PredicateUse {
            subject_class,
            predicate,
            object_class,
            triples: edge.triples,
            example,
        });
        Ok(())
    }
}
