//! Reads the lists of `[graph]` that name terms of the data, by IRI or by CURIE.

use itertools::Itertools;
use once_cell::unsync::OnceCell;

use super::document::Table;
use crate::base::error::Result;
use crate::language::lexicon::Lexicon;

/// One entry of such a list. A build warns of it if the data has nothing that it matches.
#[derive(Clone, Debug)]
pub(crate) struct ListedTerm {
    /// The key of the list.
    pub(crate) key: &'static str,
    pub(crate) line: usize,
    /// The entry as it was written.
    pub(crate) typed: String,
    /// The IRIs that it stands for.
    pub(crate) iris: Vec<String>,
}

impl ListedTerm {
    /// Whether the IRIs are prefixes of nodes. Otherwise they are predicates.
    pub(crate) fn is_node_prefix(&self) -> bool {
        self.key == "ignore_nodes"
    }
}

/// Expands CURIEs with the prefixes of the lexicon, and remembers the entries that it has read.
pub(super) struct TermReader<'a> {
    lexicon_texts: &'a [String],
    /// The lexicon, which is read only if there is a CURIE.
    lexicon: OnceCell<Lexicon>,
    pub(super) terms: Vec<ListedTerm>,
}

impl<'a> TermReader<'a> {
    pub(super) fn new(lexicon_texts: &'a [String]) -> Self {
        Self {
            lexicon_texts,
            lexicon: OnceCell::new(),
            terms: Vec::new(),
        }
    }

    /// The IRIs that an IRI or a CURIE stands for. There is at least one.
    pub(super) fn expand(&self, typed: &str) -> Result<Vec<String>> {
        if typed.contains("://") {
            return Ok(vec![typed.to_owned()]);
        }
        let read = || Lexicon::new(self.lexicon_texts);
        Ok(self.lexicon.get_or_try_init(read)?.iris(typed))
    }

    /// Reads the list under `key`, or returns `default` if there is none.
    pub(super) fn read(
        &mut self,
        table: &Table<'_>,
        key: &'static str,
        default: Vec<String>,
    ) -> Result<Vec<String>> {
        const EXPECTED: &str =
            r#"a list of full IRIs or CURIEs, such as ["http://example.org/ns#", "dct:title"]"#;
        let Some(value) = table.get(key) else {
            return Ok(default);
        };
        let mut terms = Vec::new();
        for item in value.as_items() {
            let text = item.as_str().unwrap_or_default().trim();
            let bracketed = text.strip_prefix('<').and_then(|it| it.strip_suffix('>'));
            let typed = bracketed.unwrap_or(text);
            // An empty prefix would match every IRI.
            if !typed.contains(':') || typed.contains(['<', '>', ' ']) {
                return Err(item.must_be(EXPECTED));
            }
            terms.push(ListedTerm {
                key,
                line: item.line(),
                typed: typed.to_owned(),
                iris: self.expand(typed)?,
            });
        }
        let iris = terms
            .iter()
            .flat_map(|term| term.iris.clone())
            .collect_vec();
        // A list that repeats the defaults in order to add to them expects no data to have them all.
        if default.iter().all(|iri| iris.contains(iri)) {
            terms.retain(|term| !default.contains(&term.iris[0]));
        }
        self.terms.extend(terms);
        Ok(iris)
    }
}
