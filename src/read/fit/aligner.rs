//! Finds the typed words in one name or text, and aligns them with it.

use std::ops::Range;

use smallvec::SmallVec;

use super::features::{Accents, Fit, Hit, Spare};
use super::typed::{Form, Typed, WordSet, positions};
use crate::language::text::spelling::{DIGRAPHS, spelled_out};
use crate::language::tokens::{Marks, SlotKind, Tokens, spelling};
use crate::storage::names::Name;

/// The first word of a run is tried at this many of its places in a text.
const MAX_STARTS: usize = 4;

/// Compares names and texts with the words of one query. It reuses its buffers from one to the next.
pub(crate) struct Aligner<'a, F> {
    typed: &'a Typed<'a, F>,
    tokens: Tokens,
    /// The slots of what was read last, if it has any hit.
    slots: Vec<SlotKind>,
    hits: Vec<Hit<F>>,
}

/// A word of a text, as far as it is compared with a typed one.
struct Written<'w> {
    slots: Range<u32>,
    marks: Marks,
    spelling: Option<&'w str>,
}

impl<'a, F: Copy> Aligner<'a, F> {
    pub(crate) fn new(typed: &'a Typed<'a, F>) -> Self {
        Self {
            typed,
            tokens: Tokens::default(),
            slots: Vec::new(),
            hits: Vec::new(),
        }
    }

    /// Reads a stored name, and returns the typed words that it has. `price` says what each hit costs, or
    /// refuses it.
    pub(crate) fn read_name(
        &mut self,
        name: &Name<'_>,
        mut price: impl FnMut(&Hit<F>) -> Option<u32>,
    ) -> WordSet {
        self.slots.clear();
        self.hits.clear();
        for token in name.tokens() {
            if token.slots.len() == 1 {
                self.slots.push(token.kind);
            }
            for form in self.typed.forms_of_id(token.word) {
                let written = Written {
                    slots: token.slots.clone(),
                    marks: token.marks,
                    spelling: token.spelling,
                };
                add_hit(&mut self.hits, written.hit(form, self.typed), &mut price);
            }
        }
        self.found()
    }

    /// Does the same for any text.
    pub(crate) fn read_text(
        &mut self,
        text: &str,
        mut price: impl FnMut(&Hit<F>) -> Option<u32>,
    ) -> WordSet {
        self.slots.clear();
        self.hits.clear();
        self.tokens.cut(text);
        for (word, token) in self.tokens.iter() {
            for form in self.typed.forms_of_text(word) {
                let spelling = spelling(&text[token.bytes.clone()], word);
                let written = Written {
                    slots: token.slots.clone(),
                    marks: Marks::at(text, &token.bytes),
                    spelling: spelling.as_deref(),
                };
                add_hit(&mut self.hits, written.hit(form, self.typed), &mut price);
            }
        }
        if !self.hits.is_empty() {
            let slots = self.tokens.iter().filter(|(_, it)| it.slots.len() == 1);
            self.slots
                .extend(slots.map(|(word, token)| match token.is_aside {
                    true => SlotKind::Aside,
                    false => SlotKind::of(word, self.typed.lexicon),
                }));
        }
        self.found()
    }

    fn found(&self) -> WordSet {
        let hits = self.hits.iter();
        hits.fold(0, |found, hit| found | 1 << hit.position)
    }

    /// The hits that the typed word at a position has in what was read last.
    pub(crate) fn hits_of(&self, position: usize) -> impl Iterator<Item = &Hit<F>> {
        self.hits.iter().filter(move |hit| hit.position == position)
    }

    /// Aligns some typed words with what was read last, once for each of the first places of the first word.
    /// The hits of the `excused` words are not aligned, but are not spare either.
    pub(crate) fn fits(&self, words: WordSet, excused: WordSet) -> impl Iterator<Item = Fit<F>> {
        let starts = self.hits_of(words.trailing_zeros() as usize);
        let aligned = starts
            .take(MAX_STARTS)
            .filter_map(move |start| self.align(start, words));
        aligned.map(move |hits| self.measure(hits, excused))
    }

    /// Whether [`Self::fits`] leaves out a place of the first word.
    pub(crate) fn has_more_starts(&self, words: WordSet) -> bool {
        let mut starts = self.hits_of(words.trailing_zeros() as usize);
        starts.nth(MAX_STARTS).is_some()
    }

