//! Reads the triples of an HDT file.
//!
//! The `hdt` crate decodes each part of the file and verifies its checksums. It trusts the sizes
//! and offsets that it finds, so those are checked here first. Its indexes for queries are not
//! built, as the triples are only read once, in order.

use std::error::Error;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use hdt::IdKind;
use hdt::containers::vbyte::read_vbyte;
use hdt::containers::{Bitmap, ControlInfo, ControlType, Sequence};
use hdt::dict_sect_pfc::DictSectPFC;
use hdt::four_sect_dict::FourSectDict;
use oxrdf::{
    BlankNodeRef, GraphNameRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, QuadRef, TermRef,
};

use super::lines::statement;
use crate::base::error::Result;
use crate::fetch::crawl::parse::limits::{self, Allowance, MAX_TOKEN_BYTES};
use crate::fetch::crawl::parse::output::Output;
use crate::fetch::crawl::parse::packing::copy_to_temp_file;
use crate::fetch::crawl::parse::refusal::{printable, refusal};
use crate::storage::shard::TripleSink;

/// The most strings in one block of the dictionary. Finding a string takes time in proportion to
/// this, and the usual number is 16.
const MAX_BLOCK_STRINGS: usize = 4096;
/// The most bytes of the control information that begins each section.
const MAX_CONTROL_BYTES: u64 = 1 << 20;

/// Gives each triple of `stream` to `output`.
pub(crate) fn read(
    stream: impl Read,
    allowance: &Allowance,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let mut file = HdtFile::new(stream).map_err(|cause| output.unreadable(None, &cause))?;
    // Files that were joined are read one after another.
    loop {
        let graph = file.read_graph();
        match graph.map_err(|cause| output.unreadable(None, &cause))? {
            Some(graph) => graph.emit(allowance, output)?,
            None => return Ok(()),
        }
        output.start_file();
    }
}

/// A copy of the file on disk, whose length bounds the size of every part.
struct HdtFile {
    reader: BufReader<File>,
    length: u64,
}

impl HdtFile {
    fn new(stream: impl Read) -> io::Result<Self> {
        let file = copy_to_temp_file(stream)?;
        Ok(Self {
            length: file.metadata()?.len(),
            reader: BufReader::new(file),
        })
    }

    fn read_graph(&mut self) -> io::Result<Option<Graph>> {
        if self.reader.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let global = self.control(ControlType::Global, None)?;
        // The header describes the dataset, and is no part of it.
        let header = self.control(ControlType::Header, None)?;
        let length = header.get("length").and_then(|text| text.parse().ok());
        let length = length.ok_or_else(|| damaged("the header has no length"))?;
        self.require(length)?;
        self.reader.seek_relative(length as i64)?;

        self.control(ControlType::Dictionary, Some("dictionaryFour"))?;
        let dictionary = FourSectDict {
            shared: self.strings()?,
            subjects: self.strings()?,
            predicates: self.strings()?,
            objects: self.strings()?,
        };
        let triples = self.control(ControlType::Triples, Some("triplesBitmap"))?;
        let levels = match triples.get("order").as_deref() {
            Some("1") => [0, 1, 2],
            Some("2") => [0, 2, 1],
            Some("3") => [1, 0, 2],
            Some("4") => [2, 0, 1],
            Some("5") => [1, 2, 0],
            Some("6") => [2, 1, 0],
            _ => return Err(damaged("the order of the triples is unknown")),
        };
        let is_by_crate = global.get("Software").as_deref() == Some("hdt_rs");
        Ok(Some(Graph {
            has_escapes: is_by_crate && is_escaped(&dictionary.objects),
            dictionary,
            levels,
            middle_ends: self.bitmap()?,
            leaf_ends: self.bitmap()?,
            middle: self.sequence()?,
            leaves: self.sequence()?,
        }))
    }

    /// Reads the start of a section, which must be of this kind and, if one is given, this format.
    fn control(&mut self, kind: ControlType, format: Option<&str>) -> io::Result<ControlInfo> {
        let mut limited = self.reader.by_ref().take(MAX_CONTROL_BYTES);
        let control = ControlInfo::read(&mut limited).map_err(root_cause)?;
        if control.control_type != kind {
            return Err(damaged("a section is missing"));
        }
        if format.is_some_and(|name| control.format != format!("<http://purl.org/HDT/hdt#{name}>"))
        {
            return Err(refusal(format!(
                "this HDT file has a section in the format {}, which is not read; \
                 convert it to N-Triples with `hdt2rdf`",
                printable(&control.format)
            )));
        }
        Ok(control)
    }

