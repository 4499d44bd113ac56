//! The words by which a question asks for a count, a comparison or a negation, and those for numbers and dates.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::Deserialize;

use super::list::List;
use crate::language::text::words_in_order;

/// What a phrase of a question may ask for. docs/reference/lexicon.md has an example of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cue {
    Count,
    Sum,
    Average,
    Most,
    Least,
    More,
    Less,
    AtLeast,
    AtMost,
    OrMore,
    OrLess,
    Between,
    To,
    Than,
    Not,
    Or,
    And,
    Each,
    Sort,
    Descending,
    Contains,
    Starts,
    Ends,
    Whether,
    What,
    Who,
    Where,
    When,
    How,
    Everything,
    Direct,
    Deep,
    Century,
    Same,
    Source,
    /// The phrase asks for nothing, though a part of it would.
    Nothing,
}

impl Cue {
    /// What features call it.
    pub(crate) fn name(self) -> &'static str {
        [
            "count",
            "sum",
            "average",
            "most",
            "least",
            "more",
            "less",
            "at-least",
            "at-most",
            "or-more",
            "or-less",
            "between",
            "to",
            "than",
            "not",
            "or",
            "and",
            "each",
            "sort",
            "descending",
            "contains",
            "starts",
            "ends",
            "whether",
            "what",
            "who",
            "where",
            "when",
            "how",
            "everything",
            "direct",
            "deep",
            "century",
            "same",
            "source",
            "nothing",
        ][self as usize]
    }

    /// Whether a reading has to do something for it, and is in doubt if it does not.
    pub(crate) fn is_operator(self) -> bool {
        use Cue::*;
        matches!(
            self,
            Count
                | Sum
                | Average
                | Most
                | Least
                | More
                | Less
                | AtLeast
                | AtMost
                | OrMore
                | OrLess
                | Between
                | Not
                | Or
                | Sort
                | Everything
        )
    }
}

/// The table `[grammar]` of a lexicon file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct GrammarFile {
    cues: BTreeMap<Cue, List>,
    numbers: BTreeMap<String, f64>,
    multipliers: BTreeMap<String, f64>,
    months: BTreeMap<String, u8>,
    codes: BTreeMap<String, List>,
    endings: BTreeMap<Ending, List>,
    truths: Option<List>,
}

/// What the end of a word may show it to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// It follows digits, as in `19th`.
    Ordinal,
    /// It follows digits, as in `1870s`.
    Decade,
    /// It marks a verb that has been done, which is seldom a thing to show.
    Participle,
    Gerund,
}

/// The grammars of all lexicon files together.
#[derive(Default)]
pub(crate) struct Grammar {
    /// The phrases by their first word.
    cues: HashMap<String, Vec<(Vec<String>, Cue)>>,
    pub numbers: HashMap<String, f64>,
    pub multipliers: HashMap<String, f64>,
    pub months: HashMap<String, u8>,
    codes: HashMap<String, Vec<String>>,
    endings: Vec<(Ending, String)>,
    /// The values by which data says that something is so, in lower case.
    pub truths: Vec<String>,
}

impl Grammar {
    pub(crate) fn add(&mut self, file: GrammarFile) {
        for (cue, phrases) in &file.cues {
            for words in phrases.phrases().map(words_in_order) {
                if let Some(first) = words.first() {
                    self.cues
                        .entry(first.clone())
                        .or_default()
                        .push((words, *cue));
                }
            }
        }
        let folded = |word: &str| words_in_order(word).concat();
        self.numbers
            .extend(file.numbers.iter().map(|(word, &it)| (folded(word), it)));
        self.multipliers.extend(
            file.multipliers
                .iter()
                .map(|(word, &it)| (folded(word), it)),
        );
        self.months
            .extend(file.months.iter().map(|(word, &it)| (folded(word), it)));
        for (words, codes) in &file.codes {
            for word in words_in_order(words) {
                self.codes
                    .entry(word)
                    .or_default()
                    .extend(codes.items().map(folded));
            }
        }
        self.truths
            .extend(file.truths.iter().flat_map(List::items).map(folded));
        for (&ending, texts) in &file.endings {
            self.endings
                .extend(texts.items().map(|text| (ending, folded(text))));
        }
    }

    /// The phrases that begin with a word, and what each asks for.
    pub(crate) fn cues_from(&self, word: &str) -> &[(Vec<String>, Cue)] {
        self.cues.get(word).map_or(&[], Vec::as_slice)
    }

    /// Whether a word begins a phrase that asks for a thing or a value, and not for a yes or a no.
    pub(crate) fn may_open_question(&self, word: &str) -> bool {
        let mut cues = self.cues_from(word).iter();
        cues.any(|(_, cue)| {
            matches!(
                cue,
                Cue::What | Cue::Who | Cue::Where | Cue::When | Cue::How
            )
        })
    }

    /// The short values by which data often says what a word does, as `F` says "female".
    pub(crate) fn codes(&self, word: &str) -> &[String] {
        self.codes.get(word).map_or(&[], Vec::as_slice)
    }

    /// A word without its ending, if it has one of this kind.
    pub(crate) fn before<'w>(&self, ending: Ending, word: &'w str) -> Option<&'w str> {
        let mut own = self.endings.iter().filter(|(kind, _)| *kind == ending);
        own.find_map(|(_, text)| word.strip_suffix(text.as_str()))
    }
}
