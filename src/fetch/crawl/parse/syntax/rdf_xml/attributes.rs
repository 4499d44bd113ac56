//! Limits the attributes and namespace declarations that reach the RDF/XML parser.
//!
//! The parser, `oxrdfxml`, depends on quick-xml 0.37. That version takes quadratic time in the
//! number of a tag's attributes (RUSTSEC-2026-0194), and stores any number of namespace
//! declarations (RUSTSEC-2026-0195). Each start tag is therefore checked here first, with a version
//! that has neither fault.

use std::io;

use memchr::memmem;
use quick_xml::events::BytesStart;

use super::errors::malformed;
use crate::fetch::crawl::parse::refusal::refusal;

/// The most attributes of one tag, including its namespace declarations.
const MAX_ATTRIBUTES: usize = 1024;
/// The most namespace declarations of an element and its ancestors together.
const MAX_NAMESPACES: usize = 1024;
/// The most bytes that the names and values of those declarations may have.
const MAX_NAMESPACE_BYTES: usize = 1 << 20;

/// The namespace declarations that are in scope at one element.
#[derive(Clone, Copy, Default)]
struct InScope {
    declarations: usize,
    bytes: usize,
}

/// Checks the start tags of one document, in order.
#[derive(Default)]
pub(super) struct AttributeLimits {
    /// What is in scope at the latest start tag and at each of its ancestors, indexed by depth.
    by_depth: Vec<InScope>,
}

impl AttributeLimits {
    /// Checks a start tag or an empty-element tag that has `depth` ancestors.
    pub(super) fn check(&mut self, tag: &BytesStart<'_>, depth: usize) -> io::Result<()> {
        self.by_depth.truncate(depth);
        let mut in_scope = self.by_depth.last().copied().unwrap_or_default();
        // Nearly every tag is short and declares nothing, so its attributes need not be parsed.
        let text = tag.attributes_raw();
        if text.len() > MAX_ATTRIBUTES || memmem::find(text, b"xmlns").is_some() {
            // Duplicates are left for the parser to find.
            for (count, attribute) in (1..).zip(tag.attributes().with_checks(false)) {
                // An error refuses the file, so that nothing uncounted can follow it.
                let attribute = attribute.map_err(|cause| malformed(cause.into()))?;
                if count > MAX_ATTRIBUTES {
                    return Err(refusal(format!(
                        "an XML tag has over {MAX_ATTRIBUTES} attributes; convert the file to Turtle or N-Triples"
                    )));
                }
                if attribute.key.as_namespace_binding().is_some() {
                    in_scope.declarations += 1;
                    in_scope.bytes += attribute.key.as_ref().len() + attribute.value.len();
                }
            }
        }
        if in_scope.declarations > MAX_NAMESPACES || in_scope.bytes > MAX_NAMESPACE_BYTES {
            return Err(refusal(format!(
                "the XML has over {MAX_NAMESPACES} namespace declarations in scope, or over {} MiB of them; \
                 convert the file to Turtle or N-Triples",
                MAX_NAMESPACE_BYTES >> 20
            )));
        }
        self.by_depth.push(in_scope);
        Ok(())
    }
}