    /// Reads one of the four sections of the dictionary.
    fn strings(&mut self) -> io::Result<DictSectPFC> {
        self.look_ahead(|file| {
            let [_kind] = file.bytes()?;
            let [_count, bytes, _block] = [file.number()?, file.number()?, file.number()?];
            let [_checksum] = file.bytes()?;
            file.require(bytes)?;
            file.check_sequence()
        })?;
        let verifier = DictSectPFC::read(&mut self.reader).map_err(root_cause)?;
        let verified = verifier.join();
        let strings = verified.map_err(|_| damaged("the dictionary cannot be verified"))?;
        let strings = strings.map_err(root_cause)?;
        check_blocks(&strings).ok_or_else(|| damaged("the dictionary is inconsistent"))?;
        Ok(strings)
    }

    fn bitmap(&mut self) -> io::Result<Bitmap> {
        self.look_ahead(|file| {
            let [_kind] = file.bytes()?;
            match file.number()? {
                0 => Err(refusal("this HDT file holds no triples; export it again")),
                bits => file.require(bits / 8),
            }
        })?;
        Bitmap::read(&mut self.reader).map_err(root_cause)
    }

    fn sequence(&mut self) -> io::Result<Sequence> {
        self.look_ahead(Self::check_sequence)?;
        let sequence = Sequence::read(&mut self.reader).map_err(root_cause)?;
        if sequence.bits_per_entry == 0 {
            return Err(damaged("the triples have no terms"));
        }
        Ok(sequence)
    }

    fn check_sequence(&mut self) -> io::Result<()> {
        let [_kind, bits] = self.bytes()?;
        let entries = self.number()?;
        self.require(entries.saturating_mul(bits.into()) / 8)
    }

    /// Runs `check`, and returns to where it began.
    fn look_ahead(&mut self, check: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        let start = self.reader.stream_position()?;
        check(self)?;
        self.reader.seek(SeekFrom::Start(start)).map(drop)
    }

    /// Fails unless the file has `bytes` more bytes.
    fn require(&mut self, bytes: u64) -> io::Result<()> {
        if bytes > self.length.saturating_sub(self.reader.stream_position()?) {
            return Err(damaged("a section is longer than the file"));
        }
        Ok(())
    }

    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.reader.read_exact(&mut bytes).map(|()| bytes)
    }

    fn number(&mut self) -> io::Result<u64> {
        Ok(read_vbyte(&mut self.reader)?.0 as u64)
    }
}

/// Returns `None` unless every string lies within its block. The first string of a block is whole,
/// and each other begins with the length of the prefix that it shares with the one before.
fn check_blocks(strings: &DictSectPFC) -> Option<()> {
    let count = strings.num_strings;
    let per_block = strings.block_size;
    let starts = &strings.sequence;
    if count == 0 {
        return Some(());
    }
    let has_all_blocks = (1..=MAX_BLOCK_STRINGS).contains(&per_block)
        && starts.bits_per_entry > 0
        && starts.entries >= count.div_ceil(per_block);
    has_all_blocks.then_some(())?;
    let mut end = 0;
    for block in 0..count.div_ceil(per_block) {
        let start = Some(starts.get(block)).filter(|&start| start >= end)?;
        let mut rest = strings.packed_data.get(start..)?;
        for index in 0..per_block.min(count - block * per_block) {
            if index > 0 {
                read_vbyte(&mut rest).ok()?;
            }
            rest = &rest[memchr::memchr(0, rest)? + 1..];
        }
        end = strings.packed_data.len() - rest.len();
    }
    Some(())
}

/// Whether every literal is written as N-Triples would write it.
fn is_escaped(objects: &DictSectPFC) -> bool {
    (1..=objects.num_strings)
        .filter_map(|id| objects.extract(id).ok())
        .all(|term| !term.starts_with('"') || unescaped(&term).is_some())
}

/// Decodes the escapes of a literal. Returns `None` if it is not one of N-Triples.
fn unescaped(term: &str) -> Option<String> {
    let mut buffer = String::new();
    let (value, suffix) = statement::string(term.strip_prefix('"')?, &mut buffer)?;
    (!suffix.contains('"') && !term.contains(['\n', '\r'])).then(|| format!("\"{value}\"{suffix}"))
}

/// The triples as trees of three levels. The roots are numbered from 1, and are not stored.
struct Graph {
    dictionary: FourSectDict,
    /// Whether the literals have the escapes of N-Triples. HDT has none, but the `hdt` crate leaves
    /// them in when it converts a file.
    has_escapes: bool,
    /// The levels of the subject, the predicate and the object.
    levels: [usize; 3],
    middle: Sequence,
    /// Marks the last entry of `middle` under each root.
    middle_ends: Bitmap,
    leaves: Sequence,
    /// Marks the last leaf under each entry of `middle`.
    leaf_ends: Bitmap,
}

