//! Says how alike the names of two records are: by a number, and by the kind of their difference.

use super::records::{Name, RecordId, Records, WordId};
use super::synonyms::Synonyms;
use super::words::MAX_WORDS;

/// What a word counts for if the other name has its synonym, or if only the other's description has it.
const SYNONYM: f32 = 0.85;
const IN_TEXT: f32 = 0.5;
/// The share of its weight that a word keeps if names often lack it.
const OMITTED: f32 = 0.3;
/// A code that more records have is that of a family of things.
const MAX_CODE_RECORDS: u32 = 8;
/// The score of two equal names that are mere letters.
const ONLY_INITIALS: f32 = 0.5;
/// An alias is a little less to be trusted than a main name.
const ALIAS: f32 = 0.98;

/// How two names differ. Each kind is calibrated by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Shape {
    /// Two main names are equal, and have several words.
    Equal,
    EqualWord,
    /// The main name of one is an alias of the other.
    EqualAlias,
    /// The records share a rare code, or the value of a field that has proved to be a key.
    Code,
    /// Each word of either has a like word in the other, or two aliases are equal.
    Variant,
    /// Each word of one has a like word in the other.
    Within,
    Overlap,
    /// One has a number, or a word such as `junior`, that the other lacks.
    Distinguished,
}

impl Shape {
    pub(super) const ALL: [Self; 8] = [
        Self::Equal,
        Self::EqualWord,
        Self::EqualAlias,
        Self::Code,
        Self::Variant,
        Self::Within,
        Self::Overlap,
        Self::Distinguished,
    ];

    /// Whether it is seldom due to chance, so that such pairs show what matches look like.
    pub(super) fn is_anchor(self) -> bool {
        self <= Self::Code
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Likeness {
    pub shape: Shape,
    /// From 0 to 1.
    pub score: f32,
    /// The places of the two names among those of their records.
    pub names: [u8; 2],
}

impl Likeness {
    /// The likeness of the same names, if their records share a code too.
    pub(super) fn with_code(self) -> Self {
        Self {
            shape: Shape::Code,
            score: 0.95 * (1.0 + self.score) / 2.0,
            ..self
        }
    }
}

/// Compares the names of records.
#[derive(Clone, Copy)]
pub(super) struct Comparer<'a> {
    pub records: &'a Records,
    pub synonyms: &'a Synonyms,
}

impl Comparer<'_> {
    pub(super) fn compare(self, one: RecordId, other: RecordId) -> Likeness {
        let records = self.records;
        let mut best = Likeness {
            shape: Shape::Overlap,
            score: 0.0,
            names: [0, 0],
        };
        // Only the pairs of names that share the most are compared word by word.
        let mut nearest = [(0.0, [0, 0]); 2];
        for (first, name) in (0..).zip(records.names(one)) {
            for (second, own) in (0..).zip(records.names(other)) {
                if name.keys[0] == own.keys[0] || name.keys[1] == own.keys[1] {
                    let words = records.words_of(name).iter();
                    let (shape, score) = match words
                        .filter(|&&it| !records.word(it).word.is_initial())
                        .count()
                    {
                        0 => (Shape::Overlap, ONLY_INITIALS),
                        _ if name.is_alias && own.is_alias => (Shape::Variant, 0.95 * ALIAS),
                        _ if name.is_alias || own.is_alias => (Shape::EqualAlias, ALIAS),
                        1 => (Shape::EqualWord, 1.0),
                        _ => (Shape::Equal, 1.0),
                    };
                    if score > best.score {
                        best = Likeness {
                            shape,
                            score,
                            names: [first, second],
                        };
                    }
                } else if best.score == 0.0 {
                    let found = (self.overlap(name, own), [first, second]);
                    if found.0 > nearest[0].0 {
                        nearest = [found, nearest[0]];
                    } else if found.0 > nearest[1].0 {
                        nearest[1] = found;
                    }
                }
            }
        }
        if best.score > 0.0 && best.shape.is_anchor() {
            return best;
        }
        if best.score == 0.0 && !records.names(one).is_empty() && !records.names(other).is_empty() {
            let count = if nearest[0].1 == nearest[1].1 { 1 } else { 2 };
            let compared = nearest[..count]
                .iter()
                .map(|&(_, names)| self.word_by_word([one, other], names));
            best = compared
                .max_by(|a, b| a.score.total_cmp(&b.score))
                .unwrap_or(best);
        }
        if self.shared_code(one, other).is_some() {
            best = best.with_code();
        }
        best
    }

