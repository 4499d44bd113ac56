//! Finds the forms that each word of a query may have in a text, and looks them up in KS.

use foldhash::HashMap;
use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};
use smallvec::SmallVec;

use super::cost::{self, Cost};
use super::cuts::Cuts;
use super::question::{Question, Word, WordSet, those_of};
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::language::lexicon::Lexicon;
use crate::language::text::{Grade, is_invisible};
use crate::read::generation::NodeReader;
use crate::read::matching::{Matcher, Similar};
use crate::settings::options::Matching;
use crate::storage::graph::ascending;

/// A word has at most this many forms of each sort, the commonest.
const MAX_FORMS: usize = 8;
/// A word that more elements mention than this is not taken for a typo.
const MAX_TYPO_MENTIONS: u64 = 300;
/// A word that the index has is not taken for the spelling with umlauts of a word with more mentions than
/// this. Most of those would be read in vain, as those of `pot` would be for `poet`.
const MAX_UMLAUT_MENTIONS: u64 = 3000;
const SUFFIXES: [&str; 12] = [
    "", "e", "ed", "ing", "ings", "er", "ers", "ion", "ions", "al", "y", "ic",
];

/// How a word of a text differs from the word of the query that it stands for. The module
/// [`cost`] describes the variants beside their prices.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variant {
    /// The words are equal once they are folded.
    Same,
    Keyboard,
    Umlaut,
    Article,
    Plural,
    PluralInText,
    Stem,
    /// The words are one typo apart, and the options ask for all such words.
    Fuzzy,
    Synonym,
    Related,
    Prefix,
    UnknownWord,
    DistantWord,
    Typo,
}

impl Variant {
    pub(super) fn cost(self) -> Cost {
        match self {
            Self::Same => 0,
            Self::Keyboard => cost::KEYBOARD,
            Self::Umlaut => cost::UMLAUT,
            Self::Article => cost::ARTICLE,
            Self::Plural => cost::PLURAL,
            Self::PluralInText => cost::PLURAL_IN_TEXT,
            Self::Stem | Self::Fuzzy => cost::STEM,
            Self::Synonym => cost::SYNONYM,
            Self::Related => cost::RELATED,
            Self::Prefix => cost::PREFIX,
            Self::UnknownWord => cost::UNKNOWN_WORD,
            Self::DistantWord => cost::DISTANT_WORD,
            Self::Typo => cost::TYPO,
        }
    }

    fn is_correction(self) -> bool {
        matches!(self, Self::UnknownWord | Self::DistantWord)
    }
}

/// One way in which a word of a text stands for a word of the query.
#[derive(Clone, Copy)]
pub(super) struct Form {
    pub position: usize,
    pub variant: Variant,
    /// Whether the query has the plural, and the text the singular.
    pub is_singular: bool,
    /// Whether the index lacks the word of the query as it was typed.
    pub is_guess: bool,
}

/// The elements that mention one word of the query, in any of its forms.
#[derive(Default)]
pub(super) struct Mentions {
    /// For each grade of a name, the elements with the word in a name of that grade or a better one.
    pub in_names: [RoaringBitmap; 4],
    /// The elements that mention it as it is likely to be meant.
    pub plain: RoaringBitmap,
    /// Those, and the elements that mention it only if it is a typo.
    pub all: RoaringBitmap,
}

/// The forms of all the words of a query.
pub(super) struct Forms {
    by_text: HashMap<String, SmallVec<[Form; 2]>>,
    /// By position. They are empty for words that are not required.
    pub mentions: Vec<Mentions>,
    /// By position: the likeliest spelling of a word that the index does not have.
    pub corrections: Vec<Option<String>>,
    /// What the limits on forms have left out. The later stages, which all read the forms, add to it.
    pub cuts: Cuts,
    required: WordSet,
    /// The elements that mention any required word.
    any: RoaringBitmap,
}

