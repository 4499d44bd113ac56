//! What a caller can ask of a path index.

use super::Limits;
use crate::error::{Error, Result};
use crate::ids::PathId;
use crate::route::RouteOptions;

/// The paper's six queries (section 3), and three more. A node is an IRI or a literal's text.
#[derive(Clone, Debug, Default)]
pub(crate) enum Question {
    #[default]
    All,
    Templates,
    Keywords(Vec<String>),
    /// NQ.
    Through(String),
    /// FNQ.
    EndingAt(String),
    /// PQ, and with a node to start or stop at PCQ.
    Part {
        path: PathId,
        after: Option<String>,
        before: Option<String>,
    },
    /// PIQ.
    Meet([PathId; 2]),
    /// PIRQ.
    Meeting(PathId),
}

/// A question as flags or parameters give it.
#[derive(Debug, Default, clap::Args)]
pub(crate) struct Selection {
    /// Find the paths with a keyword, or for several the paths that meet
    #[arg(value_name = "KEYWORD")]
    pub keywords: Vec<String>,
    /// Show the sequences of predicates, with how many paths have each
    #[arg(long)]
    pub templates: bool,
    /// The paths through a node: an IRI, or a literal's text
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    pub through: Option<String>,
    /// The paths that end at a node
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    pub ending_at: Option<String>,
    /// The other paths that share a node with this one
    #[arg(long, value_name = "ID")]
    pub meeting: Option<u32>,
    /// The nodes of one path, in full
    #[arg(long, value_name = "ID")]
    pub path: Option<u32>,
    /// With --path, its part from this node on
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    pub after: Option<String>,
    /// With --path, its part up to this node
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    pub before: Option<String>,
    /// With --path, whether it meets this one, and where
    #[arg(long, value_name = "ID")]
    pub meets: Option<u32>,
}

impl Selection {
    pub(crate) fn question(self) -> Result<Question> {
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
            (!self.keywords.is_empty()).then_some(Question::Keywords(self.keywords)),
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

#[derive(Clone, Debug)]
pub(crate) struct PathOptions {
    pub question: Question,
    /// From 1.
    pub page: usize,
    pub limits: Limits,
    /// Its `k` is the size of a page. It also says how keywords match, and for how long.
    pub routing: RouteOptions,
}
