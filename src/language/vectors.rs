//! Says how near two English words are in meaning.
//!
//! `scripts/distil-vectors` makes the table from all-MiniLM-L6-v2. It has a record for each word, in ascending order: the
//! word padded with zeros, and then its vector, as signed bytes that are 256 times the coordinates.

use super::lexicon::Lexicon;

const WORD_BYTES: usize = 16;
const DIMENSIONS: usize = 112;
const SCALE: f32 = 256.0;

static TABLE: &[u8] = include_bytes!("vectors.bin");

/// The vector of a word. Its length is 1.
#[derive(Clone, Copy)]
pub(crate) struct Vector(&'static [u8]);

impl Vector {
    /// The vector of a folded word, if the table has it.
    pub(crate) fn of(word: &str) -> Option<Self> {
        let mut padded = [0; WORD_BYTES];
        padded
            .get_mut(..word.len())?
            .copy_from_slice(word.as_bytes());
        let (records, _) = TABLE.as_chunks::<{ WORD_BYTES + DIMENSIONS }>();
        let found = records.binary_search_by(|record| record[..WORD_BYTES].cmp(&padded));
        Some(Self(&records[found.ok()?][WORD_BYTES..]))
    }

    /// The cosine of the angle between two vectors. It is about 0 for words that have nothing in common.
    pub(crate) fn nearness(self, other: Self) -> f32 {
        let signed = |byte: &u8| i32::from(byte.cast_signed());
        let products = self
            .0
            .iter()
            .zip(other.0)
            .map(|(a, b)| signed(a) * signed(b));
        products.sum::<i32>() as f32 / (SCALE * SCALE)
    }
}

/// The vector of a word, or else that of its singular or its stem.
pub(crate) fn vector_of(word: &str, lexicon: &Lexicon) -> Option<Vector> {
    let singular = lexicon.singulars(word).iter().find_map(|it| Vector::of(it));
    singular
        .or_else(|| Vector::of(word))
        .or_else(|| Vector::of(&lexicon.stem(word)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_of_like_meaning_are_near() {
        let nearness = |a, b| Vector::of(a).unwrap().nearness(Vector::of(b).unwrap());
        assert!((nearness("wage", "wage") - 1.0).abs() < 0.02);
        assert!(nearness("wage", "salary") > 0.6);
        assert!(nearness("wage", "river").abs() < 0.2);
        assert!(Vector::of("antidisestablishmentarianism").is_none());
    }
}
