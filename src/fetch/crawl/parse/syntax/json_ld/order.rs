//! Rewrites a large document so that it can be parsed as a stream.
//!
//! The parser can only stream a document whose keys are in the order of Streaming JSON-LD:
//! `@context`, `@type`, `@id`, the rest, and `@graph`. It builds any other in memory, at some twenty
//! times the size of the text. It also holds a node until it has seen its `@id`, so a large node
//! without one is given a blank node label here.

use itertools::Itertools;

use super::keys::Keys;
use super::scan::{children, key_text};
use crate::fetch::crawl::parse::limits::MAX_TYPES_WITH_NULL;
use crate::storage::store::Buffer;

/// The position of a key in streaming order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Context,
    Type,
    /// A key that is an alias of `@type` in one context, and a property in another.
    PerhapsType,
    Id,
    Other,
    Graph,
}

/// Returns `document`, which must be valid JSON, in streaming order. Nodes of over `large` bytes get
/// an `@id`. Returns `None` if a node has its `@type` or `@id` inside `@nest`, where no order helps.
/// An error says which limit the document passes.
pub(super) fn for_streaming(
    document: &[u8],
    keys: &Keys,
    large: usize,
) -> Result<Option<Buffer<u8>>, String> {
    let mut writer = Writer {
        keys,
        large,
        text: Buffer::default(),
        can_stream: true,
    };
    // The labels take far less than this extra room, so the text is never moved.
    writer.text.reserve(document.len() + document.len() / 128);
    writer.value(document.trim_ascii(), true, false)?;
    Ok(writer.can_stream.then_some(writer.text))
}

struct Writer<'a> {
    keys: &'a Keys,
    large: usize,
    text: Buffer<u8>,
    can_stream: bool,
}

impl Writer<'_> {
    /// `may_label` says that an object here is no map or JSON literal, and `is_nested` that it is
    /// the value of `@nest`. The recursion is bounded by the limit on the nesting of JSON.
    fn value(&mut self, value: &[u8], may_label: bool, is_nested: bool) -> Result<(), String> {
        match value.first() {
            Some(b'{') => self.object(value, may_label, is_nested)?,
            Some(b'[') => {
                self.text.push(b'[');
                for item in children(value) {
                    self.value(item, may_label, is_nested)?;
                    self.text.push(b',');
                }
                self.close(b']');
            }
            _ => self.text.append(value),
        }
        Ok(())
    }

    fn object(&mut self, object: &[u8], may_label: bool, is_nested: bool) -> Result<(), String> {
        let mut needs_label = may_label && object.len() > self.large;
        let mut members = Buffer::default();
        let mut types = 0;
        for (position, (key, value)) in children(object).tuples().enumerate() {
            let name = key_text(key);
            let rank = self.rank(&name);
            if is_nested && matches!(rank, Rank::Type | Rank::PerhapsType | Rank::Id) {
                self.can_stream = false;
            }
            if self.keys.has_scoped_null && matches!(rank, Rank::Type | Rank::PerhapsType) {
                types += if value.starts_with(b"[") {
                    children(value).count()
                } else {
                    1
                };
            }
            needs_label = needs_label
                && !self.keys.keywords(&name).any(|keyword| {
                    matches!(
                        keyword,
                        "@id" | "@value" | "@language" | "@direction" | "@list" | "@set"
                    )
                });
            members.push((rank, position, key, value));
        }
        if types > MAX_TYPES_WITH_NULL {
            return Err(format!(
                "a node has over {MAX_TYPES_WITH_NULL} types, and a term has a `@context` of `null`"
            ));
        }
        members.sort_unstable_by_key(|&(rank, position, ..)| (rank, position));

        self.text.push(b'{');
        for &(rank, _, key, value) in &members {
            if needs_label && rank > Rank::Id {
                let label = format!(r#""@id":"_:n{:x}","#, fastrand::u128(..));
                self.text.append(label.as_bytes());
                needs_label = false;
            }
            self.text.append(key);
            self.text.push(b':');
            if rank == Rank::Context {
                self.text.append(value);
            } else {
                let name = key_text(key);
                let keys = self.keys;
                let is_nest = keys.keywords(&name).contains(&"@nest");
                self.value(value, may_label && keys.holds_nodes(&name), is_nest)?;
            }
            self.text.push(b',');
        }
        self.close(b'}');
        Ok(())
    }

    fn rank(&self, key: &str) -> Rank {
        let ranks = self.keys.keywords(key).map(|keyword| match keyword {
            "@context" => Rank::Context,
            "@type" if self.keys.may_be_property(key) => Rank::PerhapsType,
            "@type" => Rank::Type,
            "@id" => Rank::Id,
            "@graph" => Rank::Graph,
            _ => Rank::Other,
        });
        ranks.min().unwrap_or(Rank::Other)
    }

    /// Writes a closing bracket, in place of the comma after the last child.
    fn close(&mut self, bracket: u8) {
        if self.text.last() == Some(&b',') {
            self.text.pop();
        }
        self.text.push(bracket);
    }
}