    /// A rare code that both records have, as a value or in a name.
    pub(super) fn shared_code(self, one: RecordId, other: RecordId) -> Option<WordId> {
        let records = self.records;
        let all = |id| {
            let in_names = records.names(id).iter().flat_map(|it| records.words_of(it));
            in_names.chain(records.codes(id)).copied()
        };
        let is_rare = |&word: &WordId| {
            records.word(word).records <= MAX_CODE_RECORDS && records.word(word).word.is_code()
        };
        all(one)
            .filter(is_rare)
            .find(|word| all(other).any(|it| it == *word))
    }

    fn overlap(self, one: &Name, other: &Name) -> f32 {
        let weight = |words: &mut dyn Iterator<Item = &WordId>| {
            words.map(|&it| self.records.word(it).weight).sum::<f32>()
        };
        let [one, other] = [one, other].map(|it| self.records.words_of(it));
        let shared = weight(&mut one.iter().filter(|it| other.contains(it)));
        if shared == 0.0 {
            0.0
        } else {
            shared / weight(&mut one.iter().chain(other))
        }
    }

    fn word_by_word(self, ids: [RecordId; 2], names: [u8; 2]) -> Likeness {
        let records = self.records;
        let words = [0, 1]
            .map(|side| records.words_of(&records.names(ids[side])[usize::from(names[side])]));
        // By side and by word: how far the other name has it.
        let mut credits = [[0.0_f32; MAX_WORDS]; 2];
        for (first, word) in words[0].iter().enumerate() {
            if let Some(second) = words[1].iter().position(|it| it == word) {
                credits[0][first] = 1.0;
                credits[1][second] = 1.0;
            }
        }
        for (first, &word) in words[0].iter().enumerate() {
            if credits[0][first] == 0.0 {
                let free = words[1]
                    .iter()
                    .enumerate()
                    .filter(|&(second, _)| credits[1][second] == 0.0);
                let alike = free.map(|(second, &other)| (second, self.credit(word, other)));
                if let Some((second, credit)) = alike.max_by(|a, b| a.1.total_cmp(&b.1)) {
                    credits[0][first] = credit;
                    credits[1][second] = credit;
                }
            }
        }
        let mut shares = [0.0; 2];
        let mut lacks = [false; 2];
        let mut distinguishing = [0; 2];
        for side in [0, 1] {
            let mut total = 0.0;
            for (&word, &credit) in words[side].iter().zip(&credits[side]) {
                let known = records.word(word);
                let is_omitted = credit == 0.0
                    && (known.word.is_initial() || self.synonyms.may_be_left_out(word));
                let is_in_text =
                    credit == 0.0 && records.text(ids[1 - side]).binary_search(&word).is_ok();
                let weight = known.weight * if is_omitted { OMITTED } else { 1.0 };
                total += weight;
                shares[side] += weight * if is_in_text { IN_TEXT } else { credit };
                lacks[side] |= credit == 0.0 && !is_omitted;
                distinguishing[side] +=
                    usize::from(credit == 0.0 && !is_in_text && known.is_distinguishing);
            }
            shares[side] /= total;
        }
        let has_initial = |side: usize| {
            words[side]
                .iter()
                .zip(&credits[side])
                .any(|(&it, &credit)| credit == 0.0 && records.word(it).word.is_initial())
        };
        let shape = match lacks {
            _ if distinguishing != [0, 0] => Shape::Distinguished,
            // Two initials that differ are no omission.
            _ if has_initial(0) && (has_initial(1) || lacks[1]) || has_initial(1) && lacks[0] => {
                Shape::Overlap
            }
            [false, false] => Shape::Variant,
            [true, true] => Shape::Overlap,
            _ => Shape::Within,
        };
        let trust = [0, 1].map(|side| {
            if records.names(ids[side])[usize::from(names[side])].is_alias {
                ALIAS
            } else {
                1.0
            }
        });
        Likeness {
            shape,
            score: 0.95 * trust[0] * trust[1] * (shares[0] * shares[1]).sqrt(),
            names,
        }
    }

    fn credit(self, one: WordId, other: WordId) -> f32 {
        let [first, second] = [one, other].map(|it| self.records.word(it));
        if first.is_distinguishing && second.is_distinguishing {
            0.0
        } else if self.synonyms.are_synonyms(one, other) {
            SYNONYM
        } else {
            first.word.likeness(&second.word)
        }
    }
}
