//! The syntax tree of a query, and its conversion to text. Every term is escaped here, so that no
//! keyword or literal can change the query's structure.

use std::fmt::Write;

use itertools::Itertools;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, LiteralRef, NamedNode, Variable};

use super::prefixes::Prefixes;

/// A sequence of steps, each of which is a list of alternatives. An alternative is a predicate, and
/// whether it is followed backwards.
pub(super) type PropertyPath = Vec<Vec<(NamedNode, bool)>>;

pub(super) enum Object {
    Variable(Variable),
    Iri(NamedNode),
    Literal(Literal),
}

pub(super) enum Pattern {
    Values(Variable, Vec<Object>),
    Triple(Variable, PropertyPath, Object),
    /// The variable's text contains one of the spellings, which are in lower case.
    Contains(Variable, Vec<String>),
    /// An `OPTIONAL` pattern for a name. It has the subject, the predicate, the variable for the
    /// name, and the language to filter by.
    Name(Variable, NamedNode, Variable, Option<String>),
}

/// A group of patterns, and the endpoint that answers them if they are in a `SERVICE` clause.
pub(super) struct Block {
    pub service: Option<NamedNode>,
    pub patterns: Vec<Pattern>,
}

pub(super) struct Select {
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
    pub is_sorted: bool,
    pub limit: usize,
}

/// A `VALUES` clause that is longer than this is written with one value on each line.
const MAX_LINE_WIDTH: usize = 100;

impl Select {
    pub(super) fn text(&self) -> String {
        let (mut prefixes, mut body) = (Prefixes::default(), String::new());
        for block in &self.blocks {
            match &block.service {
                None => body += &block.text(&mut prefixes, "  "),
                Some(service) => {
                    let patterns = block.text(&mut prefixes, "    ");
                    let _ = write!(
                        body,
                        "  SERVICE {} {{\n{patterns}  }}\n",
                        Prefixes::full_iri(service.as_str())
                    );
                }
            }
        }
        let variables = self.variables.iter().join(" ");
        let order = if self.is_sorted {
            format!("ORDER BY {variables}\n")
        } else {
            String::new()
        };
        format!(
            "{}SELECT DISTINCT {variables} WHERE {{\n{body}}}\n{order}LIMIT {}",
            prefixes.declarations(),
            self.limit
        )
    }
}

impl Block {
    fn text(&self, prefixes: &mut Prefixes, indent: &str) -> String {
        let order = |pattern: &&Pattern| match pattern {
            Pattern::Values(..) => 0,
            Pattern::Triple(..) => 1,
            Pattern::Contains(..) => 2,
            Pattern::Name(..) => 3,
        };
        let lines = self
            .patterns
            .iter()
            .sorted_by_key(order)
            .map(|pattern| pattern.text(prefixes));
        lines
            .map(|line| format!("{indent}{}\n", line.replace('\n', &format!("\n{indent}"))))
            .collect()
    }
}

impl Pattern {
    fn text(&self, prefixes: &mut Prefixes) -> String {
        match self {
            Self::Values(variable, values) => {
                let values = values
                    .iter()
                    .map(|value| value.text(prefixes))
                    .collect_vec();
                let line = format!("VALUES {variable} {{ {} }}", values.join(" "));
                if line.len() <= MAX_LINE_WIDTH {
                    line
                } else {
                    format!("VALUES {variable} {{\n  {}\n}}", values.join("\n  "))
                }
            }
            Self::Triple(subject, path, object) => format!(
                "{subject} {} {} .",
                path_text(path, prefixes),
                object.text(prefixes)
            ),
            Self::Contains(variable, spellings) => {
                let tests = spellings
                    .iter()
                    .map(|spelling| LiteralRef::new_simple_literal(spelling));
                format!(
                    "FILTER({})",
                    tests
                        .map(|text| format!("CONTAINS(LCASE(STR({variable})), {text})"))
                        .join("\n  || ")
                )
            }
            Self::Name(subject, predicate, name, language) => {
                let language = language.as_deref().map(LiteralRef::new_simple_literal);
                let filter = language
                    .map(|language| format!(" FILTER(LANGMATCHES(LANG({name}), {language}))"));
                format!(
                    "OPTIONAL {{ {subject} {} {name}{} }}",
                    prefixes.abbreviate(predicate.as_str()),
                    filter.unwrap_or_default()
                )
            }
        }
    }
}

impl Object {
    fn text(&self, prefixes: &mut Prefixes) -> String {
        match self {
            Self::Variable(variable) => variable.to_string(),
            Self::Iri(iri) => prefixes.abbreviate(iri.as_str()),
            Self::Literal(literal) => {
                let quoted = LiteralRef::new_simple_literal(literal.value());
                match literal.language() {
                    Some(tag) => format!(
                        "{quoted}@{}",
                        tag.replace(|c: char| !c.is_ascii_alphanumeric(), "-")
                    ),
                    None if literal.datatype() == xsd::STRING => quoted.to_string(),
                    None => format!(
                        "{quoted}^^{}",
                        prefixes.abbreviate(literal.datatype().as_str())
                    ),
                }
            }
        }
    }
}

fn path_text(path: &PropertyPath, prefixes: &mut Prefixes) -> String {
    let mut step = |(predicate, is_inverse): &(NamedNode, bool)| {
        let name = if *predicate == rdf::TYPE {
            "a".to_owned()
        } else {
            prefixes.abbreviate(predicate.as_str())
        };
        if *is_inverse {
            format!("^{name}")
        } else {
            name
        }
    };
    let mut choices = path.iter().map(|steps| match &steps[..] {
        [only] => step(only),
        _ => format!("({})", steps.iter().map(&mut step).sorted().join("|")),
    });
    choices.join("/")
}