impl Forms {
    pub(super) fn new(
        question: &Question<'_>,
        nodes: NodeReader<'_>,
        matcher: &Matcher<'_>,
    ) -> Result<Self> {
        let lexicon = nodes.generation.lexicon()?;
        let mut forms = Self {
            by_text: HashMap::default(),
            mentions: Vec::new(),
            corrections: Vec::new(),
            cuts: Cuts::default(),
            required: question.required,
            any: RoaringBitmap::new(),
        };
        for (position, word) in question.words.iter().enumerate() {
            let is_required = question.required >> position & 1 == 1;
            let is_exact = !is_required
                || !question.keeps_phrases(1 << position)
                || question.phrases.contains(&(1 << position));
            let mut texts = vec![(word.text.clone(), Variant::Same)];
            if word.text.contains(is_invisible) {
                texts.push((word.text.replace(is_invisible, ""), Variant::Same));
            }
            let is_guess = is_required && matcher.vocabulary.count(&word.text)? == 0;
            if is_required && matcher.matching != Matching::Exact {
                let spellings = matcher.keyboard_spellings(&word.text)?;
                texts.extend(spellings.into_iter().map(|text| (text, Variant::Keyboard)));
            }
            let is_respelled = texts.len() > 1;
            if !is_exact {
                let typed = &question.text[word.range.clone()];
                let may_be_typo =
                    question.required.count_ones() > 1 && question.weak >> position & 1 == 0;
                let mut others = other_forms(word, typed, may_be_typo, lexicon, matcher, &forms)?;
                others.retain(|&(_, variant)| !is_respelled || !variant.is_correction());
                texts.extend(others);
            }
            let texts = texts
                .into_iter()
                .unique_by(|(text, _)| text.clone())
                .collect_vec();
            forms.mentions.push(if is_required {
                look_up(&texts, nodes)?
            } else {
                Mentions::default()
            });
            let correction = texts.iter().find(|(_, variant)| {
                is_guess && matches!(*variant, Variant::Umlaut | Variant::UnknownWord)
            });
            forms
                .corrections
                .push(correction.map(|(text, _)| text.clone()));
            let singulars = lexicon.singulars(&word.text);
            for (text, variant) in texts {
                let is_singular = singulars.contains(&text);
                forms.by_text.entry(text).or_default().push(Form {
                    position,
                    variant,
                    is_singular,
                    is_guess,
                });
            }
        }
        forms.any = forms.mentions.iter().map(|mentions| &mentions.all).union();
        Ok(forms)
    }

    /// The words of the query that a word of a text stands for.
    pub(super) fn of(&self, text: &str) -> &[Form] {
        self.by_text.get(text).map_or(&[], |forms| forms)
    }

    /// Notes that a limit may have left out a match with this doubt, of any run of words.
    pub(super) fn note_any_run(&self, doubt: Cost) {
        self.cuts.note(self.required, cost::SPAN + doubt);
    }

    /// The required words that an element mentions.
    pub(super) fn mentioned_by(&self, element: ElementId) -> WordSet {
        if !self.any.contains(element.0) {
            return 0;
        }
        let mentions = |at: usize| self.mentions[at].all.contains(element.0);
        those_of(self.required, mentions)
    }
}

