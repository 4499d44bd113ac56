//! Reads the names of a batch of elements from their shards.
//!
//! Batches are read side by side, so each numbers its own words.

use std::ops::Range;

use foldhash::HashMap;

use super::coding::FLAG_BITS;
use super::cutter::{CutText, CutTexts, Cutter};
use super::inputs::{NameInputs, name_in_iri};
use super::rank::Standing;
use crate::base::error::Result;
use crate::base::ids::{ElementId, ResourceId, SourceId, TermId};
use crate::language::lexicon::Role;
use crate::language::text::is_text_datatype;
use crate::storage::shard::{Shard, language_rank};
use crate::storage::store::Buffer;

/// A code may get a short form if a batch has it so often.
const MIN_COMMON: u32 = 4;

/// A name that is not yet stored.
#[derive(Clone, Copy)]
pub(super) struct Draft {
    pub element: ElementId,
    pub standing: Standing,
    pub text: CutText,
}

impl Draft {
    /// The name that comes after `before`. It takes what it can from that, if both are of one element.
    fn after(
        before: Option<&Self>,
        (element, mut text): (ElementId, CutText),
        texts: &CutTexts,
        inputs: &NameInputs<'_>,
    ) -> Result<Self> {
        let before = before.filter(|it| it.element == element);
        let tokens = |text| (texts.codes(text), texts.details(text));
        if before.is_some_and(|it| tokens(&it.text) == tokens(&text)) {
            text.header = text.header.as_repeat();
        }
        let standing = match before {
            Some(before) => before.standing,
            None => Standing::of(element, inputs.sources.graph, inputs.schema)?,
        };
        Ok(Self {
            element,
            standing,
            text,
        })
    }
}

/// The names of some elements.
pub(super) struct Batch {
    pub texts: CutTexts,
    /// They are in the order of their elements.
    pub names: Buffer<Draft>,
    /// How many tokens each word has.
    pub word_counts: Buffer<u32>,
    /// How often each of the commoner codes occurs, and each header.
    pub code_counts: Buffer<(u32, u32)>,
    pub header_counts: HashMap<u64, u32>,
}

impl Batch {
    /// Reads the wanted ones of some ids of some sources. `languages` are the sorted tags of the layer.
    pub(super) fn read(
        inputs: &NameInputs<'_>,
        ranges: &[(SourceId, Range<u32>)],
        is_wanted: impl Fn(u32) -> bool,
        languages: &[String],
    ) -> Result<Self> {
        let mut cutter = Cutter::new(inputs.sources.lexicon);
        let mut names = Buffer::default();
        for (source, ids) in ranges {
            let shard = inputs.sources.shards[source.index()];
            let first = inputs.sources.graph.numbering.range(*source).start;
            let wanted = ids.clone().filter(|&id| is_wanted(id));
            let elements = wanted.map(|id| ResourceId(id - first));
            let listed = list_texts(shard, &inputs.roles(*source)?, elements)?;
            let languages = [languages, &inputs.sources.settings.languages];
            let literals = cut_literals(shard, &listed, languages, &mut cutter)?;
            for (&(resource, literal), mut text) in listed.iter().zip(literals) {
                if literal.is_none() {
                    let Some(name) = name_in_iri(shard, resource)? else {
                        continue;
                    };
                    text = cutter.cut(&name);
                }
                text.header = text.header.with_role(literal.map(|(role, _)| role));
                let element = ElementId(first + resource.0);
                let draft = Draft::after(names.last(), (element, text), &cutter.texts, inputs)?;
                names.push(draft);
            }
        }
        cutter.texts.words.close();
        Ok(Self::counting(cutter.texts, names))
    }

    fn counting(texts: CutTexts, names: Buffer<Draft>) -> Self {
        let mut counts = Buffer::filled(0, texts.words.len() << FLAG_BITS);
        let mut header_counts = HashMap::default();
        for Draft { text, .. } in &names {
            *header_counts.entry(text.header.0).or_default() += 1;
            texts
                .codes(text)
                .iter()
                .for_each(|&code| counts[code as usize] += 1);
        }
        let of_codes = (0..).zip(counts.iter().copied());
        let of_words = counts.chunks(1 << FLAG_BITS);
        Self {
            texts,
            names,
            word_counts: of_words.map(|it| it.iter().sum()).collect(),
            code_counts: of_codes.filter(|it| it.1 >= MIN_COMMON).collect(),
            header_counts,
        }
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

/// Returns a text for each of `listed`. The literals are read in their own order, so that each is unpacked and
/// cut once, however many elements have it. The languages are those of the layer, and those of the settings.
fn cut_literals(
    shard: &Shard,
    listed: &[Listed],
    [languages, wanted]: [&[String]; 2],
    cutter: &mut Cutter<'_>,
) -> Result<Buffer<CutText>> {
    let tags = Vec::from_iter(shard.tags()?.iter().map(|tag| {
        let language = languages.binary_search(tag).unwrap_or(0) as u32;
        let is_foreign = language_rank(tag, wanted) >= wanted.len();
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
            let mut cut = cutter.cut(text);
            cut.header = cut.header.with_language(language, is_foreign);
            uses.iter().for_each(|&(_, at)| texts[at as usize] = cut);
        }
    }
    Ok(texts)
}
