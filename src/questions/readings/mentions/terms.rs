//! Finds the words of a question that may mean a class or a predicate.

use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::base::ids::SchemaId;
use crate::language::lexicon::WordList;
use crate::language::vectors::{Vector, vector_of};
use crate::questions::matches::{WordSet, ends, positions, run, those_of};
use crate::questions::readings::model::{Score, Scorer, up_to, yes_no};
use crate::questions::readings::outline::{Label, LabelWord};
use crate::questions::readings::sentence::Sentence;

/// The least nearness of two words for each affinity that rests on it.
const NEARNESS: [(f32, Affinity); 4] = [
    (0.62, Affinity::VeryNear),
    (0.47, Affinity::Near),
    (0.36, Affinity::Related),
    (0.27, Affinity::Distant),
];

/// How a typed word is like a word of a label, the closest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Affinity {
    Same,
    Stem,
    Synonym,
    /// One begins or ends the other.
    Part,
    Typo,
    VeryNear,
    Near,
    Learnt,
    Related,
    Distant,
}

impl Affinity {
    pub(crate) fn name(self) -> &'static str {
        [
            "same",
            "stem",
            "synonym",
            "part",
            "typo",
            "very-near",
            "near",
            "learnt",
            "related",
            "distant",
        ][self as usize]
    }

    pub(crate) fn is_close(self) -> bool {
        self <= Self::Typo
    }
}

/// Some typed words that may stand for one word of a label.
#[derive(Clone, Copy)]
struct Likeness {
    words: WordSet,
    affinity: Affinity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Usage {
    Class,
    Relation,
}

impl Usage {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Relation => "relation",
        }
    }
}

/// Some words, taken as a class or a predicate.
#[derive(Clone, Copy)]
pub(crate) struct TermMatch {
    pub words: WordSet,
    /// That of its least like word.
    pub affinity: Affinity,
    /// Whether it has all the words of a label.
    pub is_whole: bool,
    /// Its score where the words bring a variable in, and where they only speak for a way to one.
    pub as_head: Score,
    pub as_evidence: Score,
}

/// Matches the classes and predicates that one question comes across.
pub(crate) struct Terms<'q> {
    sentence: &'q Sentence<'q>,
    scorer: Scorer<'q>,
    is_large: bool,
    /// For each word, the stems that it has been learnt to stand for.
    partners: Vec<&'q [Box<str>]>,
    vectors: Vec<Option<Vector>>,
    /// The stems that the lexicon gives for some of the words.
    pub synonyms: Vec<(WordSet, &'q [String])>,
    likenesses: HashMap<String, Rc<[Likeness]>>,
    matches: HashMap<(SchemaId, Usage), Rc<[TermMatch]>>,
}

impl<'q> Terms<'q> {
    pub(crate) fn new(sentence: &'q Sentence<'q>, scorer: Scorer<'q>, is_large: bool) -> Self {
        let lexicon = sentence.lexicon;
        let is_usable = |at: usize| !lexicon.has(WordList::Stop, &sentence.words[at].text);
        let usable = Vec::from_iter(positions(those_of(
            sentence.all() & !sentence.quoted(),
            is_usable,
        )));
        let mut synonyms = Vec::new();
        for synonym in &lexicon.synonyms {
            for window in usable.windows(synonym.typed.len()) {
                if window
                    .iter()
                    .map(|&at| &sentence.words[at].stem)
                    .eq(&synonym.typed)
                {
                    let words = window.iter().fold(0, |words, at| words | 1 << at);
                    synonyms.extend(synonym.meant.iter().map(|stems| (words, &stems[..])));
                }
            }
        }
        Self {
            vectors: sentence
                .words
                .iter()
                .map(|word| vector_of(&word.text, lexicon))
                .collect(),
            partners: sentence
                .words
                .iter()
                .map(|it| scorer.weights.partners(&it.stem))
                .collect(),
            sentence,
            scorer,
            is_large,
            synonyms,
            likenesses: HashMap::default(),
            matches: HashMap::default(),
        }
    }

    pub(crate) fn known(&self, term: SchemaId, usage: Usage) -> Option<Rc<[TermMatch]>> {
        self.matches.get(&(term, usage)).cloned()
    }

