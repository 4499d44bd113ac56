//! Weighs what else is known of the thing that a name stands for: its class, and some of its properties.

use itertools::Itertools;

use super::likeness::Name;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::read::generation::{Literals, NodeReader};

// The points that a thing loses.
const OTHER_CLASS: f64 = 15.0;
const NO_CLASS: f64 = 6.0;
const OTHER_VALUE: f64 = 15.0;
const NO_VALUE: f64 = 5.0;
/// How many nodes of one thing, and how many links of each, are read.
const MAX_NODES: usize = 4;
const MAX_LINKS: usize = 64;

/// The values that are given for one property. Any of them may agree.
struct Property<'a> {
    /// If the index has no such predicate, a value of any predicate may agree.
    predicates: Vec<SchemaId>,
    values: Vec<(&'a str, Name<'a>)>,
}

impl Property<'_> {
    fn is_about(&self, predicate: SchemaId) -> bool {
        self.predicates.is_empty() || self.predicates.contains(&predicate)
    }

    /// A year agrees with a date in it, and a number with any spelling of it.
    fn agrees_with(&self, text: &str) -> Result<bool> {
        let is_start = |short: &str, long: &str| {
            short.starts_with(char::is_numeric)
                && long
                    .strip_prefix(short)
                    .is_some_and(|rest| rest.starts_with(['-', 'T']))
        };
        for (value, name) in &self.values {
            let agrees = match (value.parse::<f64>(), text.parse::<f64>()) {
                (Ok(a), Ok(b)) if a.is_finite() => a == b,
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

pub(super) struct Evidence<'a> {
    nodes: NodeReader<'a>,
    /// The wanted classes that the index has, or nothing if none is wanted.
    classes: Option<Vec<SchemaId>>,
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
            let values = values
                .into_iter()
                .map(|value| Ok((value, Name::typed(value, nodes.generation)?)))
                .collect::<Result<_>>()?;
            Ok(Property {
                predicates: nodes.identified_terms(predicate)?,
                values,
            })
        });
        Ok(Self {
            nodes,
            classes: (!classes.is_empty()).then_some(known),
            properties: properties.collect::<Result<_>>()?,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.classes.is_none() && self.properties.is_empty()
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
            if self.nodes.is_member(node, wanted)? {
                return Ok(0.0);
            }
            if !self.nodes.classes(node)?.is_empty() {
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
