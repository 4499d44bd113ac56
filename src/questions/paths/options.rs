//! What a caller can ask of a path index.

use super::{Limits, MAX_PATHS};
use crate::base::error::{Error, Result};
use crate::base::ids::PathId;
use crate::questions::route::RouteOptions;
use crate::settings::options::options;

/// What is asked of a path index: one of the paper's six queries (section 3), or one of three more.
/// A node is given as an IRI, a CURIE or a literal's text.
#[derive(Clone, Debug, Default)]
pub(crate) enum Question {
    /// Every path.
    #[default]
    All,
    /// The sequences of predicates that paths have.
    Templates,
    /// The paths with a keyword, or for several keywords the paths that meet.
    Keywords(Vec<String>),
    /// The paths through a node (the paper's NQ).
    Through(String),
    /// The paths that end at a node (FNQ).
    EndingAt(String),
    /// One path (PQ), or its part between two nodes (PCQ).
    Part {
        path: PathId,
        after: Option<String>,
        before: Option<String>,
    },
    /// Where two paths meet (PIQ).
    Meet([PathId; 2]),
    /// The other paths that share a node with one path (PIRQ).
    Meeting(PathId),
}

options! {
    /// The options of [`Index::paths`](crate::Index::paths). Without keywords, at most one of
    /// `templates`, `through`, `ending_at`, `meeting` and `path` selects what is listed.
    pub struct PathOptions {
        /// List the sequences of predicates, with how many paths have each.
        templates: bool = false;
        /// The paths through a node: an IRI, a CURIE, or a literal's text.
        through: Option<String> = None, value_name("NODE");
        /// The paths that end at a node.
        ending_at: Option<String> = None, value_name("NODE");
        /// The other paths that share a node with this one.
        meeting: Option<u32> = None, value_name("ID");
        /// The nodes of one path, in full.
        path: Option<u32> = None, value_name("ID");
        /// With `path`, its part from this node on.
        after: Option<String> = None, value_name("NODE");
        /// With `path`, its part up to this node.
        before: Option<String> = None, value_name("NODE");
        /// With `path`, whether it meets this one, and where.
        meets: Option<u32> = None, value_name("ID");
        /// The most results on a page.
        k: usize = 10, min(1), served_max(1000);
        /// Which page to return.
        page: usize = 1, min(1), served_max(10_000);
        /// From now on, cut the source's paths at so many nodes. At first the limit is 32.
        max_length: Option<u8> = None, min(2), not_served();
        /// From now on, cut them as short as it takes to have no more than so many. At first the
        /// limit is a million, and 16 for each triple.
        max_paths: Option<u32> = None, min(1), max(MAX_PATHS.into()), not_served();
    }
    with [lang timeout matching]
}

impl PathOptions {
    /// Checks the options, which a caller of the library may have set to anything.
    pub(crate) fn request(&self, keywords: &[&str]) -> Result<PathRequest> {
        crate::settings::options::check(self)?;
        Ok(PathRequest {
            question: self.clone().question(keywords)?,
            page: self.page,
            limits: Limits {
                length: self.max_length,
                paths: self.max_paths,
            },
            routing: RouteOptions {
                k: self.k,
                lang: self.lang.clone(),
                matching: self.matching,
                synonyms: self.synonyms.clone(),
                timeout: self.timeout,
                cancel: self.cancel.clone(),
                ..RouteOptions::default()
            },
        })
    }

    fn question(self, keywords: &[&str]) -> Result<Question> {
        let keywords = Vec::from_iter(keywords.iter().map(ToString::to_string));
        let is_part = self.after.is_some() || self.before.is_some();
        let of_path = match (self.path.map(PathId), self.meets) {
            (None, meets) if is_part || meets.is_some() => {
                return Err(Error::input(
                    "`after`, `before` and `meets` are about one path; give its id as `path`",
                ));
            }
            (Some(_), Some(_)) if is_part => {
                return Err(Error::input(
                    "`meets` takes whole paths; leave out `after` and `before`",
                ));
            }
            (Some(path), Some(other)) => Some(Question::Meet([path, PathId(other)])),
            (path, _) => path.map(|path| Question::Part {
                path,
                after: self.after,
                before: self.before,
            }),
        };
        let asked = [
            (!keywords.is_empty()).then_some(Question::Keywords(keywords)),
            self.templates.then_some(Question::Templates),
            self.through.map(Question::Through),
            self.ending_at.map(Question::EndingAt),
            self.meeting.map(PathId).map(Question::Meeting),
            of_path,
        ];
        let only = itertools::Itertools::at_most_one(asked.into_iter().flatten());
        only.map(Option::unwrap_or_default).map_err(|_| {
            Error::input("ask one thing at a time: keywords, `templates`, `through`, `ending-at`, `meeting` or `path`")
        })
    }
}

/// A question with the options that it is answered under.
#[derive(Clone, Debug)]
pub(crate) struct PathRequest {
    pub question: Question,
    /// The number of the page, from 1.
    pub page: usize,
    pub limits: Limits,
    /// How keywords match, the languages and the time limit. Its `k` is the size of a page.
    pub routing: RouteOptions,
}