impl Graph {
    fn emit(&self, allowance: &Allowance, output: &mut Output<'_, impl TripleSink>) -> Result<()> {
        let inconsistent = || damaged("the triples are inconsistent");
        if self.middle_ends.len() < self.middle.entries
            || self.leaf_ends.len() < self.leaves.entries
        {
            return Err(output.unreadable(None, &inconsistent()));
        }
        // Neighbouring triples share most terms, so the last of each kind is kept with its id.
        let mut terms: [(Option<usize>, Option<String>); 3] = Default::default();
        let mut root = 1;
        let mut middle = 0;
        for leaf in 0..self.leaves.entries {
            if middle == self.middle.entries {
                return Err(output.unreadable(None, &inconsistent()));
            }
            let ids = [root, self.middle.get(middle), self.leaves.get(leaf)];
            for ((term, kind), level) in terms.iter_mut().zip(IdKind::KINDS).zip(self.levels) {
                if term.0 != Some(ids[level]) {
                    let text = self.text(ids[level], kind, allowance);
                    let text = text.map_err(|cause| output.unreadable(None, &cause))?;
                    *term = (Some(ids[level]), text);
                }
            }
            match as_statement(terms.each_ref().map(|(_, text)| text.as_deref())) {
                Ok(quad) => output.check(None, quad)?,
                Err(problem) => output.skip(None, &problem)?,
            }
            if self.leaf_ends.at_last_sibling(leaf) {
                root += usize::from(self.middle_ends.at_last_sibling(middle));
                middle += 1;
            }
        }
        Ok(())
    }

    /// Returns the term with this id, or `None` if it is not UTF-8.
    fn text(&self, id: usize, kind: IdKind, allowance: &Allowance) -> io::Result<Option<String>> {
        let dictionary = &self.dictionary;
        let count = match kind {
            IdKind::Subject => dictionary.shared.num_strings + dictionary.subjects.num_strings,
            IdKind::Predicate => dictionary.predicates.num_strings,
            IdKind::Object => dictionary.shared.num_strings + dictionary.objects.num_strings,
        };
        if !(1..=count).contains(&id) {
            return Err(damaged("a triple has a term that the dictionary lacks"));
        }
        let text = dictionary.id_to_string(id, kind).ok();
        let length = text.as_ref().map_or(0, String::len);
        if length > MAX_TOKEN_BYTES {
            return Err(limits::too_long("a term"));
        }
        allowance.spend(length as u64)?;
        if !self.has_escapes {
            return Ok(text);
        }
        Ok(text.map(|text| unescaped(&text).unwrap_or(text)))
    }
}

/// Makes a statement of three strings of the dictionary. The error says what is wrong with them.
fn as_statement(terms: [Option<&str>; 3]) -> Result<QuadRef<'_>, String> {
    let [Some(subject), Some(predicate), Some(object)] = terms else {
        return Err("a term is not UTF-8".to_owned());
    };
    let object = match object.strip_prefix('"') {
        Some(text) => literal(text).ok_or_else(|| format!("{object} is not a valid literal"))?,
        None => node(object).into(),
    };
    Ok(QuadRef::new(
        node(subject),
        NamedNodeRef::new_unchecked(predicate),
        object,
        GraphNameRef::DefaultGraph,
    ))
}

fn node(text: &str) -> NamedOrBlankNodeRef<'_> {
    match text.strip_prefix("_:") {
        Some(label) => BlankNodeRef::new_unchecked(label).into(),
        None => NamedNodeRef::new_unchecked(text).into(),
    }
}

/// Reads a literal from just after its opening quote. Nothing in it is escaped.
fn literal(text: &str) -> Option<TermRef<'_>> {
    let (value, suffix) = text.rsplit_once('"')?;
    let literal = if let Some(tag) = suffix.strip_prefix('@') {
        let is_tag = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-';
        tag.bytes().all(is_tag).then_some(())?;
        LiteralRef::new_language_tagged_literal_unchecked(value, tag)
    } else if let Some(datatype) = suffix.strip_prefix("^^") {
        let datatype = datatype.trim_start_matches('<').trim_end_matches('>');
        LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(datatype))
    } else {
        suffix.is_empty().then_some(())?;
        LiteralRef::new_simple_literal(value)
    };
    Some(literal.into())
}

fn damaged(problem: &str) -> io::Error {
    io::Error::other(format!("bad HDT: {problem}"))
}

/// Reports an error of the `hdt` crate by its innermost cause, which is the one that says most.
fn root_cause(error: impl Error) -> io::Error {
    let mut cause: &dyn Error = &error;
    while let Some(source) = cause.source() {
        cause = source;
    }
    damaged(&cause.to_string())
}
