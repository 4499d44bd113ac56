//! Finds the HTML and XML markup in a text: its tags, comments and character references.
//!
//! Publishers put markup into plain strings as often as into `rdf:HTML` literals, so it is recognised
//! by its form. What only looks like a tag, as in `List<String>` or `<ada@example.org>`, stays text.

use std::borrow::Cow;
use std::cell::OnceCell;

use foldhash::HashSet;

/// The HTML elements that need no closing tag.
const UNCLOSED: [&str; 10] = ["br", "hr", "wbr", "p", "li", "dd", "dt", "tr", "td", "th"];
/// The HTML elements that may begin or end inside a word, as in `H<sub>2</sub>O`.
const INLINE: [&str; 14] = [
    "a", "b", "em", "font", "i", "mark", "s", "small", "span", "strong", "sub", "sup", "u", "wbr",
];
/// The HTML elements whose content is not shown.
const HIDDEN: [&str; 2] = ["script", "style"];
/// The length of the longest character reference in HTML.
const MAX_REFERENCE_BYTES: usize = 33;

/// What a reader sees of a stretch of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece {
    Character(char),
    /// Markup that ends a word, such as `<br>`.
    Break,
    /// Markup that does not, such as `<i>`.
    Inline,
}

/// Returns whether a text has a character with which markup begins.
pub(super) fn may_have_markup(text: &str) -> bool {
    text.as_bytes().contains(&b'<') || text.as_bytes().contains(&b'&')
}

/// Calls `each` with the pieces of a text and their byte offsets, and returns whether any was markup.
pub(super) fn for_each_piece(text: &str, mut each: impl FnMut(Piece, usize)) -> bool {
    let mut scanner = Scanner {
        text,
        closed: OnceCell::new(),
        missing_ends: Vec::new(),
        in_cdata: false,
    };
    let mut at = 0;
    let mut has_markup = false;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        let length = if scanner.in_cdata && rest.starts_with("]]>") {
            scanner.in_cdata = false;
            each(Piece::Inline, at);
            "]]>".len()
        } else if let Some((decoded, length)) = reference(rest) {
            decoded
                .chars()
                .for_each(|it| each(Piece::Character(it), at));
            length
        } else if let Some((piece, length)) = scanner.tag(rest) {
            each(piece, at);
            length
        } else {
            each(Piece::Character(character), at);
            at += character.len_utf8();
            continue;
        };
        at += length;
        has_markup = true;
    }
    has_markup
}

/// Returns a text without its tags, with its references decoded, and with single spaces.
pub(crate) fn without_markup(text: &str) -> Cow<'_, str> {
    if !may_have_markup(text) {
        return Cow::Borrowed(text);
    }
    let mut plain = String::new();
    let has_markup = for_each_piece(text, |piece, _| match piece {
        Piece::Character(character) => plain.push(character),
        Piece::Break => plain.push(' '),
        Piece::Inline => {}
    });
    if has_markup {
        Cow::Owned(Vec::from_iter(plain.split_whitespace()).join(" "))
    } else {
        Cow::Borrowed(text)
    }
}

/// Decodes the character reference at the start of `text`, and returns it with its length in bytes.
/// A reference that was escaped twice, as `&amp;auml;` was, is decoded twice.
fn reference(text: &str) -> Option<(String, usize)> {
    let decode = |after_ampersand: &str| {
        let mut bytes = after_ampersand.bytes().take(MAX_REFERENCE_BYTES);
        let end = bytes.position(|byte| !byte.is_ascii_alphanumeric() && byte != b'#')?;
        let written = format!("&{}", after_ampersand.get(..=end)?);
        let decoded = html_escape::decode_html_entities(&written);
        (decoded != written).then(|| (decoded.into_owned(), end + 1))
    };
    ["&amp;", "&"].into_iter().find_map(|start| {
        let (decoded, length) = decode(text.strip_prefix(start)?)?;
        Some((decoded, start.len() + length))
    })
}

/// Splits the name of an element from the start of `text`. The name is empty if there is none.
fn split_name(text: &str) -> (&str, &str) {
    let is_in_name = |it: char| it.is_alphanumeric() || matches!(it, ':' | '-' | '_');
    if !text.starts_with(char::is_alphabetic) {
        return ("", text);
    }
    text.split_at(text.find(|it| !is_in_name(it)).unwrap_or(text.len()))
}

