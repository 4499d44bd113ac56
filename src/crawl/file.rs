//! Which reader does a file need, and each file inside it?

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use super::dump::{DumpFile, base_iri};
use super::limits::Allowance;
use super::output::{Output, printable};
use super::recognise::{self, Archive, Syntax};
use super::unpack::{Unpacked, unpack};
use super::{Parsed, TripleSink, archive, json_ld, lines, names, rdf_xml, turtle};
use crate::config::{Address, Format, Reading};
use crate::error::{Error, Result};

/// A file of the dump, or a member of an archive.
struct Place<'a> {
    /// For messages.
    name: &'a str,
    address: &'a str,
    /// Whether it may turn out not to be RDF.
    is_optional: bool,
}

pub(super) struct FileReader<'a, S> {
    reading: &'a Reading,
    sink: &'a mut S,
    parsed: &'a mut Parsed,
    allowance: Allowance,
}

impl<'a, S: TripleSink> FileReader<'a, S> {
    pub(super) fn read(
        file: &DumpFile,
        reading: &'a Reading,
        sink: &'a mut S,
        parsed: &'a mut Parsed,
    ) -> Result<()> {
        let allowance = Allowance::for_file_of(file.bytes);
        let place = Place {
            name: &file.name,
            address: &file.base,
            is_optional: false,
        };
        let mut reader = Self {
            reading,
            sink,
            parsed,
            allowance,
        };
        let opened = file.path().and_then(File::open);
        let opened = opened.map_err(|cause| reader.unreadable(&place, &cause))?;
        let mut stored = reader.allowance.earning(&opened);
        reader
            .stream(&mut stored, Some(&opened), 0, &place)
            .map(drop)
    }

    /// Says whether there was any RDF. `on_disk` is the file, if `stream` is all of one.
    fn stream(
        &mut self,
        stream: &mut dyn Read,
        on_disk: Option<&File>,
        layers: usize,
        place: &Place<'_>,
    ) -> Result<bool> {
        let content = unpack(stream, layers, &self.allowance);
        let content = content.map_err(|cause| self.unreadable(place, &cause))?;
        match recognise::archive(&content.head) {
            Some(kind) => {
                let on_disk = on_disk.filter(|_| content.layers == 0);
                self.archive(kind, content, on_disk, place)
            }
            None => self.document(content, place),
        }
    }

    fn archive(
        &mut self,
        kind: Archive,
        content: Unpacked<'_>,
        on_disk: Option<&File>,
        place: &Place<'_>,
    ) -> Result<bool> {
        let allowance = self.allowance.clone();
        let mut has_rdf = false;
        let mut visit = |path: &str, member: &mut dyn Read| {
            has_rdf |= self.member(path, member, content.layers + 1, place)?;
            Ok(())
        };
        // A zip archive is read from its end, which takes a file.
        let outcome = match (kind, on_disk) {
            (Archive::Tar, _) => archive::read_tar(content.stream, &mut visit),
            (Archive::Zip, Some(file)) => {
                archive::read_zip(allowance.earning(file), &allowance, &mut visit)
            }
            (Archive::Zip, None) => spool(content.stream)
                .and_then(|file| archive::read_zip(file, &allowance, &mut visit)),
        };
        outcome.map_err(|cause| self.unreadable(place, &cause))??;
        if has_rdf || place.is_optional {
            return Ok(has_rdf);
        }
        let problem = "this archive holds no RDF; check that `dump` names the right file";
        Err(self.output(place).refuse(None, problem))
    }

    fn member(
        &mut self,
        path: &str,
        stream: &mut dyn Read,
        layers: usize,
        archive: &Place<'_>,
    ) -> Result<bool> {
        if Path::new(path).ancestors().any(names::is_hidden) {
            return Ok(false);
        }
        let place = Place {
            name: &format!("{}, member {}", archive.name, printable(path)),
            address: &base_iri(&format!("{}/{}", archive.address, path.replace('#', "%23"))),
            is_optional: !names::is_named_like_rdf(Path::new(path)),
        };
        if names::is_named_like_other_file(Path::new(path)) {
            self.parsed
                .warn(|| format!("{}: passed over, not named like RDF", place.name));
            return Ok(false);
        }
        let has_rdf = self.stream(stream, None, layers, &place)?;
        if !has_rdf {
            // Damage can make RDF look like something else, and the checksum comes last.
            io::copy(&mut self.allowance.spending(stream), &mut io::sink())
                .map_err(|cause| self.unreadable(&place, &cause))?;
        }
        Ok(has_rdf)
    }

    fn document(&mut self, content: Unpacked<'_>, place: &Place<'_>) -> Result<bool> {
        let before = self.parsed.clone();
        let (reading, allowance) = (self.reading, self.allowance.clone());
        let mut output = self.output(place);
        output.start_file();
        let outcome = read_document(content, place, reading, &allowance, &mut output);
        match outcome.and_then(|()| output.finish()) {
            Ok(()) => Ok(true),
            Err(_) if place.is_optional && output.is_foreign() => {
                *self.parsed = before;
                self.parsed
                    .warn(|| format!("{}: passed over, not RDF", place.name));
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    fn output<'b>(&'b mut self, place: &Place<'b>) -> Output<'b, S> {
        Output::new(place.name, self.reading, self.sink, self.parsed)
    }

    fn unreadable(&mut self, place: &Place<'_>, cause: &io::Error) -> Error {
        self.output(place).unreadable(None, cause)
    }
}

fn read_document(
    content: Unpacked<'_>,
    place: &Place<'_>,
    reading: &Reading,
    allowance: &Allowance,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let Unpacked { head, stream, .. } = content
        .decoded()
        .map_err(|cause| output.unreadable(None, &cause))?;
    let syntax = recognise::syntax(&head).map_err(|problem| output.not_rdf(None, problem))?;
    let base = reading.base.as_deref().unwrap_or(place.address);
    let format = reading.format.or(match syntax {
        Syntax::RdfXml => Some(Format::RdfXml),
        Syntax::JsonLd => Some(Format::JsonLd),
        // Many an error in N-Triples is good Turtle.
        Syntax::Text => (reading.strict
            && names::is_named_like_lines(Path::new(
                place.name.trim_end_matches(Address::HIDDEN_QUERY),
            ))
            && !recognise::begins_with_directive(&head))
        .then_some(Format::NQuads),
    });
    match format {
        Some(Format::RdfXml) => rdf_xml::read(stream, base, allowance, output),
        Some(Format::JsonLd) => json_ld::read(stream, base, place.address, output),
        Some(Format::Turtle | Format::TriG) => turtle::read(stream, 1, base, output),
        Some(Format::NTriples | Format::NQuads) => lines::read(stream, base, false, output),
        None => lines::read(stream, base, true, output),
    }
}

/// A copy in a temporary file that has no name.
pub(super) fn spool(mut stream: impl Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    io::copy(&mut stream, &mut file)?;
    file.rewind()?;
    Ok(file)
}
