//! Adds to a dump the ontologies that it names by `owl:imports`, if its source asks.
//!
//! They are added before the dump's digest is taken, so a change to any of them is noticed.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::path::Path;
use std::{fs, mem};

use oxrdf::TripleRef;
use reqwest::header::HeaderMap;
use url::Url;

use super::dump::bases::base_iri;
use super::dump::local_file::LocalFile;
use super::dump::stamp::Stamps;
use super::dump::{Content, Dump, DumpFile};
use super::get::addresses;
use super::get::download::Downloader;
use super::http::runtime::block_on;
use super::parse::file::FileReader;
use super::parse::ontologies::{Ontologies, Watcher, key, list};
use super::parse::parsed::Parsed;
use super::parse::syntax::json_ld::ContextCache;
use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::{self, Progress};
use crate::fetch::remote::{copy_login, is_same_server, is_web};
use crate::settings::config::{Address, Source};

/// The most files that are imported into one source.
const MAX_IMPORTS: usize = 1000;
/// Adds to `dump` all that it imports, directly or not, if `source` asks for that. Downloads are
/// kept in `scratch`. It blocks, so the thread must not be inside a runtime.
pub(crate) fn add_imports(
    dump: &mut Dump,
    source: &Source,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<()> {
    if !dump.parse_options.imports {
        return Ok(());
    }
    let mut present = HashSet::new();
    // Each import that is still to be looked at, with the position of the file that names it.
    let mut waiting = VecDeque::new();
    let mut unreachable = BTreeSet::new();
    let contexts = ContextCache::default();
    let mut scanned = 0;
    loop {
        // Every file is read before the next is fetched, as it may hold an ontology that is waited for.
        for position in scanned..dump.files.len() {
            // A relative import is beside the file itself, whose place the base IRI may hide.
            let address = real_address(&dump.files[position], source)?;
            let base = mem::replace(&mut dump.files[position].base, address);
            let found = scan(dump, position, &contexts, progress);
            dump.files[position].base = base;
            let found = found?;
            present.extend(found.present);
            waiting.extend(found.imported.into_iter().map(|iri| (iri, position)));
        }
        scanned = dump.files.len();
        let Some((iri, importer)) = waiting.pop_front() else {
            break;
        };
        if present.contains(&iri) {
            continue;
        }
        progress::check_stop(progress)?;
        let importer = &dump.files[importer];
        if dump.imported == MAX_IMPORTS {
            return Err(Error::input(format!(
                "{}: `owl:imports` leads to over {MAX_IMPORTS} files; \
                 list those that you need in `dump`, and turn `imports` off",
                importer.name
            )));
        }
        let file = match Url::parse(&iri) {
            Ok(url) if is_web(&url) => {
                download(url, source, scratch, progress).map(|it| (it, None))
            }
            // A downloaded file must not be able to read this machine's files.
            Ok(url) if url.scheme() == "file" && matches!(importer.content, Content::Local(_)) => {
                find(&url).map(|found| {
                    let base = base_of_import(&url, importer, dump);
                    (DumpFile::local(&found, base), Some(found))
                })
            }
            _ => {
                unreachable.insert(iri);
                continue;
            }
        };
        let (file, local) = file.map_err(|cause| {
            let problem = format!(
                "{}: cannot follow its `owl:imports` ({cause}); \
                 list a copy of that ontology in `dump`, or turn `imports` off",
                importer.name
            );
            Error::new(cause.kind(), problem)
        })?;
        // A symbolic link gives a local file a second address.
        if local.is_none() || !present.contains(&key(&real_address(&file, source)?)) {
            dump.local.extend(local);
            dump.files.push(file);
            dump.imported += 1;
        }
        present.insert(iri);
    }
    unreachable.retain(|iri| !present.contains(iri));
    if let Some(names) = list(&unreachable) {
        let problem = format!(
            "`owl:imports` of {names} is not followed, as only HTTP addresses are, and files \
             that a local file names; list a copy of that ontology in `dump`"
        );
        if dump.parse_options.strict {
            return Err(Error::input(format!("{problem}, or turn `strict` off")));
        }
        dump.notes.push(problem);
    }
    Ok(())
}

/// Reads one file of `dump` only for what it imports and declares.
fn scan(
    dump: &Dump,
    position: usize,
    contexts: &ContextCache,
    progress: &dyn Progress,
) -> Result<Ontologies> {
    let mut sink = |_: TripleRef<'_>| progress::check_stop(progress);
    let mut watcher = Watcher::new(&mut sink);
    FileReader::read(
        &dump.files[position],
        &dump.options_for(position),
        contexts,
        None,
        &mut watcher,
        &mut Parsed::default(),
    )?;
    Ok(watcher.ontologies)
}

/// Where a file really is, as an IRI that the other files beside it can be fetched by.
fn real_address(file: &DumpFile, source: &Source) -> Result<String> {
    if let (Content::Local(_), Some(url)) = (&file.content, &file.context_hints.final_url) {
        return Ok(base_iri(url.as_str()));
    }
    let mut own = addresses(source).into_iter();
    let Some(address) = own.find(|address| base_iri(&address.as_base()) == file.base) else {
        return Ok(file.base.clone());
    };
    let url = address.resolve()?.with_credentials().clone();
    Ok(base_iri(&Address::new(url).as_base()))
}

fn find(url: &Url) -> Result<LocalFile> {
    match url.to_file_path() {
        Ok(path) if path.is_file() => LocalFile::at(&path),
        Ok(path) => Err(Error::input(format!("there is no file {}", path.display()))),
        Err(()) => Err(Error::input(format!("{url} is on another host"))),
    }
}

/// The base IRI of the local file at `url`. It is the IRI by which `importer` names the file, so that
/// the two agree on the names of things, unless another file of `dump` has that.
fn base_of_import(url: &Url, importer: &DumpFile, dump: &Dump) -> String {
    let place = importer.context_hints.final_url.as_ref();
    // The folders that the two share cancel out only if they are escaped alike.
    let respelt = |url: &Url| Url::from_file_path(url.to_file_path().ok()?).ok();
    let reference = place.and_then(|place| respelt(place)?.make_relative(&respelt(url)?));
    let reference = format!("./{}", reference.unwrap_or_default());
    let joined = Url::parse(&importer.base).and_then(|base| base.join(&reference));
    let base = joined.map_or_else(|_| importer.base.clone(), |url| base_iri(url.as_str()));
    if dump.files.iter().any(|file| file.base == base) {
        return format!("{base}~{}", dump.files.len() + 1);
    }
    base
}

/// Downloads an import. Only a server that holds one of the source's dumps is sent its credentials.
fn download(
    mut url: Url,
    source: &Source,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<DumpFile> {
    let own = addresses(source).into_iter().map(Address::resolve);
    let own = own.collect::<Result<Vec<_>>>()?;
    let mut own_urls = own.iter().map(Address::with_credentials);
    let own_server = own_urls.find(|own| is_same_server(own, &url));
    let mut headers = HeaderMap::new();
    if let Some(own) = own_server {
        headers = source.headers.resolve()?;
        copy_login(own, &mut url);
    }
    let address = Address::new(url);
    fs::create_dir_all(scratch).cannot("create", scratch)?;
    let downloader = Downloader::new(scratch, progress);
    block_on(downloader.download(&address, &headers, &Stamps::new()))?
}
