//! Reads from KS which elements mention each word of a query.

use roaring::{MultiOps, RoaringBitmap};

use crate::base::deadline::{Deadline, Interrupt};
use crate::base::ids::ElementId;
use crate::language::text::Grade;
use crate::questions::matches::Variant;
use crate::read::generation::NodeReader;
use crate::storage::graph::ascending;

/// The elements in scope that mention one word of the query, in any of its forms.
#[derive(Default)]
pub(super) struct Mentions {
    /// The elements that mention it as it is likely to be meant.
    pub plain: RoaringBitmap,
    /// The elements that mention it if it is a typo.
    pub as_typo: RoaringBitmap,
    /// Those that have it in their local name or in that of a type, and in no name.
    pub in_local_names: RoaringBitmap,
    /// Those that have it in their local name, and have literals but no name.
    pub unnamed: RoaringBitmap,
}

impl Mentions {
    /// Reads the postings of the forms of one word.
    pub(super) fn look_up(
        forms: &[(String, Variant)],
        nodes: NodeReader<'_>,
        deadline: Deadline<'_>,
    ) -> Result<Self, Interrupt> {
        let mut mentions = Self::default();
        let mut plain = Vec::new();
        let postings = &nodes.generation.postings;
        for (text, variant) in forms {
            deadline.check()?;
            let posting = postings.word(text)?;
            if *variant == Variant::Typo {
                mentions.as_typo |= posting.by_grade.union();
                continue;
            }
            mentions.in_local_names |= &posting.by_grade[Grade::LOCAL_NAME.index()];
            mentions.unnamed |= ascending(nodes.schema.unnamed_with(text)?.iter().copied());
            plain.extend(posting.by_grade);
        }
        plain.push(mentions.unnamed.clone());
        mentions.plain = plain.union();
        nodes.keep_in_scope(&mut mentions.plain);
        nodes.keep_in_scope(&mut mentions.as_typo);
        Ok(mentions)
    }

    pub(super) fn has(&self, element: ElementId) -> bool {
        self.plain.contains(element.0) || self.as_typo.contains(element.0)
    }
}
