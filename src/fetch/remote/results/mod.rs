//! Parses SPARQL results in JSON or XML, with the terms of RDF 1.2 and of RDF-star.
//!
//! The `sparesults` crate refuses a whole result over one term that it finds invalid, such as
//! Virtuoso's label for a blank node, or a triple as a subject. So this reads the results itself.

mod json;
mod xml;

use oxrdf::vocab::xsd;

use crate::language::text::BYTE_ORDER_MARK;

/// A term as a server sent it. Nothing in it has been validated.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Term {
    Iri(String),
    Blank(String),
    Literal(Literal),
    /// A subject, a predicate and an object.
    Triple(Box<[Term; 3]>),
    /// A term of an unknown kind, or one that lacks a part.
    Unreadable,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal {
    pub value: String,
    pub datatype: Option<String>,
    pub language: Option<String>,
    /// The base direction of the text, which should be `ltr` or `rtl`.
    pub direction: Option<String>,
}

impl Term {
    pub(crate) fn into_iri(self) -> Option<String> {
        match self {
            Self::Iri(iri) => Some(iri),
            _ => None,
        }
    }

    fn triple(parts: [Option<Self>; 3]) -> Self {
        Self::Triple(Box::new(parts.map(|part| part.unwrap_or(Self::Unreadable))))
    }
}

/// One solution, with the variables that keyroute's queries select.
#[derive(Debug, Default, PartialEq, serde::Deserialize)]
pub(crate) struct Row {
    pub s: Option<Term>,
    pub p: Option<Term>,
    pub o: Option<Term>,
    /// The named graph that holds the triple.
    pub g: Option<Term>,
    pub(super) count: Option<Term>,
    /// `STR(?o)`, if the object is a number.
    digits: Option<Term>,
}

impl Row {
    /// Gives a floating-point object the value of `digits`, if that differs. Virtuoso rounds such a
    /// term to six digits in its results, but not the string that it makes of it.
    fn restore_digits(&mut self) {
        let (Some(Term::Literal(object)), Some(Term::Literal(digits))) =
            (&mut self.o, self.digits.take())
        else {
            return;
        };
        let exact = match object.datatype.as_deref() {
            Some(iri) if iri == xsd::DOUBLE.as_str() => unrounded::<f64>(object, &digits),
            Some(iri) if iri == xsd::FLOAT.as_str() => unrounded::<f32>(object, &digits),
            _ => None,
        };
        if let Some(exact) = exact {
            object.value = exact;
        }
    }
}

/// The shortest text for the number in `exact`, unless `rounded` is that number too.
fn unrounded<N>(rounded: &Literal, exact: &Literal) -> Option<String>
where
    N: std::str::FromStr + std::fmt::Debug + Copy + Into<f64>,
{
    let (rounded, exact): (N, N) = (rounded.value.parse().ok()?, exact.value.parse().ok()?);
    (exact.into().is_finite() && rounded.into() != exact.into())
        .then(|| format!("{exact:?}").trim_end_matches(".0").to_owned())
}

/// Returns the rows of a result, whose syntax is known by its content. It fails on a document that
/// is cut off, or has an error message appended.
pub(crate) fn parse(body: &[u8]) -> Result<Vec<Row>, String> {
    let body = body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body);
    let mut rows = match body.trim_ascii_start() {
        xml @ [b'<', ..] => xml::parse(xml).map_err(|cause| cause.to_string())?,
        json => json::parse(json)?,
    };
    rows.iter_mut().for_each(Row::restore_digits);
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn json(bindings: &str) -> Vec<Row> {
        parse(format!(r#"{{"results": {{"bindings": [{{{bindings}}}]}}}}"#).as_bytes()).unwrap()
    }

    fn xml(term: &str) -> String {
        format!(
            "<?xml version='1.0'?><sparql xmlns='http://www.w3.org/2005/sparql-results#'><head/>\
             <results><result><binding name='o'>{term}</binding></result></results></sparql>\n"
        )
    }

    #[test]
    fn every_form_of_a_triple_term_is_read_alike() {
        let s = r#"{"type": "bnode", "value": "nodeID://b1"}"#;
        let p = r#"{"type": "uri", "value": "urn:p"}"#;
        let o = r#"{"type": "literal", "value": " a<é ", "xml:lang": "ar", "its:dir": "rtl"}"#;
        let expected = [Row {
            o: Some(Term::Triple(Box::new([
                Term::Blank("nodeID://b1".into()),
                Term::Iri("urn:p".into()),
                Term::Literal(Literal {
                    value: " a<é ".into(),
                    datatype: None,
                    language: Some("ar".into()),
                    direction: Some("rtl".into()),
                }),
            ]))),
            ..Row::default()
        }];
        for term in [
            format!(
                r#""type": "triple", "value": {{"subject": {s}, "predicate": {p}, "object": {o}}}"#
            ),
            format!(r#""value": {{"s": {s}, "p": {p}, "o": {o}}}, "type": "triple""#),
            format!(r#""type": "statement", "s": {s}, "p": {p}, "o": {o}"#),
        ] {
            assert_eq!(json(&format!(r#""o": {{{term}}}"#)), expected);
        }
        let triple = "<triple> <subject><bnode>nodeID://b1</bnode></subject><predicate><uri>urn:p</uri></predicate>\
            <object><literal xml:lang='ar' its:dir='rtl'> <![CDATA[a]]>&lt;&#xE9; </literal></object></triple>";
        assert_eq!(parse(xml(triple).as_bytes()).unwrap(), expected);
    }

    #[test]
    fn only_a_whole_document_is_accepted() {
        let whole = xml("<literal/>");
        assert_eq!(parse(whole.as_bytes()).unwrap().len(), 1);
        for length in 0..whole.len() - 1 {
            assert!(parse(&whole.as_bytes()[..length]).is_err(), "{length}");
        }
        let deep = r#"{"type": "statement", "s": "#.repeat(10_000);
        for bad in [
            whole + "java.lang.Exception",
            "<html><results/></html>".to_owned(),
            xml(&"<triple><subject>".repeat(10_000)),
            format!(r#"{{"results": {{"bindings": [{{"o": {deep}"#),
            r#"{"results": {"bindings": []}, "exception": "out of time"}"#.to_owned(),
        ] {
            assert!(parse(bad.as_bytes()).is_err(), "{bad:.200}");
        }
    }

    #[test]
    fn a_rounded_number_gets_its_digits_back() {
        for (datatype, sent, digits, expected) in [
            ("double", "1.23457e+06", "1234567", "1234567"),
            ("double", "1.23457e-07", "1.23456789e-07", "1.23456789e-7"),
            ("double", "9.95", "9.949999999999999", "9.95"),
            ("double", "1.50E0", "1.50E0", "1.50E0"),
            ("double", "NaN", "NaN", "NaN"),
            ("float", "0.1", "0.1000000014901161", "0.1"),
            ("float", "52.52", "52.5200080871582", "52.520008"),
        ] {
            let rows = json(&format!(
                r#""o": {{"type": "typed-literal", "value": "{sent}", "datatype": "http://www.w3.org/2001/XMLSchema#{datatype}"}},
                   "digits": {{"type": "literal", "value": "{digits}"}}"#
            ));
            assert!(
                matches!(&rows[0].o, Some(Term::Literal(number)) if number.value == expected),
                "{rows:?}"
            );
        }
    }
}
