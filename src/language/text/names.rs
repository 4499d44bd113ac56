//! Reads the words of short names, such as the local names of classes and predicates.

use super::{keyword_parts, local_name};

/// The smallest words of a local name or a label, without a leading code: `has` and `title` for
/// `P102_has_title`. A name that is only a code keeps it.
pub(crate) fn name_words(name: &str) -> Vec<String> {
    keyword_parts(without_code(name))
}

/// Removes a leading code such as `P108i_` or `E22 `, which CIDOC CRM and its kin put before names.
pub(crate) fn without_code(name: &str) -> &str {
    let is_code = |code: &str| {
        code.len() <= 7
            && code.starts_with(|first: char| first.is_ascii_uppercase())
            && code.chars().take(4).any(|letter| letter.is_ascii_digit())
    };
    match name.split_once(['_', ' ']) {
        Some((code, rest)) if is_code(code) && rest.starts_with(char::is_alphabetic) => rest,
        _ => name,
    }
}

/// Whether the local name of an IRI tells a person nothing, as a number, a code or a UUID does.
pub(crate) fn is_opaque(iri: &str) -> bool {
    let name = local_name(iri);
    let is_word = |run: &str| {
        let letters = run.chars().filter(|letter| letter.is_alphabetic()).count();
        let digits = run.chars().count() - letters;
        letters >= 3 && letters > digits && !run.chars().all(|digit| digit.is_ascii_hexdigit())
    };
    !name
        .split(|letter: char| !letter.is_alphanumeric())
        .any(is_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leading_code_is_no_word() {
        assert_eq!(
            name_words("P108i_was_produced_by"),
            ["was", "produced", "by"]
        );
        assert_eq!(name_words("birthPlace"), ["birth", "place"]);
        assert_eq!(without_code("P31"), "P31");
    }

    #[test]
    fn numbers_codes_and_uuids_are_opaque() {
        for name in [
            "3713/",
            "Q42",
            "m.059y0__25",
            "0819236e-f8a0-374e-843c-beefbeefbeef",
        ] {
            assert!(is_opaque(&format!("http://example.org/{name}")), "{name}");
        }
        assert!(!is_opaque("http://example.org/1967_Tour"));
    }
}
