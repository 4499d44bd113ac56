//! Reads one file of a dump: unpacks it, descends into archives, and gives each document to the
//! parser for its syntax.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

use super::bad_files::{BadFile, Trial};
use super::limits::Allowance;
use super::output::Output;
use super::packing::{Unpacked, archive, copy_to_temp_file, unpack};
use super::parsed::Parsed;
use super::recognise::{self, Archive, Syntax};
use super::refusal::printable;
use super::syntax::json_ld::{ContextCache, ContextOrigin};
use super::syntax::lines::ranges::Helpers;
use super::syntax::{directive, json_ld, lines, rdf_xml, turtle};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::panics;
use crate::fetch::crawl::dump::bases::base_iri;
use crate::fetch::crawl::dump::{DumpFile, names};
use crate::settings::config::{Address, Format, ParseOptions};
use crate::storage::shard::TripleSink;

/// A file of the dump, or a member of an archive, that is about to be read.
struct Input<'a> {
    /// The name that messages use for it.
    name: &'a str,
    /// Its URL, which is the base IRI unless the source's settings give one.
    address: &'a str,
    /// Whether it is skipped with a warning, rather than refused, if it turns out not to be RDF.
    is_optional: bool,
    contexts: &'a ContextOrigin,
    /// Where it lies in the file, as [`BadFile::position`] says.
    position: &'a [usize],
}

/// Reads one file of a dump, and all the files inside it.
pub(crate) struct FileReader<'a, S> {
    options: &'a ParseOptions,
    sink: &'a mut S,
    parsed: &'a mut Parsed,
    allowance: Allowance,
    helpers: Option<&'a dyn Helpers>,
    /// The positions of the members that are known to be bad, and are not read.
    left_out: HashSet<&'a [usize]>,
    /// What has been refused so far.
    bad: Vec<BadFile>,
}

impl<'a, S: TripleSink> FileReader<'a, S> {
    /// Gives the triples of `file` to `sink`, and records in `parsed` what was skipped or repaired.
    /// A file or member that is refused is recorded there too. Under `skip_bad_files` the sink gets
    /// none of its triples, and otherwise it may get some.
    pub(crate) fn read(
        file: &DumpFile,
        options: &ParseOptions,
        contexts: &ContextCache,
        helpers: Option<&dyn Helpers>,
        sink: &mut S,
        parsed: &mut Parsed,
    ) -> Result<()> {
        if !options.skip_bad_files {
            let bad = FileReader::new(file, options, helpers, sink, parsed).run(file, contexts)?;
            parsed.bad_files.extend(bad);
            return Ok(());
        }
        let mut trial = Trial {
            real: &mut *sink,
            triples: 0,
        };
        let bad = FileReader::new(file, options, None, &mut trial, &mut Parsed::default())
            .run(file, contexts)?;
        if bad.iter().all(|bad| !bad.position.is_empty()) {
            let mut reader = FileReader::new(file, options, helpers, sink, parsed);
            reader.left_out = bad.iter().map(|bad| &bad.position[..]).collect();
            // Only a file that has changed since the trial can be refused, and the sink has part of it.
            if let Some(changed) = reader.run(file, contexts)?.first() {
                return Err(Error::input(&changed.problem));
            }
        }
        parsed.bad_files.extend(bad);
        Ok(())
    }

    fn new(
        file: &DumpFile,
        options: &'a ParseOptions,
        helpers: Option<&'a dyn Helpers>,
        sink: &'a mut S,
        parsed: &'a mut Parsed,
    ) -> Self {
        Self {
            options,
            sink,
            parsed,
            allowance: Allowance::for_file_size(file.bytes),
            // A parsed range does not say which graph a statement is in.
            helpers: helpers.filter(|_| options.split.is_none()),
            left_out: HashSet::new(),
            bad: Vec::new(),
        }
    }

    /// Reads `file` once, and returns what was refused: some of its members, or the file itself.
    fn run(mut self, file: &DumpFile, contexts: &ContextCache) -> Result<Vec<BadFile>> {
        let input = Input {
            name: &file.name,
            address: &file.base,
            is_optional: false,
            contexts: &contexts.origin(file.context_hints.clone()),
            position: &[],
        };
        let opened = file.path().and_then(File::open);
        let opened = opened.map_err(|cause| self.unreadable(&input, &cause))?;
        let mut stored = self.allowance.track_stored(&opened);
        let read = || self.read_stream(&mut stored, Some(&opened), 0, &input);
        let outcome = panics::contain(read).map_err(|bug| {
            Error::input(format_args!(
                "{}: reading it met {bug}; check the file, or convert it to N-Triples",
                file.name
            ))
        });
        if let Err(error) = outcome.flatten() {
            self.note_bad(&[], error)?;
        }
        Ok(self.bad)
    }

