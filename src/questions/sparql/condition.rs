//! Converts the meanings of a variable into conditions that any SPARQL engine can check.

use itertools::Itertools;
use oxrdf::{Literal, NamedNode};

use super::data::{ChosenGraph, Label, bitmap};
use super::meaning::{Meaning, Mention, Sense};
use super::shape::Vertex;
use crate::base::error::Result;
use crate::base::ids::ResourceId;

/// The maximum number of values, IRIs or spellings that one condition lists.
const MAX_LISTED: usize = 12;
/// The maximum length of a listed value, in characters. If a value is longer, or there are too
/// many, the query tests for the keyword with `CONTAINS` instead.
const MAX_VALUE_CHARS: usize = 100;

/// Something that a query requires of one variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Condition {
    /// It has this type.
    Class(Label),
    /// It is one of these IRIs. The flag says whether further matches were left out.
    Among(Vec<NamedNode>, bool),
    /// It has this predicate, with any value.
    Has(Label),
    /// It has this predicate, with one of these values.
    Is(Label, Vec<Literal>),
    /// It has this predicate, with a value that contains a spelling from each list.
    Contains(Label, Vec<Vec<String>>),
}

impl Condition {
    /// Its class or its predicate.
    pub(super) fn label(&self) -> Option<Label> {
        match *self {
            Self::Class(class) => Some(class),
            _ => self.predicate(),
        }
    }

    pub(super) fn predicate(&self) -> Option<Label> {
        match *self {
            Self::Has(predicate) | Self::Is(predicate, _) | Self::Contains(predicate, _) => {
                Some(predicate)
            }
            Self::Class(_) | Self::Among(..) => None,
        }
    }
}

/// Returns those nodes of `vertex` that mention the keyword of `meaning`, each with its mention.
fn mentions<'m>(
    vertex: &Vertex,
    meaning: &'m Meaning,
) -> impl Iterator<Item = (u32, &'m Mention)> + Clone {
    let nodes = vertex.nodes.iter().flatten();
    nodes.filter_map(|node| Some((node, meaning.mentions.get(&node)?)))
}

/// Restricts a vertex to the nodes that its condition for `meaning` can cover within
/// [`MAX_LISTED`]. Returns whether any were removed.
pub(super) fn shorten(vertex: &mut Vertex, meaning: &Meaning) -> bool {
    let all = mentions(vertex, meaning).collect_vec();
    let kept = match meaning.sense {
        Sense::Thing => all
            .iter()
            .take(MAX_LISTED)
            .map(|&(node, _)| node)
            .collect_vec(),
        _ => {
            let spellings = all
                .iter()
                .map(|(_, mention)| &mention.spelling)
                .unique()
                .take(MAX_LISTED)
                .collect_vec();
            all.iter()
                .filter(|(_, mention)| spellings.contains(&&mention.spelling))
                .map(|&(node, _)| node)
                .collect()
        }
    };
    let is_shorter = kept.len() < all.len();
    if is_shorter {
        vertex.narrow(&bitmap(kept));
    }
    is_shorter
}

/// The conditions on a vertex, each with the meaning that it stems from.
pub(super) fn conditions<'m>(
    vertex: &Vertex,
    was_shortened: bool,
    data: &ChosenGraph<'_>,
    meanings: &'m [Meaning],
) -> Result<Vec<(Condition, Option<&'m Meaning>)>> {
    let own = vertex
        .meanings
        .iter()
        .sorted()
        .map(|id| &meanings[id.0])
        .collect_vec();
    let mut conditions: Vec<(Condition, Option<&Meaning>)> = Vec::new();
    if vertex.class != Label::THING
        && !own
            .iter()
            .any(|meaning| matches!(meaning.sense, Sense::Class(_)))
    {
        conditions.push((Condition::Class(vertex.class), None));
    }
    for &meaning in &own {
        let condition = match meaning.sense {
            Sense::Class(class) => Condition::Class(class),
            Sense::Thing => Condition::Among(iris(vertex, meaning, data)?, was_shortened),
            Sense::Value(predicate) => value_condition(predicate, vertex, meaning, data)?,
            Sense::Attribute(predicate)
                if own
                    .iter()
                    .all(|other| other.sense != Sense::Value(predicate)) =>
            {
                Condition::Has(predicate)
            }
            Sense::Attribute(_) | Sense::Relation(_) => continue,
        };
        let is_in_same_texts = |other: &Meaning| {
            let texts = |meaning| {
                mentions(vertex, meaning).map(|(_, mention)| (mention.source, mention.term))
            };
            other.sense == meaning.sense && texts(other).eq(texts(meaning))
        };
        // A repeated condition is dropped. Keywords that occur in the same texts share one
        // `Contains`, so that they are tested on the same value.
        let existing = conditions.iter_mut().find(|(known, other)| {
            *known == condition
                || other.is_some_and(is_in_same_texts) && matches!(known, Condition::Contains(..))
        });
        match (existing, condition) {
            (Some((Condition::Contains(_, lists), _)), Condition::Contains(_, more)) => {
                *lists = lists.drain(..).chain(more).sorted().dedup().collect();
            }
            (Some(_), _) => {}
            (None, condition) => conditions.push((condition, Some(meaning))),
        }
    }
    conditions.sort_by_key(|(condition, _)| !matches!(condition, Condition::Class(_)));
    Ok(conditions)
}

