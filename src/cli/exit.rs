//! How can a command end, and which exit code tells a script so?

/// How a command ends: with an exit code, or early.
pub(super) type Ending = Result<Exit, Failure>;

/// The end of a command that has said all it has to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// A query found something, a batch ran through, or every source is current.
    Success = 0,
    /// A query found nothing, or an index was published though some sources failed.
    Shortfall = 1,
    /// An error, or nothing could be published.
    Error = 2,
}

impl Exit {
    /// The end of a query that has, or has not, found something.
    pub fn of_query(has_found: bool) -> Self {
        if has_found {
            Self::Success
        } else {
            Self::Shortfall
        }
    }
}

/// What stops a command early.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    /// The library's messages already name the cause and the remedy.
    #[error(transparent)]
    Library(#[from] crate::Error),
    /// A failure of the command line's own.
    #[error("{0}")]
    Message(String),
    /// The reader of standard output has seen enough, as `head` does. This is no error.
    #[error("standard output is closed")]
    ClosedPipe,
}
