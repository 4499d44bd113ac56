//! Repairs for common mistakes that have only one likely meaning.

/// The prefixes that are assumed when a file uses them without a declaration. Each stands for the
/// same namespace wherever it is used, which `dc`, `geo` and `schema` do not.
pub(crate) const WELL_KNOWN_PREFIXES: [(&str, &str); 13] = [
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dct", "http://purl.org/dc/terms/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("sh", "http://www.w3.org/ns/shacl#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("skosxl", "http://www.w3.org/2008/05/skos-xl#"),
    ("void", "http://rdfs.org/ns/void#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// Returns the prefix and its namespace if `problem`, an error message of the Turtle parser, says
/// that a well-known prefix has not been declared.
pub(crate) fn well_known_prefix(problem: &str) -> Option<(&'static str, &'static str)> {
    let missing = problem
        .strip_prefix("The prefix ")?
        .strip_suffix(": has not been declared")?;
    WELL_KNOWN_PREFIXES
        .into_iter()
        .find(|&(name, _)| name == missing)
}
