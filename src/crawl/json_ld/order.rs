//! Rewrites a large document so that it can be parsed as a stream.
//!
//! The parser can only stream a document whose keys are in the order of Streaming JSON-LD:
//! `@context`, `@type`, `@id`, the rest, and `@graph`. It builds any other in memory, at some twenty
//! times the size of the text. It also holds a node until it has seen its `@id`, so a large node
//! without one is given a blank node label here.

use itertools::Itertools;

use super::keys::Keys;
use super::scan::{children, key_text};
use crate::store::Buffer;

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
pub(super) fn for_streaming(document: &[u8], keys: &Keys, large: usize) -> Option<Buffer<u8>> {
    let mut writer = Writer {
        keys,
        large,
        text: Buffer::default(),
    };
    // The labels take far less than this extra room, so the text is never moved.
    writer.text.reserve(document.len() + document.len() / 128);
    writer.value(document.trim_ascii(), true, false)?;
    Some(writer.text)
}

struct Writer<'a> {
    keys: &'a Keys,
    large: usize,
    text: Buffer<u8>,
}

impl Writer<'_> {
    /// `may_label` says that an object here is no map or JSON literal, and `is_nested` that it is
    /// the value of `@nest`. The recursion is bounded by the limit on the nesting of JSON.
    fn value(&mut self, value: &[u8], may_label: bool, is_nested: bool) -> Option<()> {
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
        Some(())
    }

    fn object(&mut self, object: &[u8], may_label: bool, is_nested: bool) -> Option<()> {
        let mut needs_label = may_label && object.len() > self.large;
        let mut members = Buffer::default();
        for (position, (key, value)) in children(object).tuples().enumerate() {
            let name = key_text(key);
            let rank = self.rank(&name);
            if is_nested && matches!(rank, Rank::Type | Rank::PerhapsType | Rank::Id) {
                return None;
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
                let (name, keys) = (key_text(key), self.keys);
                let is_nest = keys.keywords(&name).contains(&"@nest");
                self.value(value, may_label && keys.holds_nodes(&name), is_nest)?;
            }
            self.text.push(b',');
        }
        self.close(b'}');
        Some(())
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