    /// The best way in which each set of words means a term.
    pub(crate) fn of(&mut self, term: SchemaId, usage: Usage, label: &Label) -> Rc<[TermMatch]> {
        let mut found: Vec<TermMatch> = Vec::new();
        for wording in &label.wordings {
            let mut alike = Vec::new();
            for (place, word) in wording.iter().enumerate() {
                alike.extend(self.likenesses(word).iter().map(|&it| (place, it)));
            }
            self.add_synonyms(wording, &mut alike);
            alike.sort_by_key(|(_, it)| (it.words.trailing_zeros(), it.affinity));
            for &first in &alike {
                let mut chosen = SmallVec::<[(usize, Likeness); 4]>::new();
                let mut next = Some(first);
                while let Some((place, likeness)) = next {
                    chosen.push((place, likeness));
                    // One word may stand for several, as "birthplace" does.
                    let together = alike
                        .iter()
                        .filter(|(_, it)| it.words == likeness.words && it.affinity.is_close());
                    for &(place, it) in together {
                        if chosen.iter().all(|known| known.0 != place) {
                            chosen.push((place, it));
                        }
                    }
                    let one = self.scored(&chosen, &alike, wording, usage);
                    match found.iter_mut().find(|known| known.words == one.words) {
                        Some(known) if known.as_head.value < one.as_head.value => *known = one,
                        Some(_) => {}
                        None => found.push(one),
                    }
                    let follows = |(place, it): &&(usize, Likeness)| {
                        chosen.iter().all(|known| known.0 != *place)
                            && self.follows(it.words, one.words)
                    };
                    next = alike.iter().find(follows).copied();
                }
            }
        }
        // In a large index, the rest of a phrase would find some other term.
        if self.is_large {
            let close = found.iter().filter(|it| it.affinity <= Affinity::Stem);
            let phrases = SmallVec::<[WordSet; 4]>::from_iter(
                close.map(|it| it.words & !self.sentence.small),
            );
            found.retain(|it| {
                phrases
                    .iter()
                    .all(|&phrase| it.words & !phrase != 0 || phrase & !it.words == 0)
            });
        }
        Rc::clone(self.matches.entry((term, usage)).or_insert(found.into()))
    }

    /// Adds the words that the lexicon gives a phrase for, if a wording has all of that phrase.
    fn add_synonyms(&self, wording: &[LabelWord], alike: &mut Vec<(usize, Likeness)>) {
        // A wording has no small words.
        let has = |stem: &String| {
            wording.iter().any(|it| it.stem == *stem)
                || self.sentence.lexicon.has(WordList::Optional, stem)
        };
        for &(words, stems) in self
            .synonyms
            .iter()
            .filter(|(_, stems)| stems.iter().all(has))
        {
            for place in (0..wording.len()).filter(|&it| stems.contains(&wording[it].stem)) {
                match alike
                    .iter_mut()
                    .find(|(own, it)| *own == place && it.words == words)
                {
                    Some((_, known)) => known.affinity = known.affinity.min(Affinity::Synonym),
                    None => alike.push((
                        place,
                        Likeness {
                            words,
                            affinity: Affinity::Synonym,
                        },
                    )),
                }
            }
        }
    }

    /// Whether some words come right after others, but for a few small ones.
    fn follows(&self, later: WordSet, earlier: WordSet) -> bool {
        let (start, end) = (ends(later).0, ends(earlier).1);
        if start <= end || start > end + 4 {
            return false;
        }
        let between = run(end, start) & !earlier & !later;
        between & !self.sentence.small == 0
            && (end + 1..=start).all(|at| self.sentence.mark_before(at).is_none())
    }

