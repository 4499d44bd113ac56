//! Tracks the entities that an XML document declares, and how much text they add.
//!
//! Entities defined through one another, or used often enough, can turn a few lines into more text
//! than memory holds. External ones are never fetched.

use std::collections::HashMap;
use std::io;

use crate::fetch::crawl::parse::limits::MAX_ENTITY_BYTES;
use crate::fetch::crawl::parse::refusal::refusal;

const MAX_ENTITIES: usize = 10_000;

/// The length of each entity, once expanded.
#[derive(Default)]
pub(super) struct Entities(HashMap<Vec<u8>, usize>);

impl Entities {
    /// Records the entities in the text that follows `<!DOCTYPE`, and returns their declarations in
    /// the only form that the RDF/XML parser reads.
    pub(super) fn declare(&mut self, mut declarations: &str) -> io::Result<String> {
        let mut normal = "RDF [".to_owned();
        while let Some((_, rest)) = declarations.split_once("<!") {
            declarations = rest;
            if let Some(comment) = rest.strip_prefix("--") {
                declarations = comment.split_once("-->").map_or("", |(_, after)| after);
            }
            let Some((name, value, after)) = internal_entity(rest) else {
                continue;
            };
            declarations = after;
            // The first declaration of a name is the one that counts.
            if self.0.contains_key(name.as_bytes()) {
                continue;
            }
            let length = value.len() + self.added_to(value.as_bytes());
            if length > MAX_ENTITY_BYTES {
                return Err(refusal(format!(
                    "an XML entity expands to over {MAX_ENTITY_BYTES} bytes; write its text out instead"
                )));
            }
            if self.0.len() == MAX_ENTITIES {
                return Err(refusal(format!(
                    "the XML declares over {MAX_ENTITIES} entities; write their text out instead"
                )));
            }
            self.0.insert(name.into(), length);
            normal += &format!("<!ENTITY {name} \"{}\">", value.replace('"', "&quot;"));
        }
        Ok(normal + "]")
    }

    /// How many bytes the entity references in `text` expand to.
    pub(super) fn added_to(&self, text: &[u8]) -> usize {
        if self.0.is_empty() {
            return 0;
        }
        let references = text.split(|&byte| byte == b'&').skip(1);
        let names = references.filter_map(|rest| Some(&rest[..memchr::memchr(b';', rest)?]));
        names.map(|name| self.expanded_length(name)).sum()
    }

    /// The length of the entity `name` once expanded, or 0 if the document does not declare it.
    pub(super) fn expanded_length(&self, name: &[u8]) -> usize {
        self.0.get(name).copied().unwrap_or(0)
    }
}

/// Parses an entity declaration, given the text after its `<!`. It returns the name, the value and
/// the text that follows.
fn internal_entity(text: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = text
        .strip_prefix("ENTITY")?
        .trim_start()
        .split_once(char::is_whitespace)?;
    let rest = rest.trim_start();
    let quote = rest
        .chars()
        .next()
        .filter(|quote| matches!(quote, '"' | '\''))?;
    let (value, after) = rest[1..].split_once(quote)?;
    // Markup in a value would reach the parser as further declarations.
    (!name.contains(['<', '%']) && !value.contains('<')).then_some((name, value, after))
}