/// Returns the IRIs of the vertex's nodes that match `meaning`, sorted.
fn iris(vertex: &Vertex, meaning: &Meaning, data: &ChosenGraph<'_>) -> Result<Vec<NamedNode>> {
    let iri = |(_, mention): (u32, &Mention)| {
        let resource = data
            .generation
            .shard(mention.source)?
            .resource(ResourceId(mention.term.0))?;
        Ok(NamedNode::new_unchecked(resource.label(mention.source)))
    };
    let mut iris = mentions(vertex, meaning)
        .map(iri)
        .collect::<Result<Vec<_>>>()?;
    iris.sort();
    Ok(iris)
}

/// Returns the condition for a keyword that matches values of `predicate`. It lists the values if
/// they are few and short, and otherwise the spellings that they contain.
fn value_condition(
    predicate: Label,
    vertex: &Vertex,
    meaning: &Meaning,
    data: &ChosenGraph<'_>,
) -> Result<Condition> {
    let mut values = Vec::new();
    for (source, term) in mentions(vertex, meaning)
        .map(|(_, mention)| (mention.source, mention.term))
        .unique()
    {
        let value = data.generation.shard(source)?.literal_reader().get(term)?;
        if values.contains(&value) {
            continue;
        }
        if values.len() == MAX_LISTED || value.value().chars().count() > MAX_VALUE_CHARS {
            return Ok(Condition::Contains(
                predicate,
                vec![spellings(vertex, meaning, data)?],
            ));
        }
        values.push(value);
    }
    values.sort_by_cached_key(ToString::to_string);
    Ok(Condition::Is(predicate, values))
}

/// Returns the spellings of a keyword that `CONTAINS` can find in the values of the vertex's nodes.
fn spellings(vertex: &Vertex, meaning: &Meaning, data: &ChosenGraph<'_>) -> Result<Vec<String>> {
    let all = mentions(vertex, meaning).map(|(_, mention)| mention);
    let found = all
        .unique_by(|mention| (mention.source, mention.term))
        .map(|mention| {
            let mut literals = data.generation.shard(mention.source)?.literal_reader();
            Ok(findable_part(&mention.spelling, literals.text(mention.term)?.1).to_owned())
        });
    let found = found.collect::<Result<Vec<_>>>()?;
    Ok(found.into_iter().sorted().dedup().collect())
}

/// Returns the longest part of `spelling` that is in `text` after `LCASE`. That is all of it, unless
/// the text has markup or an invisible character inside the word, or a letter that engines lower in
/// different ways, such as a final `Σ`.
fn findable_part<'s>(spelling: &'s str, text: &str) -> &'s str {
    let by_letter = text
        .chars()
        .filter_map(|letter| letter.to_lowercase().next());
    let lowered = [text.to_lowercase(), by_letter.collect()];
    let is_found = |part: &&str| lowered.iter().all(|text| text.contains(part));
    if is_found(&spelling) {
        return spelling;
    }
    let bounds = spelling
        .char_indices()
        .map(|(at, _)| at)
        .chain([spelling.len()]);
    let parts = bounds
        .array_combinations()
        .map(|[start, end]| &spelling[start..end]);
    let mut longest_first = parts.sorted_by_key(|part| std::cmp::Reverse(part.len()));
    longest_first.find(is_found).unwrap_or_default()
}