    fn scored(
        &self,
        chosen: &[(usize, Likeness)],
        alike: &[(usize, Likeness)],
        wording: &[LabelWord],
        usage: Usage,
    ) -> TermMatch {
        let sentence = self.sentence;
        let words = chosen.iter().fold(0, |words, (_, it)| words | it.words);
        let affinity = chosen
            .iter()
            .map(|(_, it)| it.affinity)
            .max()
            .unwrap_or(Affinity::Same);
        let is_covered = |place: usize| chosen.iter().any(|it| it.0 == place);
        let is_whole = chosen.len() == wording.len();
        let coverage = match is_covered(wording.len() - 1) {
            _ if is_whole => "whole",
            true => "end",
            false => "start",
        };
        let mut common = self.scorer.tally();
        for (place, likeness) in chosen {
            common.add(&["like", likeness.affinity.name()]);
            if likeness.affinity > Affinity::Stem && likeness.words & sentence.names == 0 {
                common.add(&[
                    "pair",
                    &sentence.words[ends(likeness.words).1].stem,
                    &wording[*place].stem,
                ]);
            }
        }
        for (place, word) in wording
            .iter()
            .enumerate()
            .filter(|(place, _)| !is_covered(*place))
        {
            let others = alike
                .iter()
                .filter(|(own, it)| *own == place && it.words & words == 0);
            match others.min_by_key(|(_, it)| it.affinity) {
                Some((_, other)) => {
                    let is_near = sentence.around(words, 3, 3) & other.words != 0;
                    common.add(&[
                        "elsewhere",
                        usage.name(),
                        yes_no(other.affinity.is_close()),
                        yes_no(is_near),
                    ]);
                }
                None => {
                    common.add(&["untyped", usage.name(), yes_no(place + 1 == wording.len())]);
                    common.add(&["untyped word", &word.stem]);
                }
            }
        }
        let inside = sentence.around(words, 0, 0) & !words;
        positions(inside).for_each(|at| common.add(&["inside term", sentence.token(at)]));
        let common = common.finish();
        let [as_head, as_evidence] = ["head", "evidence"].map(|part| {
            let mut tally = self.scorer.tally();
            tally.include(common);
            tally.add(&[part, usage.name(), affinity.name(), coverage]);
            tally.add(&[part, usage.name(), "looks", sentence.look(words)]);
            tally.add(&[
                part,
                usage.name(),
                "words",
                up_to(words.count_ones() as usize, 3),
                coverage,
            ]);
            for (place, likeness) in chosen
                .iter()
                .filter(|(_, it)| it.affinity > Affinity::Stem && it.words & sentence.names == 0)
            {
                tally.add(&[
                    part,
                    usage.name(),
                    "pair",
                    &sentence.words[ends(likeness.words).1].stem,
                    &wording[*place].stem,
                ]);
            }
            if words.count_ones() == 1 {
                tally.add(&[
                    part,
                    "word",
                    sentence.token(ends(words).0),
                    yes_no(affinity <= Affinity::Stem),
                ]);
            }
            tally.finish()
        });
        TermMatch {
            words,
            affinity,
            is_whole,
            as_head,
            as_evidence,
        }
    }

    fn likenesses(&mut self, word: &LabelWord) -> Rc<[Likeness]> {
        if let Some(known) = self.likenesses.get(&word.text) {
            return Rc::clone(known);
        }
        let sentence = self.sentence;
        let mut found = Vec::new();
        for position in positions(sentence.all()) {
            found.extend(self.affinity(position, word).map(|affinity| Likeness {
                words: 1 << position,
                affinity,
            }));
            // A label may have as one word what was typed as two.
            let rest = word
                .text
                .strip_prefix(&sentence.words[position].text)
                .filter(|it| !it.is_empty());
            if let Some((rest, next)) = rest.zip(sentence.words.get(position + 1))
                && next.text.starts_with(rest)
            {
                found.push(Likeness {
                    words: 3 << position,
                    affinity: Affinity::Stem,
                });
            }
        }
        Rc::clone(
            self.likenesses
                .entry(word.text.clone())
                .or_insert(found.into()),
        )
    }

    fn affinity(&self, position: usize, word: &LabelWord) -> Option<Affinity> {
        let typed = &self.sentence.words[position];
        if typed.text == word.text
            || (typed.is_plural
                && typed.stem == word.stem
                && typed.text.len() <= word.text.len() + 2)
        {
            return Some(Affinity::Same);
        }
        if self.sentence.small >> position & 1 == 1 {
            return None;
        }
        if typed.stem == word.stem {
            return Some(Affinity::Stem);
        }
        let (short, long) = match typed.stem.len() < word.stem.len() {
            true => (&typed.stem, &word.text),
            false => (&word.stem, &typed.text),
        };
        if (short.len() >= 3 && long.starts_with(short))
            || (short.len() >= 4 && long.trim_end_matches('s').ends_with(short))
        {
            return Some(Affinity::Part);
        }
        let vectors = self.vectors[position].zip(word.vector);
        let may_be_typo = vectors.is_none()
            && short.len() >= 4
            && typed.text.len().abs_diff(word.text.len()) <= 2;
        if may_be_typo
            && [(&typed.text, &word.text), (&typed.stem, &word.stem)]
                .iter()
                .any(|(a, b)| strsim::osa_distance(a, b) <= 1)
        {
            return Some(Affinity::Typo);
        }
        if self.sentence.names >> position & 1 == 1 {
            return None;
        }
        let nearness = vectors.map_or(0.0, |(a, b)| a.nearness(b));
        let near = NEARNESS
            .iter()
            .find(|&&(least, affinity)| {
                nearness >= least && (affinity < Affinity::Distant || !self.is_large)
            })
            .map(|it| it.1);
        let is_learnt = self.partners[position].iter().any(|it| **it == *word.stem);
        near.into_iter()
            .chain(is_learnt.then_some(Affinity::Learnt))
            .min()
    }
}
