//! Reads the names of a batch of one source's elements from their shard, and cuts them into tokens.
//!
//! Batches are read side by side, so each numbers its own words, in order of appearance.

use std::ops::Range;

use super::inputs::{NameInputs, name_in_iri};
use super::name::{Coding, ElementNames, Header, MAX_NAME_BYTES, StoredToken, WordId};
use super::rank::{LENGTHS, Standing};
use crate::base::error::Result;
use crate::base::ids::{ElementId, ResourceId, SourceId, TermId};
use crate::language::lexicon::{Lexicon, Role};
use crate::language::text::is_text_datatype;
use crate::language::tokens::{Marks, SlotKind, Tokens, spelling};
use crate::storage::shard::{Interner, Shard, language_rank};
use crate::storage::store::Buffer;

/// The names of a batch are read with this coding.
static CODING: Coding = Coding {
    width: 4,
    first_word: 0,
    languages: Vec::new(),
};

/// The records of some elements.
pub(super) struct Batch {
    pub words: Interner,
    records: Buffer<u8>,
    /// Each element that has a record, with the length of that.
    elements: Buffer<(ElementId, u32)>,
}

impl Batch {
    /// `elements` ascend, and `languages` are the sorted tags of the layer.
    pub(super) fn read(
        inputs: &NameInputs<'_>,
        source: SourceId,
        elements: impl Iterator<Item = ResourceId>,
        languages: &[String],
    ) -> Result<Self> {
        let shard = inputs.sources.shards[source.index()];
        let graph = inputs.sources.graph;
        let listed = list_texts(shard, &inputs.roles(source)?, elements)?;
        let mut cutter = Cutter::new(inputs.sources.lexicon);
        let literals = cutter.cut_literals(
            shard,
            &listed,
            languages,
            &inputs.sources.settings.languages,
        )?;
        let mut records = Buffer::default();
        let mut elements = Buffer::default();
        let mut record = Vec::new();
        let mut literals = literals.iter();
        for texts in listed.chunk_by(|a, b| a.0 == b.0) {
            let resource = texts[0].0;
            record.clear();
            // The standing is filled in once the element is known to have a name.
            record.push(0);
            for (&(_, literal), cut) in texts.iter().zip(&mut literals) {
                if let Some((role, _)) = literal {
                    cutter.write(cut, Some(role), &mut record);
                } else if let Some(name) = name_in_iri(shard, resource)? {
                    let cut = cutter.cut(&name);
                    cutter.write(&cut, None, &mut record);
                }
            }
            if record.len() > 1 {
                let element = graph.numbering.element(source, resource);
                record[0] = Standing::of(element, graph, inputs.schema)?.0;
                records.append(&record);
                elements.push((element, record.len() as u32));
            }
        }
        cutter.words.close();
        Ok(Self {
            words: cutter.words,
            records,
            elements,
        })
    }

    /// The elements that have a record, in order.
    pub(super) fn elements(&self) -> impl Iterator<Item = (ElementId, ElementNames<'_>)> {
        let mut start = 0;
        self.elements.iter().map(move |&(element, length)| {
            let record = &self.records[start..][..length as usize];
            start += record.len();
            (element, ElementNames::new(element, record, &CODING))
        })
    }
}

/// A text of an element: a literal with its role, or else its local name.
type Listed = (ResourceId, Option<(Role, TermId)>);

fn list_texts(
    shard: &Shard,
    roles: &[Option<Role>],
    elements: impl Iterator<Item = ResourceId>,
) -> Result<Buffer<Listed>> {
    let mut listed = Buffer::default();
    for element in elements {
        let mut has_literal = false;
        for statement in shard.statements_of(element)? {
            if shard.as_resource(statement.object).is_none() {
                has_literal = true;
                if let Some(&Some(role)) = roles.get(statement.predicate.index()) {
                    listed.push((element, Some((role, statement.object))));
                }
            }
        }
        if !has_literal {
            listed.push((element, None));
        }
    }
    Ok(listed)
}

