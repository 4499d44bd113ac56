//! Repairs for common mistakes that have only one likely meaning.

use crate::language::lexicon::namespaces;

/// The prefixes that are assumed when a file uses them without a declaration. Each stands for the
/// same namespace wherever it is used, which `dc`, `geo` and `schema` do not. A user's lexicon has no
/// say, as a dump is not parsed again when that changes.
pub(super) fn well_known_prefixes<'a>() -> impl Iterator<Item = (&'a str, &'a str)> {
    namespaces("dcat dct dcterms foaf owl prov rdf rdfs sh skos skosxl void xsd")
}

/// Returns the prefix and its namespace if `problem`, an error message of the Turtle parser, says
/// that a well-known prefix has not been declared.
pub(crate) fn well_known_prefix(problem: &str) -> Option<(&'static str, &'static str)> {
    let missing = problem
        .strip_prefix("The prefix ")?
        .strip_suffix(": has not been declared")?;
    well_known_prefixes().find(|&(name, _)| name == missing)
}