    /// Records that what lies at `position` was refused, so that the reading can go on. An error of
    /// the sink or of the machine is no fault of the file, and is returned.
    fn note_bad(&mut self, position: &[usize], error: Error) -> Result<()> {
        if self.parsed.has_sink_failed || error.kind() != ErrorKind::Input {
            return Err(error);
        }
        self.bad.push(BadFile {
            position: position.to_owned(),
            problem: error.to_string(),
        });
        Ok(())
    }

    /// Unpacks and reads a stream, and returns whether it held any RDF. `on_disk` is the file that
    /// `stream` reads, unless that is a member of an archive.
    fn read_stream(
        &mut self,
        stream: &mut dyn Read,
        on_disk: Option<&File>,
        layers: usize,
        input: &Input<'_>,
    ) -> Result<bool> {
        let content = unpack(stream, layers, &self.allowance);
        let content = content.map_err(|cause| self.unreadable(input, &cause))?;
        match recognise::archive(&content.head) {
            Some(kind) => {
                let on_disk = on_disk.filter(|_| content.layers == 0);
                self.read_archive(kind, content, on_disk, input)
            }
            None => self.read_document(content, input),
        }
    }

    /// Reads each member of an archive, and returns whether any held RDF.
    fn read_archive(
        &mut self,
        kind: Archive,
        content: Unpacked<'_>,
        on_disk: Option<&File>,
        input: &Input<'_>,
    ) -> Result<bool> {
        let allowance = self.allowance.clone();
        let mut has_rdf = false;
        let mut paths = HashSet::new();
        let mut position = [input.position, &[0]].concat();
        let mut visit = |path: &str, member: &mut dyn Read| {
            position[input.position.len()] += 1;
            // A member that is left out or refused is no reason to say that there is no RDF.
            if self.options.exclude.matches(Path::new(path))
                || self.left_out.contains(&position[..])
            {
                has_rdf = true;
                return Ok(());
            }
            let outcome = self.read_member(path, &position, member, content.layers + 1, input);
            if matches!(outcome, Ok(false)) {
                return Ok(());
            }
            has_rdf = true;
            if let Err(error) = outcome {
                return self.note_bad(&position, error);
            }
            // Updating a tar archive adds the new version of a member after the old one.
            if !paths.insert(xxh3_128(path.as_bytes())) {
                let member = format!("{}, member {}", input.name, printable(path));
                Output::new(&member, self.options, self.sink, self.parsed).repaired(
                    None,
                    "an earlier member has this name, and may be an older version",
                    "read both",
                )?;
            }
            Ok(())
        };
        // A zip archive has its directory at the end, so it must be in a file that allows seeking.
        let outcome = match (kind, on_disk) {
            (Archive::Tar, _) => archive::read_tar(content.stream, &mut visit),
            (Archive::Zip, Some(file)) => {
                archive::read_zip(allowance.track_stored(file), &allowance, &mut visit)
            }
            (Archive::Zip, None) => copy_to_temp_file(content.stream)
                .and_then(|file| archive::read_zip(file, &allowance, &mut visit)),
        };
        outcome.map_err(|cause| {
            // An archive that breaks off also spoils the member in which it does, which is one fault.
            let spoilt = self.bad.pop_if(|bad| bad.position == position);
            spoilt.map_or_else(
                || self.unreadable(input, &cause),
                |it| Error::input(it.problem),
            )
        })??;
        if has_rdf || input.is_optional {
            return Ok(has_rdf);
        }
        let problem = "this archive holds no RDF; check that `dump` names the right file";
        Err(self.output(input).refuse(None, problem))
    }

