//! Makes a larger federation of renamed copies of a real one.
//!
//! The first copy is the original. In each other one, an IRI gets a host of that copy, except for
//! predicates, classes, the W3C's terms and one IRI in twenty, which link the copies. One word in
//! four gets an ending of that copy, so the vocabulary grows too.

use std::fs::{self, File};
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use oxrdf::vocab::rdf;
use oxrdf::{Term, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use rayon::prelude::*;
use toml::{Table, Value};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::Result;

const COMMON_IRIS: u64 = 20;
const RENAMED_WORDS: u64 = 4;

/// Returns the path of the new `sources.toml`. Each source must be one local file.
pub fn write(config: &Path, count: u8, folder: &Path) -> Result<PathBuf> {
    let mut settings: Table = fs::read_to_string(config)?.parse()?;
    let sources = settings
        .get("source")
        .and_then(Value::as_array)
        .ok_or("there are no sources")?;
    let copy = |(number, source): (usize, &Value)| -> Result<Vec<Value>> {
        let text = |key| {
            source
                .get(key)
                .and_then(Value::as_str)
                .ok_or("each source needs a name and one dump")
        };
        let name = text("name")?;
        let dump = config.with_file_name("").join(text("dump")?);
        let files = Vec::from_iter((0..count).map(|copy| format!("{number}-{copy}.nt.zst")));
        write_copies(&dump, files.iter().map(|file| folder.join(file)))?;
        let entry = |(copy, file): (usize, String)| {
            let name = if copy == 0 {
                name.to_owned()
            } else {
                format!("{copy}.{name}")
            };
            Value::from(toml::toml! { name = name dump = file })
        };
        Ok(files.into_iter().enumerate().map(entry).collect())
    };
    let copies = sources
        .par_iter()
        .enumerate()
        .with_max_len(1)
        .map(copy)
        .collect::<Result<Vec<_>>>()?;
    settings["source"] = copies.concat().into();
    let path = folder.join("sources.toml");
    fs::write(&path, settings.to_string())?;
    Ok(path)
}

fn write_copies(dump: &Path, paths: impl Iterator<Item = PathBuf>) -> Result<()> {
    let file = File::open(dump)?;
    let (text, name): (Box<dyn Read>, _) = match dump.extension().and_then(|end| end.to_str()) {
        Some("gz") => (
            Box::new(flate2::read::MultiGzDecoder::new(file)),
            dump.with_extension(""),
        ),
        Some("zst") => (Box::new(zstd::Decoder::new(file)?), dump.with_extension("")),
        _ => (Box::new(file), dump.to_owned()),
    };
    let format = name
        .extension()
        .and_then(|end| RdfFormat::from_extension(end.to_str()?));
    let parser = RdfParser::from_format(format.ok_or("a dump's name must tell its syntax")?);
    let open = |path| {
        Ok(BufWriter::with_capacity(
            1 << 17,
            zstd::Encoder::new(File::create(path)?, 1)?,
        ))
    };
    let mut outputs = paths.map(open).collect::<Result<Vec<_>>>()?;
    for quad in parser
        .with_base_iri("http://example.org/")?
        .lenient()
        .for_reader(text)
    {
        let Triple {
            subject,
            predicate,
            object,
        } = quad?.into();
        let is_class = predicate == rdf::TYPE;
        let terms = [subject.into(), predicate.into(), object];
        let texts = terms.each_ref().map(Term::to_string);
        for (copy, output) in (0..).zip(&mut outputs) {
            for (place, text) in texts.iter().enumerate() {
                match &terms[place] {
                    _ if copy == 0 || place == 1 || (place == 2 && is_class) => {
                        output.write_all(text.as_bytes())?
                    }
                    Term::Literal(_) => write_literal(output, text, copy)?,
                    _ => write_node(output, text, copy)?,
                }
                output.write_all(b" ")?;
            }
            output.write_all(b".\n")?;
        }
    }
    for output in outputs {
        output
            .into_inner()
            .map_err(|cause| cause.into_error())?
            .finish()?;
    }
    Ok(())
}

fn write_node(output: &mut impl Write, text: &str, copy: u8) -> std::io::Result<()> {
    let is_common = text.starts_with('_')
        || text.starts_with("<http://www.w3.org/")
        || xxh3_64_with_seed(text.as_bytes(), 0).is_multiple_of(COMMON_IRIS);
    match text.split_once(':') {
        Some((scheme, rest)) if !is_common => write!(
            output,
            "{scheme}://c{copy}.{}",
            rest.trim_start_matches('/')
        ),
        _ => output.write_all(text.as_bytes()),
    }
}

fn write_literal(output: &mut impl Write, text: &str, copy: u8) -> std::io::Result<()> {
    let (value, tag) = text.split_at(text.rfind('"').unwrap_or(0));
    for piece in value.split_inclusive(|c: char| !c.is_alphanumeric() && c != '\\') {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        output.write_all(word.as_bytes())?;
        if word.len() > 3
            && xxh3_64_with_seed(word.as_bytes(), copy.into()).is_multiple_of(RENAMED_WORDS)
        {
            output.write_all(&[b'q', b'a' + copy % 26])?;
        }
        output.write_all(&piece.as_bytes()[word.len()..])?;
    }
    output.write_all(tag.as_bytes())
}