    /// Chooses a hit for each word: the next one in the text, or else the nearest earlier one. A word that is
    /// typed twice has to be in the text twice.
    fn align(&self, start: &Hit<F>, words: WordSet) -> Option<SmallVec<[Hit<F>; 4]>> {
        let mut chosen = SmallVec::<[Hit<F>; 4]>::new();
        chosen.push(start.clone());
        let mut previous = start.slots.start;
        for position in positions(words).skip(1) {
            let is_free = |hit: &&Hit<F>| chosen.iter().all(|it| it.slots.start != hit.slots.start);
            let nearest = self.hits_of(position).filter(is_free).min_by_key(|hit| {
                let at = hit.slots.start;
                (at < previous, at.abs_diff(previous), hit.cost)
            })?;
            previous = nearest.slots.start;
            chosen.push(nearest.clone());
        }
        Some(chosen)
    }

    fn measure(&self, hits: SmallVec<[Hit<F>; 4]>, excused: WordSet) -> Fit<F> {
        let typed = &self.typed.words;
        let mut last = &hits[0];
        let mut slots = last.slots.clone();
        let mut reversals = 0;
        let mut displaced = u32::from(slots.start > 0);
        let mut has_other_number = false;
        for (before, hit) in hits.iter().zip(&hits[1..]) {
            // The pairs of a script without spaces overlap.
            let follows = (before.slots.start + 1..=before.slots.end).contains(&hit.slots.start);
            reversals += u32::from(hit.slots.start < before.slots.start);
            displaced += u32::from(!follows);
            has_other_number |= typed[hit.position].marks.continues_number
                && hit.position == before.position + 1
                && !(follows && hit.marks.continues_number);
            if hit.slots.end > slots.end {
                last = hit;
            }
            slots = slots.start.min(hit.slots.start)..last.slots.end;
        }

        let mut spare = Spare::of(&self.slots);
        let within = self.slots.get(slots.start as usize..slots.end as usize);
        let mut between = Spare::of(within.unwrap_or_default());
        let excused = self
            .hits
            .iter()
            .filter(|it| excused >> it.position & 1 == 1);
        let used = hits.iter().chain(excused).flat_map(|it| it.slots.clone());
        let mut used = SmallVec::<[u32; 16]>::from_iter(used);
        used.sort_unstable();
        used.dedup();
        for slot in used {
            if let Some(&kind) = self.slots.get(slot as usize) {
                *spare.count_of(kind) -= 1;
                *between.count_of(kind) -= u32::from(within.is_some() && slots.contains(&slot));
            }
        }
        let is_minor = |hit: &Hit<F>| {
            let kind = self.slots.get(hit.slots.start as usize);
            matches!(kind, Some(SlotKind::Stop | SlotKind::Aside))
        };
        let typed_unit = typed[hits[hits.len() - 1].position].marks.unit;
        Fit {
            slots,
            length: self.slots.len() as u32,
            spare,
            between,
            reversals,
            displaced,
            is_minor: hits.iter().all(is_minor),
            has_other_unit: last.marks.unit != typed_unit,
            has_other_number,
            hits,
        }
    }
}

/// Prices a hit and keeps it. If a word is several forms of one typed word, the cheapest counts.
fn add_hit<F>(hits: &mut Vec<Hit<F>>, mut hit: Hit<F>, price: impl FnOnce(&Hit<F>) -> Option<u32>) {
    let Some(cost) = price(&hit) else {
        return;
    };
    hit.cost = cost;
    let mut of_word = hits.iter_mut().rev().take_while(|it| it.slots == hit.slots);
    match of_word.find(|it| it.position == hit.position) {
        Some(known) if cost < known.cost => *known = hit,
        Some(_) => {}
        None => hits.push(hit),
    }
}

impl Written<'_> {
    /// The hit that this word is as a form, before it has a price.
    fn hit<F: Copy>(self, form: &Form<F>, typed: &Typed<'_, F>) -> Hit<F> {
        let typed = &typed.words[form.position];
        let has_umlaut = |word: &&str| word.contains(DIGRAPHS.map(|(letter, _)| letter));
        Hit {
            position: form.position,
            form: form.tag,
            cost: 0,
            slots: self.slots,
            accents: match typed.spelling.as_deref() == self.spelling {
                true => Accents::Same,
                false if typed.is_ascii => Accents::Untyped,
                false => Accents::Other,
            },
            is_spelled_out: match self.spelling.filter(has_umlaut) {
                Some(word) => spelled_out(word).concat() == typed.spelled_out,
                None => form.is_spelled_out,
            },
            has_other_symbols: self.marks.symbols != typed.marks.symbols,
            marks: self.marks,
        }
    }
}