    /// Reads one member of an archive, and returns whether it held any RDF.
    fn read_member(
        &mut self,
        path: &str,
        position: &[usize],
        stream: &mut dyn Read,
        layers: usize,
        archive: &Input<'_>,
    ) -> Result<bool> {
        if Path::new(path).ancestors().any(names::is_hidden) {
            return Ok(false);
        }
        let input = Input {
            name: &format!("{}, member {}", archive.name, printable(path)),
            address: &base_iri(&format!("{}/{}", archive.address, path.replace('#', "%23"))),
            is_optional: !names::has_rdf_extension(Path::new(path)),
            // The server's response says nothing of a member.
            contexts: &archive.contexts.cache.origin(Default::default()),
            position,
        };
        if names::has_non_rdf_name(Path::new(path)) {
            self.parsed
                .warn(|| format!("{}: passed over, not named like RDF", input.name));
            return Ok(false);
        }
        let has_rdf = self.read_stream(stream, None, layers, &input)?;
        if !has_rdf {
            // Damage can make RDF look like something else. Reading the member to its end verifies
            // its checksum, which would reveal that.
            io::copy(&mut self.allowance.track_expanded(stream), &mut io::sink())
                .map_err(|cause| self.unreadable(&input, &cause))?;
        }
        Ok(has_rdf)
    }

    /// Reads a stream that is not an archive, and returns whether it was RDF.
    fn read_document(&mut self, content: Unpacked<'_>, input: &Input<'_>) -> Result<bool> {
        let before = self.parsed.clone();
        let options = self.options;
        let allowance = self.allowance.clone();
        let helpers = self.helpers;
        let mut output = self.output(input);
        output.start_file();
        let outcome = parse_document(content, input, options, &allowance, helpers, &mut output);
        match outcome.and_then(|()| output.finish()) {
            Ok(()) => {
                self.sink.end_document(input.address);
                Ok(true)
            }
            // A context often lies beside the data that uses it. A dump with nothing else is refused.
            Err(_) if input.contexts.is_context.get() => {
                let warning = || format!("{}: {}", input.name, json_ld::ONLY_A_CONTEXT);
                self.parsed.warn(warning);
                Ok(false)
            }
            Err(_) if input.is_optional && output.is_not_rdf() => {
                // Its lines were never statements, so they must not count as skipped.
                *self.parsed = before;
                self.parsed
                    .warn(|| format!("{}: passed over, not RDF", input.name));
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    fn output<'b>(&'b mut self, input: &Input<'b>) -> Output<'b, S> {
        Output::new(input.name, self.options, self.sink, self.parsed)
    }

    fn unreadable(&mut self, input: &Input<'_>, cause: &io::Error) -> Error {
        self.output(input).unreadable(None, cause)
    }
}

/// Chooses the parser for a document, by the source's settings or else by content, and runs it.
fn parse_document(
    content: Unpacked<'_>,
    input: &Input<'_>,
    options: &ParseOptions,
    allowance: &Allowance,
    helpers: Option<&dyn Helpers>,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    if recognise::is_hdt(&content.head) {
        #[cfg(feature = "hdt")]
        return super::syntax::hdt::read(content.stream, allowance, output);
        #[cfg(not(feature = "hdt"))]
        return Err(output.unreadable(
            None,
            &io::Error::other("this program was compiled without keyroute's feature `hdt`"),
        ));
    }
    let Unpacked { head, stream, .. } = content
        .decoded(options.named_encoding())
        .map_err(|cause| output.unreadable(None, &cause))?;
    let syntax = recognise::syntax(&head).map_err(|problem| output.not_rdf(None, problem))?;
    let base = options.base.as_deref().unwrap_or(input.address);
    output.note_base(base);
    let format = options.format.or(match syntax {
        Syntax::RdfXml => Some(Format::RdfXml),
        Syntax::JsonLd => Some(Format::JsonLd),
        // In strict mode, a file that is named like N-Triples or N-Quads must not fall back to
        // Turtle, in which many of their errors are valid.
        Syntax::Text => (options.strict
            && names::has_line_based_extension(Path::new(
                input.name.trim_end_matches(Address::HIDDEN_QUERY),
            ))
            && !directive::begins_with_directive(&head))
        .then_some(Format::NQuads),
    });
    match format {
        Some(Format::RdfXml) => rdf_xml::read(stream, base, allowance, output),
        Some(Format::JsonLd) => json_ld::read(stream, base, input.address, input.contexts, output),
        Some(Format::Turtle | Format::TriG | Format::N3) => turtle::read(stream, 1, base, output),
        Some(Format::NTriples | Format::NQuads) => {
            lines::read(stream, base, false, helpers, output)
        }
        None => lines::read(stream, base, true, helpers, output),
    }
}