/// Returns the offset of the `>` that ends a tag. One in a quoted value does not.
fn tag_end(attributes: &str) -> Option<usize> {
    let mut quote = None;
    let mut previous = b' ';
    for (at, byte) in attributes.bytes().enumerate() {
        match (byte, quote) {
            (b'<', _) => return None,
            (b'>', None) => return Some(at),
            (b'"' | b'\'', None) if previous == b'=' => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
        previous = byte;
    }
    None
}

/// Returns whether some attribute has a value, as in `class="note"`.
fn has_value(attributes: &str) -> bool {
    attributes.split_whitespace().any(|attribute| {
        let (name, rest) = split_name(attribute);
        !name.is_empty() && rest.len() > 1 && rest.starts_with('=')
    })
}

/// Recognises the tags of one text. It remembers what it has looked for, so that it takes linear time.
struct Scanner<'a> {
    text: &'a str,
    /// The names of the text's closing tags, in lower case.
    closed: OnceCell<HashSet<String>>,
    /// The ends of comments and the like that the rest of the text lacks.
    missing_ends: Vec<String>,
    in_cdata: bool,
}

impl Scanner<'_> {
    /// Reads the tag or comment at the start of `rest`, and returns it with its length in bytes.
    fn tag(&mut self, rest: &str) -> Option<(Piece, usize)> {
        let body = rest.strip_prefix('<')?;
        if body.starts_with("![CDATA[") {
            self.in_cdata = true;
            return Some((Piece::Inline, "<![CDATA[".len()));
        }
        for (start, end) in [("!--", "-->"), ("?xml", "?>"), ("!DOCTYPE", ">")] {
            if body.starts_with(start) {
                return Some((Piece::Break, self.length_through(rest, end)?));
            }
        }
        let after_slash = body.strip_prefix('/');
        let (written, after_name) = split_name(after_slash.unwrap_or(body));
        let attributes = &after_name[..tag_end(after_name)?];
        let length = rest.len() - after_name.len() + attributes.len() + 1;
        let is_well_formed =
            matches!(attributes, "" | "/") || attributes.starts_with(char::is_whitespace);
        // A text that is one tag, such as the name `<br>`, is about that tag.
        if written.is_empty() || !is_well_formed || length == self.text.len() {
            return None;
        }
        let name = written.to_lowercase();
        let is_tag = after_slash.is_some()
            || attributes.ends_with('/')
            || has_value(attributes)
            || (attributes.is_empty() && UNCLOSED.contains(&name.as_str()))
            || self.is_closed(&name);
        if !is_tag {
            return None;
        }
        if after_slash.is_none()
            && HIDDEN.contains(&name.as_str())
            && let Some(length) = self.length_through(rest, &format!("</{written}>"))
        {
            return Some((Piece::Break, length));
        }
        let is_inline = INLINE.contains(&name.as_str());
        Some((
            if is_inline {
                Piece::Inline
            } else {
                Piece::Break
            },
            length,
        ))
    }

    /// Returns the length of `rest` up to the end of the first `end` in it.
    fn length_through(&mut self, rest: &str, end: &str) -> Option<usize> {
        if self.missing_ends.iter().any(|missing| missing == end) {
            return None;
        }
        let found = rest.find(end).map(|at| at + end.len());
        self.missing_ends
            .extend(found.is_none().then(|| end.to_owned()));
        found
    }

    fn is_closed(&self, name: &str) -> bool {
        let names = self.text.split("</").skip(1);
        let names = names.map(|rest| split_name(rest).0.to_lowercase());
        self.closed.get_or_init(|| names.collect()).contains(name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_comments_and_references_are_markup() {
        for (text, plain) in [
            ("<p>One<br>two</p><P>three", "One two three"),
            ("H<sub>2</sub>O", "H2O"),
            ("<a href='x?a>b' download>here</a>", "here"),
            ("a<img src=x.png>b<x:note/>c", "a b c"),
            ("<term>oak</term><term>ash</term>", "oak ash"),
            ("a<!-- <b> -->b<style>p { top: 0 }</style>c", "a b c"),
            ("<?xml version='1.0'?><t><![CDATA[raw]]></t>", "raw"),
            (
                "Malm&ouml; &#233;&#xE9; &amp;eacute; R&amp;D",
                "Malmö éé é R&D",
            ),
        ] {
            assert_eq!(without_markup(text), plain);
        }
    }

    #[test]
    fn what_only_looks_like_markup_is_text() {
        for text in [
            "List<String>",
            "Ada <ada@example.org>",
            "see <http://example.org/a?b=c>",
            "if a<b and c>d",
            "the <table> element",
            "<br>",
            "Mercury <planet>",
            "AT&T; R&D &nosuch; &é",
            "<!-- open",
        ] {
            assert_eq!(without_markup(text), text);
        }
    }
}
