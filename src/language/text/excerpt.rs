//! Cuts out the part of a text that shows a keyword, and marks the keyword's words in it.

use std::ops::Range;

use super::Analyser;

/// The bytes of context kept on each side of the words, in a text too long to show whole.
const CONTEXT: usize = 60;
const ELLIPSIS: &str = "…";

/// A text with the words of a keyword marked. A long text is cut around the first of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub text: String,
    /// The byte ranges of the words in `text`. They ascend and do not overlap.
    pub highlights: Vec<Range<usize>>,
    /// How many of the keyword's words the whole text mentions.
    pub words_found: usize,
    /// How many words the whole text has.
    pub length: usize,
}

impl Excerpt {
    /// Returns `text`, cut around the bytes `span` if it is long.
    pub(crate) fn around(text: &str, span: &Range<usize>) -> String {
        let shown = window(text, span);
        let opening = if shown.start > 0 { ELLIPSIS } else { "" };
        let closing = if shown.end < text.len() { ELLIPSIS } else { "" };
        [opening, &text[shown], closing].concat()
    }

    /// Makes the excerpt of `text` for `words`. Returns `None` if the text mentions none of them.
    pub(crate) fn find(analyser: &mut Analyser, text: &str, words: &[String]) -> Option<Self> {
        let mut found = vec![false; words.len()];
        let mut spans = Vec::new();
        let length = analyser.mentions(text, |word, span| {
            if let Some(which) = words.iter().position(|wanted| wanted == word) {
                found[which] = true;
                spans.push(span);
            }
        });
        if found.contains(&false) {
            analyser.written_mentions(text, |word, span| {
                let which = words.iter().position(|wanted| wanted == word);
                if let Some(which) = which.filter(|&which| !found[which]) {
                    found[which] = true;
                    spans.push(span);
                }
            });
        }
        let spans = merged(spans);
        let shown = window(text, spans.first()?);
        let opening = if shown.start > 0 { ELLIPSIS } else { "" };
        let shifted = |at: usize| at - shown.start + opening.len();
        let highlights = spans.iter().filter(|span| span.end <= shown.end);
        Some(Self {
            text: Self::around(text, &spans[0]),
            highlights: highlights
                .map(|span| shifted(span.start)..shifted(span.end))
                .collect(),
            words_found: found.iter().filter(|&&found| found).count(),
            length,
        })
    }
}

/// Sorts byte ranges, and joins those that touch or overlap.
fn merged(mut spans: Vec<Range<usize>>) -> Vec<Range<usize>> {
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    spans
}

/// Returns the part of `text` to show around `span`. It is cut at spaces where there are any.
fn window(text: &str, span: &Range<usize>) -> Range<usize> {
    if text.len() <= 2 * CONTEXT + span.len() {
        return 0..text.len();
    }
    let mut start = text.floor_char_boundary(span.start.saturating_sub(CONTEXT));
    let mut end = text.ceil_char_boundary(span.end + CONTEXT);
    if start > 0 {
        start += text[start..span.start]
            .find(' ')
            .map_or(0, |space| space + 1);
    }
    if end < text.len() {
        end = text[span.end..end]
            .rfind(' ')
            .map_or(end, |space| span.end + space);
    }
    start..end
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::text::keyword_words;

    fn marked(text: &str, keyword: &str) -> Option<String> {
        let excerpt = Excerpt::find(&mut Analyser::default(), text, &keyword_words(keyword))?;
        let mut text = excerpt.text;
        for span in excerpt.highlights.iter().rev() {
            text.insert(span.end, ']');
            text.insert(span.start, '[');
        }
        Some(text)
    }

    #[test]
    fn words_are_marked_as_the_text_spells_them() {
        assert_eq!(marked("Café Müller", "muller").unwrap(), "Café [Müller]");
        assert_eq!(marked("XMLParser", "parser").unwrap(), "XML[Parser]");
        assert_eq!(marked("在東京都内", "東京都").unwrap(), "在[東京都]内");
        assert_eq!(
            marked("<i>Caf&eacute;</i>", "cafe").unwrap(),
            "<i>[Caf&eacute;]</i>"
        );
        assert_eq!(marked("Caf&eacute;", "eacute").unwrap(), "Caf&[eacute];");
        assert_eq!(marked("Müllers", "muller"), None);
    }

    #[test]
    fn a_long_text_is_cut_around_the_word() {
        let text = format!("{}glacier{}", "früh ".repeat(50), " spät".repeat(50));
        let shown = marked(&text, "glacier").unwrap();
        assert!(
            shown.starts_with("…früh ") && shown.ends_with(" spät…"),
            "{shown}"
        );
        assert!(
            shown.contains(" [glacier] ") && shown.len() < 150,
            "{shown}"
        );
    }
}
