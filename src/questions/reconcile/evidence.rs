//! Weighs what else is known of the thing that a name stands for: its class, and some of its properties.

use itertools::Itertools;

use super::likeness::Name;
use super::lookup::Found;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Idiom;
use crate::questions::readings::dates_in;
use crate::read::generation::{Literals, NodeReader};

// The points that a thing loses.
const OTHER_CLASS: f64 = 15.0;
const NO_CLASS: f64 = 6.0;
const OTHER_VALUE: f64 = 15.0;
const NO_VALUE: f64 = 5.0;
/// How many nodes of one thing, and how many links of each, are read.
const MAX_NODES: usize = 4;
const MAX_LINKS: usize = 64;
/// A value finds things by itself if at most so many have it.
const MAX_HOLDERS: usize = 32;

/// The values that are given for one property. Any of them may agree.
struct Property<'a> {
    /// If the index has no such predicate, a value of any predicate may agree.
    predicates: Vec<SchemaId>,
    values: Vec<(&'a str, Name<'a>)>,
    /// The dates that the values may stand for, as RDF writes them.
    dates: Vec<String>,
}

impl Property<'_> {
    fn is_about(&self, predicate: SchemaId) -> bool {
        self.predicates.is_empty() || self.predicates.contains(&predicate)
    }

    /// A year agrees with a date in it, and a number with any spelling or rounding of it.
    fn agrees_with(&self, text: &str) -> Result<bool> {
        let is_start = |short: &str, long: &str| {
            short.starts_with(char::is_numeric)
                && long
                    .strip_prefix(short)
                    .is_some_and(|rest| rest.starts_with(['-', 'T']))
        };
        if self
            .dates
            .iter()
            .any(|date| date == text || is_start(date, text) || is_start(text, date))
        {
            return Ok(true);
        }
        for (value, name) in &self.values {
            let agrees = match (value.parse::<f64>(), text.parse::<f64>()) {
                (Ok(a), Ok(b)) if a.is_finite() => a == b || is_rounded(value, text, (a - b).abs()),
                _ => {
                    is_start(value, text)
                        || is_start(text, value)
                        || (text.len() <= 4 * value.len() && name.agrees_with(text)?)
                }
            };
            if agrees {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether two numbers with decimals, which lie so far apart, are one but for rounding.
fn is_rounded(one: &str, other: &str, distance: f64) -> bool {
    let decimals = |text: &str| {
        text.split_once('.')
            .map(|it| it.1)
            .filter(|it| it.bytes().all(|it| it.is_ascii_digit()))
            .map(str::len)
    };
    let fewest = decimals(one).zip(decimals(other)).map(|(a, b)| a.min(b));
    // A little more than half a unit allows for the error of the subtraction.
    fewest.is_some_and(|it| it > 0 && distance <= 0.501 * 0.1_f64.powi(it as i32))
}

pub(super) struct Evidence<'a> {
    nodes: NodeReader<'a>,
    /// The wanted classes that the index has, or nothing if none is wanted.
    classes: Option<Vec<SchemaId>>,
    /// Those of the wanted classes that are nodes with instances, as in a Wikibase.
    class_nodes: Vec<NodeId>,
    properties: Vec<Property<'a>>,
}

impl<'a> Evidence<'a> {
    pub(super) fn new(
        nodes: NodeReader<'a>,
        classes: &[String],
        properties: &[(&'a str, &'a str)],
    ) -> Result<Self> {
        let known: Vec<_> = classes
            .iter()
            .map(|class| nodes.identified_terms(class))
            .flatten_ok()
            .try_collect()?;
        let given = properties
            .iter()
            .map(|&(predicate, value)| (predicate, value.trim()));
        let given = given
            .filter(|(_, value)| !value.is_empty())
            .into_group_map();
        let properties = given.into_iter().map(|(predicate, values)| {
            let lexicon = nodes.generation.lexicon()?;
            let dates = values.iter().flat_map(|it| dates_in(it, lexicon)).collect();
            let values = values
                .into_iter()
                .map(|value| Ok((value, Name::typed(value, nodes.generation)?)))
                .collect::<Result<_>>()?;
            Ok(Property {
                predicates: nodes.identified_terms(predicate)?,
                values,
                dates,
            })
        });
        let has_instances = !nodes.terms_of(Idiom::InstanceOf)?.is_empty();
        let class_nodes = classes
            .iter()
            .filter(|_| has_instances)
            .map(|class| nodes.identified(class));
        Ok(Self {
            nodes,
            class_nodes: class_nodes.flatten_ok().try_collect()?,
            classes: (!classes.is_empty()).then_some(known),
            properties: properties.collect::<Result<_>>()?,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.classes.is_none() && self.properties.is_empty()
    }

    /// The things that have one of the values, for a row without a name. A value that many have tells none of them.
    pub(super) fn holders(&self) -> Result<Vec<Found>> {
        let mut found = Vec::new();
        for property in self
            .properties
            .iter()
            .filter(|it| !it.predicates.is_empty())
        {
            for &(value, _) in &property.values {
                let holders = self.nodes.with_value(
                    value,
                    |it| Ok(property.is_about(it)),
                    MAX_HOLDERS + 1,
                )?;
                for &node in holders.iter().filter(|_| holders.len() <= MAX_HOLDERS) {
                    found.push(Found::new(self.nodes, node, 100.0, value)?);
                }
            }
        }
        found.sort_by(Found::order);
        Ok(found)
    }

    /// The points that a thing loses for what does not fit.
    pub(super) fn penalty(&self, node: NodeId) -> Result<f64> {
        let mut things = self.nodes.with_same(node)?;
        things.truncate(MAX_NODES);
        let for_properties = self
            .properties
            .iter()
            .map(|property| self.for_property(&things, property));
        Ok(self.for_class(&things)? + for_properties.sum::<Result<f64>>()?)
    }

    fn for_class(&self, things: &[NodeId]) -> Result<f64> {
        let Some(wanted) = &self.classes else {
            return Ok(0.0);
        };
        let mut penalty = NO_CLASS;
        for &node in things {
            let is_instance = self.nodes.is_instance(node, &self.class_nodes)?;
            if is_instance == Some(true) || self.nodes.is_member(node, wanted)? {
                return Ok(0.0);
            }
            if is_instance.is_some() || !self.nodes.classes(node)?.is_empty() {
                penalty = OTHER_CLASS;
            }
        }
        Ok(penalty)
    }

    fn for_property(&self, things: &[NodeId], property: &Property<'_>) -> Result<f64> {
        let nodes = self.nodes;
        let mut has_value = false;
        let mut literals = Literals::new(nodes.generation);
        for &node in things {
            for attribute in nodes
                .attributes(node)?
                .iter()
                .filter(|it| property.is_about(it.predicate))
            {
                has_value = true;
                if property.agrees_with(literals.read(attribute)?.1)? {
                    return Ok(0.0);
                }
            }
            let links = nodes
                .outgoing(node)?
                .into_iter()
                .filter(|edge| property.is_about(edge.predicate));
            for edge in links.take(MAX_LINKS) {
                has_value = true;
                let label = nodes.label(edge.to)?;
                let name = nodes
                    .name(edge.to)?
                    .unwrap_or_else(|| crate::language::text::local_name(&label).into_owned());
                if property.values.iter().any(|(value, _)| *value == label)
                    || property.agrees_with(&name)?
                {
                    return Ok(0.0);
                }
            }
        }
        Ok(if has_value && !property.predicates.is_empty() {
            OTHER_VALUE
        } else {
            NO_VALUE
        })
    }
}
