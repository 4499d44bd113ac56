//! Counts what valid files say that an index cannot hold.

/// A kind of thing that an index cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unheld {
    /// A statement whose object is a triple.
    TripleTerm,
    /// A statement of N3 that is not RDF.
    N3,
    /// The base direction of a literal. The statement is kept without it.
    Direction,
}

/// How often one kind occurs in a dump, and where it first does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tally {
    pub(super) kind: Unheld,
    pub(super) count: u64,
    pub(super) first: String,
}

impl Tally {
    pub(super) fn warning(&self) -> String {
        let Self { kind, count, first } = self;
        let (plural, more) = if *count == 1 {
            ("", "")
        } else {
            ("s", " and later")
        };
        let outcome = match kind {
            Unheld::TripleTerm => format!(
                "left out {count} statement{plural} with a triple term (a quoted or annotated triple \
                 of RDF 1.2 or RDF-star), which an index cannot hold"
            ),
            Unheld::N3 => format!(
                "left out {count} statement{plural} of N3 that RDF cannot express, such as a rule, \
                 the inside of a formula, or one with a variable"
            ),
            Unheld::Direction => format!(
                "kept {count} literal{plural} with the language but not the base direction, \
                 which an index cannot hold"
            ),
        };
        format!("{first}{more}: {outcome}")
    }
}