/// A text that has been cut. One that is no name has no tokens.
#[derive(Clone, Copy, Default)]
struct CutText {
    /// Where its codes start and end in [`Cutter::codes`], and its details in [`Cutter::details`].
    codes: [usize; 2],
    details: [usize; 2],
    words: usize,
    language: u32,
    is_foreign: bool,
}

/// Cuts the texts of a batch, and keeps their tokens.
struct Cutter<'a> {
    lexicon: &'a Lexicon,
    tokens: Tokens,
    words: Interner,
    /// The kind of each word.
    kinds: Buffer<SlotKind>,
    codes: Buffer<u32>,
    details: Buffer<u8>,
    /// The details of the text that is being cut.
    own_details: Vec<u8>,
}

impl<'a> Cutter<'a> {
    fn new(lexicon: &'a Lexicon) -> Self {
        Self {
            lexicon,
            tokens: Tokens::default(),
            words: Interner::default(),
            kinds: Buffer::default(),
            codes: Buffer::default(),
            details: Buffer::default(),
            own_details: Vec::new(),
        }
    }

    /// Returns a text for each of `listed`. The literals are read in their own order, so that each is
    /// unpacked and cut once, however many elements have it.
    fn cut_literals(
        &mut self,
        shard: &Shard,
        listed: &[Listed],
        languages: &[String],
        wanted_languages: &[String],
    ) -> Result<Buffer<CutText>> {
        let tags = Vec::from_iter(shard.tags()?.iter().map(|tag| {
            let language = languages.binary_search(tag).unwrap_or(0) as u32;
            let is_foreign = language_rank(tag, wanted_languages) >= wanted_languages.len();
            is_text_datatype(tag).then_some((language, is_foreign))
        }));
        let literals = (0_u32..).zip(listed);
        let mut literals = Buffer::from_iter(literals.filter_map(|(at, it)| Some((it.1?.1, at))));
        literals.sort_runs_by_key(|&(literal, _)| literal);
        let mut texts = Buffer::filled(CutText::default(), listed.len());
        let mut reader = shard.literal_reader();
        for uses in literals.chunk_by(|a, b| a.0 == b.0) {
            let (tag, text) = reader.text(uses[0].0)?;
            if let Some(&Some((language, is_foreign))) = tags.get(tag as usize) {
                let cut = CutText {
                    language,
                    is_foreign,
                    ..self.cut(text)
                };
                uses.iter().for_each(|&(_, at)| texts[at as usize] = cut);
            }
        }
        Ok(texts)
    }

    fn cut(&mut self, text: &str) -> CutText {
        if text.len() > MAX_NAME_BYTES {
            return CutText::default();
        }
        let words = self.tokens.cut(text);
        let first_code = self.codes.len();
        self.own_details.clear();
        for (word, token) in self.tokens.iter() {
            let id = self.words.intern(word);
            if id as usize == self.kinds.len() {
                self.kinds.push(SlotKind::of(word, self.lexicon));
            }
            let spelling = spelling(&text[token.bytes.clone()], word);
            let stored = StoredToken {
                word: WordId(id),
                kind: match token.is_aside {
                    true => SlotKind::Aside,
                    false => self.kinds[id as usize],
                },
                slots: token.slots.clone(),
                marks: Marks::at(text, &token.bytes),
                spelling: spelling.as_deref(),
            };
            self.codes.push(stored.write(&mut self.own_details) as u32);
        }
        let first_detail = self.details.len();
        self.details.append(&self.own_details);
        CutText {
            codes: [first_code, self.codes.len()],
            details: [first_detail, self.details.len()],
            words,
            ..CutText::default()
        }
    }

    /// Appends a text to a record, as a name with this role.
    fn write(&self, text: &CutText, role: Option<Role>, record: &mut Vec<u8>) {
        let range = |[start, end]: [usize; 2]| -> Range<usize> { start..end };
        let header = Header {
            role,
            length: text.words.clamp(1, LENGTHS) as u8,
            is_foreign: text.is_foreign,
            language: text.language,
        };
        let codes = self.codes[range(text.codes)].iter().map(|&it| it.into());
        header.write(
            codes,
            CODING.width,
            &self.details[range(text.details)],
            record,
        );
    }
}
