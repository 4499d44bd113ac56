//! A shard that a build has for a source, and where its file lies.

use std::path::{Path, PathBuf};

use crate::storage::manifest::Member;

/// One shard of a source. A source has several only if it sets `split`.
#[derive(Clone)]
pub(super) struct Part {
    pub member: Member,
    /// The shard's file in the previous generation, or `None` if it was written into the draft.
    pub kept_from: Option<PathBuf>,
}

impl Part {
    /// Where the shard is, if the new ones lie in `draft`.
    pub(super) fn path(&self, draft: &Path) -> PathBuf {
        let in_draft = || draft.join(self.member.file());
        self.kept_from.clone().unwrap_or_else(in_draft)
    }
}
