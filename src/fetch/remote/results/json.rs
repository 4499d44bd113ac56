//! Reads SPARQL results in JSON.

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer};

use super::{Literal, Row, Term};

#[derive(Deserialize)]
struct Document {
    results: Results,
    /// A server that fails after it has begun to send rows may close them, and add this.
    #[serde(alias = "error")]
    exception: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Results {
    bindings: Vec<Row>,
}

#[derive(Deserialize)]
struct Binding {
    #[serde(rename = "type")]
    kind: String,
    value: Option<Value>,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
    #[serde(rename = "its:dir")]
    direction: Option<String>,
    // Before the standard, some servers put the parts of a triple here, and not in `value`.
    s: Option<Term>,
    p: Option<Term>,
    o: Option<Term>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Value {
    Text(String),
    Triple(Box<Parts>),
    /// A number or a truth value that should have been in quotes.
    Bare(serde_json::Value),
}

#[derive(Deserialize)]
struct Parts {
    #[serde(alias = "s")]
    subject: Term,
    #[serde(alias = "p", alias = "property")]
    predicate: Term,
    #[serde(alias = "o")]
    object: Term,
}

pub(super) fn parse(json: &[u8]) -> Result<Vec<Row>, String> {
    let document: Document = serde_json::from_slice(json).map_err(|cause| cause.to_string())?;
    match document.exception {
        Some(_) => Err("it ends with an error".to_owned()),
        None => Ok(document.results.bindings),
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        let binding = Binding::deserialize(json)?;
        let value = match binding.value {
            Some(Value::Text(text)) => text,
            Some(Value::Bare(bare)) if bare.is_number() || bare.is_boolean() => bare.to_string(),
            Some(Value::Bare(_)) => return Ok(Self::Unreadable),
            Some(Value::Triple(parts)) => {
                let parts = [parts.subject, parts.predicate, parts.object];
                return Ok(Self::Triple(Box::new(parts)));
            }
            None => return Ok(Self::triple([binding.s, binding.p, binding.o])),
        };
        Ok(match binding.kind.as_str() {
            "uri" => Self::Iri(value),
            "bnode" => Self::Blank(value),
            "literal" | "typed-literal" => Self::Literal(Literal {
                value,
                datatype: binding.datatype,
                language: binding.language,
                direction: binding.direction,
            }),
            _ => Self::Unreadable,
        })
    }
}
