//! Reads `exclude`: the globs of the files that a source leaves out.

use std::path::Path;

use glob::{MatchOptions, Pattern};
use serde::{Deserialize, Serialize};

use super::document::Value;
use crate::base::error::Result;

/// Globs that are known to be valid.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Exclude(Vec<String>);

impl Exclude {
    pub(super) fn read(value: Value<'_>) -> Result<Self> {
        let read_glob = |item: Value<'_>| {
            let glob = item.as_str().unwrap_or_default().trim();
            let glob = glob.trim_start_matches("./").trim_end_matches('/');
            if glob.is_empty() {
                return Err(item.must_be(r#"a glob such as "drafts/*.ttl", or a list of them"#));
            }
            match Pattern::new(glob) {
                Ok(_) => Ok(glob.to_owned()),
                Err(cause) => {
                    Err(item.error(format!("{glob} is not a valid glob ({})", cause.msg)))
                }
            }
        };
        let globs = value.as_items().into_iter().map(read_glob);
        globs.collect::<Result<_>>().map(Self)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a glob matches the end of `path`, or of a folder on it. So `bad*` matches a file or
    /// folder of that name at any depth. `path` must not hold the folders above the source's own.
    pub(crate) fn matches(&self, path: &Path) -> bool {
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let at_any_depth = |glob: &String| Pattern::new(&format!("**/{glob}")).ok();
        self.0.iter().filter_map(at_any_depth).any(|pattern| {
            path.ancestors()
                .any(|step| pattern.matches_with(&step.to_string_lossy(), options))
        })
    }
}