#[cfg(test)]
mod tests {
    use oxjsonld::{JsonLdParser, JsonLdProfile};
    use oxrdf::dataset::CanonicalizationAlgorithm;
    use oxrdf::{Graph, Triple};

    use super::super::contexts::{ContextCache, Contexts};
    use super::*;

    const CONTEXT: &str = r#"{"@vocab": "a:", "id": "@id", "is": "kind", "kind": "@type",
        "all": "@graph", "in": "@nest", "list": {"@container": "@list"}, "data": {"@type": "@json"},
        "byId": {"@container": "@id"}, "byIndex": {"@container": ["@index", "@set"]},
        "T": {"@context": {"p": "a:scoped"}}}"#;

    /// A node with some of every kind of member, in any order.
    fn node(random: &mut fastrand::Rng, depth: usize, context: Option<&str>) -> String {
        let mut members = vec![
            format!(r#""id": "a:n{}""#, random.u8(..9)),
            r#""\u0069s": ["T"]"#.to_owned(),
            r#""p": ["}\\", "\",:", {"@value": "1", "@type": "a:t"}, [], null, -1.5e3]"#.to_owned(),
            r#""data": {"b": {"c": true}, "id": [ ]}"#.to_owned(),
        ];
        for _ in 0..depth.min(2) {
            let child = node(random, depth - 1, None);
            members.push(match random.u8(..7) {
                0 => format!(r#""all": [{child}]"#),
                1 => format!(r#""list": [{child}, 2]"#),
                2 => format!(r#""byId": {{"a:key": {child}}}"#),
                3 => format!(r#""byIndex": {{"key": {child}}}"#),
                4 => format!(r#""@reverse": {{"r": {child}}}"#),
                5 => format!(r#""s": {{"@list": [{child}]}}"#),
                _ => format!(r#""q" : {child}"#),
            });
        }
        members.retain(|_| random.u8(..4) > 0);
        members.extend(context.map(|context| format!(r#""@context": {context}"#)));
        random.shuffle(&mut members);
        format!("{{ {}\n}}", members.join(" , "))
    }

    fn keys() -> Keys {
        let mut keys = Keys::default();
        let contexts = Contexts::for_file_at("", &ContextCache::default());
        keys.add(&serde_json::from_str(CONTEXT).unwrap(), None, &contexts);
        keys
    }

    fn triples(parser: JsonLdParser, text: &[u8]) -> Graph {
        let mut graph: Graph = parser
            .for_slice(text)
            .map(|quad| Triple::from(quad.unwrap()))
            .collect();
        graph.canonicalize(CanonicalizationAlgorithm::Unstable);
        graph
    }

    #[test]
    fn a_stream_gives_the_triples_of_the_document_as_it_was() {
        let mut random = fastrand::Rng::with_seed(1);
        let keys = keys();
        for _ in 0..500 {
            let text = node(&mut random, 3, Some(CONTEXT));
            let ordered = for_streaming(text.as_bytes(), &keys, 0).unwrap().unwrap();
            let streaming = JsonLdParser::new().with_profile(JsonLdProfile::Streaming);
            assert_eq!(
                triples(streaming, &ordered),
                triples(JsonLdParser::new(), text.as_bytes()),
                "{text}"
            );
        }
    }

    #[test]
    fn a_type_inside_a_nest_cannot_be_streamed() {
        let streams = |text: &str| {
            for_streaming(text.as_bytes(), &keys(), 0)
                .unwrap()
                .is_some()
        };
        assert!(streams(r#"{"in": {"p": {"is": "T"}}}"#));
        assert!(!streams(r#"{"in": [{"is": "T"}]}"#));
    }
}