/// The words of the index that a typed word may stand for, other than itself, the cheapest first.
fn other_forms(
    word: &Word,
    typed: &str,
    may_be_typo: bool,
    lexicon: &Lexicon,
    matcher: &Matcher<'_>,
    all: &Forms,
) -> Result<Vec<(String, Variant)>> {
    let commonest = |found: Similar, count: usize, variant: Variant| {
        if found.is_cut || found.words.len() > count {
            all.note_any_run(variant.cost());
        }
        found
            .words
            .into_iter()
            .take(count)
            .map(move |text| (text, variant))
    };
    let similar = |mode, variant| {
        let found = matcher.similar_words(&word.text, mode);
        found.map(|found| commonest(found, MAX_FORMS, variant))
    };
    let known = |guesses: Vec<String>, variant: Variant| {
        let known = matcher.known_others(&word.text, guesses);
        known.map(|known| known.into_iter().map(move |text| (text, variant)))
    };
    let mut forms = Vec::new();
    if word.is_prefix || matcher.matching == Matching::Prefix {
        let longer = matcher.similar_words(&word.text, Matching::Prefix)?;
        forms.extend(commonest(longer, usize::MAX, Variant::Prefix));
    }
    if matcher.matching == Matching::Exact || !word.text.chars().all(char::is_alphanumeric) {
        return Ok(forms);
    }
    forms.extend(known(lexicon.singulars(&word.text), Variant::Plural)?);
    forms.extend(known(lexicon.plurals(&word.text), Variant::PluralInText)?);
    forms.extend(known(
        lexicon.related(&word.text).to_vec(),
        Variant::Related,
    )?);
    if matcher.matching == Matching::Synonym {
        forms.extend(similar(Matching::Synonym, Variant::Synonym)?);
    }
    let articles = matcher.article_spellings(&word.text)?;
    forms.extend(articles.into_iter().map(|text| (text, Variant::Article)));
    let mentions = matcher.vocabulary.count(&word.text)?;
    let is_unknown = mentions == 0 && forms.is_empty();
    if mentions <= MAX_UMLAUT_MENTIONS || !typed.is_ascii() {
        for text in matcher.umlaut_spellings(&word.text, typed)? {
            if mentions == 0 || matcher.vocabulary.count(&text)? <= MAX_UMLAUT_MENTIONS {
                forms.push((text, Variant::Umlaut));
            }
        }
    }
    if is_unknown {
        // A typo is less likely if the word is a good spelling of another.
        let variant = if forms.is_empty() {
            Variant::UnknownWord
        } else {
            Variant::DistantWord
        };
        forms.extend(similar(Matching::Fuzzy, variant)?);
        let distant = matcher.distant_words(&word.text)?;
        forms.extend(commonest(distant, MAX_FORMS, Variant::DistantWord));
    }
    let relatives = SUFFIXES
        .iter()
        .map(|suffix| format!("{}{suffix}", word.stem));
    let relatives =
        relatives.filter(|relative| relative.len() > 3 && lexicon.stem(relative) == word.stem);
    forms.extend(known(relatives.collect(), Variant::Stem)?);
    if matcher.matching == Matching::Fuzzy {
        forms.extend(similar(Matching::Fuzzy, Variant::Fuzzy)?);
    } else if may_be_typo && (1..=MAX_TYPO_MENTIONS).contains(&mentions) {
        forms.extend(similar(Matching::Fuzzy, Variant::Typo)?);
    }
    Ok(forms)
}

/// Reads the postings of the forms of one word, and keeps the elements that are in scope.
fn look_up(forms: &[(String, Variant)], nodes: NodeReader<'_>) -> Result<Mentions> {
    let generation = nodes.generation;
    let mut mentions = Mentions::default();
    for (text, variant) in forms {
        let mut posting = generation.postings.word(text)?;
        // Such an element's local name is all the name that it has.
        let unnamed = ascending(nodes.schema.unnamed_with(text)?.iter().copied());
        posting.by_grade[Grade::of_name(2).index()] |= unnamed;
        let elements = posting.by_grade.iter().union();
        if *variant != Variant::Typo {
            mentions.plain |= &elements;
        }
        mentions.all |= elements;
        for (names, graded) in mentions.in_names.iter_mut().zip(posting.by_grade) {
            *names |= graded;
        }
    }
    for grade in 1..mentions.in_names.len() {
        let (better, worse) = mentions.in_names.split_at_mut(grade);
        worse[0] |= &better[grade - 1];
    }
    nodes.keep_in_scope(&mut mentions.plain);
    nodes.keep_in_scope(&mut mentions.all);
    Ok(mentions)
}
