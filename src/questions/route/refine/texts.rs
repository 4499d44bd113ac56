//! Reads the texts of an element, and works out how well each fits a span of keywords.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Span, cost};
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::language::lexicon::{Lexicon, Role, WordList};
use crate::language::text::spelling::CompoundNumbers;
use crate::language::text::{Analyser, Grade, Symbols, is_text_datatype, local_name};
use crate::questions::route::found::ShownText;
use crate::read::generation::{Literals, MAX_NAME_BYTES, NodeReader, Owned};
use crate::read::keyword::Keyword;

/// Only so many of an element's literals are read, names first.
const MAX_LITERALS: usize = 200;
/// A word of at most this many bytes, such as an initial, is a minor one.
const MAX_SHORT_WORD_BYTES: usize = 3;
/// The bytes of a typical word and its space, by which a gap is measured.
const WORD_BYTES: usize = 6;

/// How much of its text a phrase covers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coverage {
    /// The text is a name, and has no spare words but minor ones.
    WholeName,
    PartOfName,
    /// The text is a description or a type.
    Description,
}

/// A text of an element that has at least one word of a keyword.
struct Text {
    /// The literal, or `None` for the element's local name.
    shown: Option<Rc<ShownText>>,
    /// What the text costs as a name of some kind, or `None` if it is a description.
    name_cost: Option<u32>,
    /// Each place where the text has a word of a keyword: the keyword, the word and its bytes.
    hits: Vec<(usize, usize, Range<usize>)>,
    /// The smallest words of a name: where each starts, and whether it is minor. People often leave out
    /// minor words, which are stop words, numbers and short words.
    words: Vec<(usize, bool)>,
    /// For each keyword, whether the text has its digits only as another number, as `2.14` has those of `14.2`.
    has_other_number: SmallVec<[bool; 8]>,
}

/// The texts in which one element mentions the keywords.
pub(super) struct Texts {
    texts: Vec<Text>,
    /// For each keyword that the element matches, the grade and the number of words of the match.
    matched: Vec<Option<(Grade, usize)>>,
    pub is_deprecated: bool,
}

impl Texts {
    /// Returns the cost and the coverage of the best text for a span, and that text if it is a literal.
    /// Several keywords must all be in one text.
    pub(super) fn best_for(&self, span: Span) -> Option<(u32, Coverage, Option<Rc<ShownText>>)> {
        let matched: SmallVec<[_; 8]> = self.matched[span.range()]
            .iter()
            .copied()
            .collect::<Option<_>>()?;
        let inexact = matched.iter().filter(|(grade, _)| *grade > Grade::TEXT);
        let inexact = inexact.count() as u32 * cost::INEXACT;
        let fits = self.texts.iter().filter_map(|text| {
            let word_counts = matched.iter().map(|&(_, words)| words);
            Some((text.cost(span, word_counts)?, &text.shown))
        });
        // A keyword may also be the name of a type, or have its words in several texts.
        let unread = match matched[..] {
            [(Grade::LOCAL_NAME, _)] => Some(cost::TYPE),
            [_] => Some(cost::DESCRIPTION + cost::DESCRIBED_KEYWORD + cost::of_gap(WORD_BYTES)),
            _ => None,
        };
        let ((cost, coverage), shown) = fits
            .chain(unread.map(|cost| ((cost, Coverage::Description), &None)))
            .min_by_key(|&((cost, coverage), _)| (coverage != Coverage::WholeName, cost))?;
        Some((cost + inexact, coverage, shown.clone()))
    }
}

impl Text {
    /// Returns the cost and the coverage of this text for a span, given how many words each keyword has.
    /// Returns `None` if the text lacks one.
    fn cost(
        &self,
        span: Span,
        word_counts: impl Iterator<Item = usize>,
    ) -> Option<(u32, Coverage)> {
        let mut used: SmallVec<[&Range<usize>; 8]> = SmallVec::new();
        let mut out_of_order = 0;
        let mut last_start = 0;
        for (keyword, words) in span.range().zip(word_counts) {
            let earlier = used.len();
            for word in 0..words {
                // A word that is typed twice has to be in the text twice.
                let places = self.hits.iter().filter(|(of, which, bytes)| {
                    (*of, *which) == (keyword, word) && !used[..earlier].contains(&bytes)
                });
                let nearest = places
                    .map(|(_, _, bytes)| bytes)
                    .min_by_key(|bytes| bytes.start.abs_diff(last_start))?;
                used.push(nearest);
            }
            let start = used.get(earlier)?.start;
            out_of_order += u32::from(start < last_start);
            last_start = start;
        }
        let start = used.iter().map(|bytes| bytes.start).min()?;
        let end = used.iter().map(|bytes| bytes.end).max()?;
        let typed_bytes = used.iter().map(|bytes| bytes.len() + 1).sum();
        let gap = (end - start).saturating_sub(typed_bytes) / WORD_BYTES;
        let other_numbers = span.range().filter(|&it| self.has_other_number[it]).count() as u32;
        let wording =
            cost::of_gap(gap) + out_of_order * cost::OUT_OF_ORDER + other_numbers * cost::INEXACT;
        let Some(name_cost) = self.name_cost else {
            let keywords = cost::DESCRIBED_KEYWORD * span.range().len() as u32;
            return Some((
                cost::DESCRIPTION + keywords + wording,
                Coverage::Description,
            ));
        };
        let is_spare = |&&(start, _): &&(usize, bool)| !used.iter().any(|it| it.contains(&start));
        let spare = self.words.iter().filter(is_spare);
        let minor = spare.clone().filter(|(_, is_minor)| *is_minor).count();
        let major = spare.count() - minor;
        let coverage = if major == 0 && minor <= used.len() {
            Coverage::WholeName
        } else {
            Coverage::PartOfName
        };
        Some((
            name_cost + cost::of_spare_words(4 * major + minor) + wording,
            coverage,
        ))
    }
}

/// Reads the texts of one element after another.
pub(super) struct TextReader<'a> {
    nodes: NodeReader<'a>,
    literals: Literals<'a>,
    analyser: Analyser,
}

impl<'a> TextReader<'a> {
    pub(super) fn new(nodes: NodeReader<'a>) -> Self {
        Self {
            nodes,
            literals: Literals::new(nodes.generation),
            analyser: Analyser::default(),
        }
    }

    /// Reads the texts of an element. `keywords` are in the order asked.
    pub(super) fn read(
        &mut self,
        element: ElementId,
        owned: &Owned,
        keywords: &[&Keyword],
    ) -> Result<Texts> {
        let mut wanted: Vec<&[String]> = vec![&[]; keywords.len()];
        let mut matched = vec![None; keywords.len()];
        for (index, keyword) in keywords.iter().enumerate() {
            if let Some(grade) = keyword.grade_of(element.0) {
                wanted[index] = &keyword.term.alternatives[keyword.alternative_of(element.0)];
                matched[index] = Some((grade, wanted[index].len()));
            }
        }
        let mut texts = Vec::new();
        let source = self.nodes.generation.graph.numbering.source(element);
        let mut attributes = self.nodes.attributes(owned.node)?;
        attributes.retain(|attribute| attribute.source == source);
        attributes.sort_by_key(|attribute| attribute.role);
        let lexicon = self.nodes.generation.lexicon()?;
        let mut analysed = |text: &str, name_cost| {
            analyse(
                &mut self.analyser,
                lexicon,
                text,
                name_cost,
                keywords,
                &wanted,
            )
        };
        let has_preferred_name = attributes.iter().any(|it| it.role == Role::PreferredName);
        let is_named = |texts: &[Text], keyword: usize| {
            let mut names = texts.iter().filter(|text| text.name_cost.is_some());
            names.any(|name| name.hits.iter().any(|hit| hit.0 == keyword))
        };
        for attribute in attributes.iter().take(MAX_LITERALS) {
            let name_cost = match attribute.role {
                Role::Name if has_preferred_name => Some(cost::ALIAS),
                role => name_cost(role, owned),
            };
            // Descriptions are long, and are no use for the keywords that a name has.
            let is_settled =
                |keyword: usize| matched[keyword].is_none() || is_named(&texts, keyword);
            if name_cost.is_none() && (0..keywords.len()).all(is_settled) {
                continue;
            }
            let (tag, literal) = self.literals.read(attribute)?;
            if is_text_datatype(tag)
                && let Some(text) = analysed(literal, name_cost)
            {
                let shown = Some(Rc::new(ShownText {
                    text: literal.to_owned(),
                    predicate: attribute.predicate,
                }));
                texts.push(Text { shown, ..text });
            }
        }
        if attributes.is_empty() {
            let label = self.nodes.label(owned.node)?;
            if !label.starts_with("_:") {
                texts.extend(analysed(&local_name(&label), Some(cost::LOCAL_NAME)));
            }
        }
        Ok(Texts {
            texts,
            matched,
            is_deprecated: self.nodes.is_deprecated(owned.node)?,
        })
    }
}

/// Returns what a literal with this role costs as a name, or `None` if it is a description. The text
/// of a label has the role that the label has for its owner.
fn name_cost(role: Role, owned: &Owned) -> Option<u32> {
    let is_label = role <= Role::Value && owned.role <= Role::Identifier;
    match if is_label { role.min(owned.role) } else { role } {
        Role::PreferredName | Role::Name => Some(0),
        Role::Alias | Role::Identifier => Some(cost::ALIAS),
        _ => None,
    }
}

/// Finds the `wanted` words of each keyword in a text. Returns `None` if it has none of them.
fn analyse(
    analyser: &mut Analyser,
    lexicon: &Lexicon,
    text: &str,
    name_cost: Option<u32>,
    keywords: &[&Keyword],
    wanted: &[&[String]],
) -> Option<Text> {
    let name_cost = name_cost.filter(|_| text.len() <= MAX_NAME_BYTES);
    let mut hits = Vec::new();
    let mut words = Vec::<(usize, bool)>::new();
    analyser.mentions(text, |word, bytes| {
        for (keyword, wanted) in wanted.iter().enumerate() {
            let same = (0..wanted.len()).filter(|&which| wanted[which] == word);
            // `C#` is no name for `C++`.
            let term = &keywords[keyword].term;
            let same = same.filter(|_| term.has_symbols(word, Symbols::at(text, &bytes)));
            hits.extend(same.map(|which| (keyword, which, bytes.clone())));
        }
        if name_cost.is_some() {
            // The parts of a word follow it, and take its place.
            words.pop_if(|whole| whole.0 == bytes.start);
            let is_minor = word.len() <= MAX_SHORT_WORD_BYTES
                || word.bytes().all(|byte| byte.is_ascii_digit())
                || lexicon.has(WordList::Stop, word);
            words.push((bytes.start, is_minor));
        }
    });
    let has_other_number = |it: &&Keyword| !CompoundNumbers::of(&it.term.text).are_in(text);
    (!hits.is_empty()).then(|| Text {
        has_other_number: keywords.iter().map(has_other_number).collect(),
        shown: None,
        name_cost,
        hits,
        words,
    })
}
