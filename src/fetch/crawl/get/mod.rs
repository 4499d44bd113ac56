//! Turns each source into a dump on this machine, by finding its files (`local`), downloading them
//! (`download`), or crawling its endpoint (`harvest`). Sources are fetched concurrently, so that a slow
//! one delays no other.

pub(crate) mod download;
pub(crate) mod harvest;
mod local;
mod validators;

use std::path::Path;
use std::pin::pin;
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use std::{fs, thread};

use futures::future::{join_all, select, try_join_all};
use itertools::Itertools;

use super::dump::stamp::{Dependencies, Known, Stamps, stamp_key};
use super::dump::{Content, Dump, DumpFile};

use super::http::runtime::{block_on, on_own_thread};
use crate::base::error::{Error, IoContext, Result};
use crate::base::panics;
use crate::base::progress::{Progress, Stage};
use crate::settings::config::{Address, Location, Source};
use download::Downloader;
use harvest::harvest;

const CONCURRENT_CRAWLS: usize = 4;

/// Finds or downloads the files of `sources`, and blocks until all are done.
///
/// `deliver` is called once for each source, with its position, as soon as it is ready or has
/// failed. It should return quickly, because downloads pause while it runs. They are kept in
/// `scratch`, which is created if need be. An error that is returned, and not given to `deliver`,
/// means that no download could begin.
pub(crate) fn fetch_all(
    sources: &[&Source],
    known: &Known,
    scratch: &Path,
    progress: &dyn Progress,
    deliver: &(dyn Fn(usize, Result<Dump>) + Sync),
) -> Result<()> {
    progress.start(Stage::Fetch, sources.len() as u64);
    let deliver = |position, result| {
        progress.advance(Stage::Fetch, 1);
        deliver(position, result);
    };

    // Local sources go first, so that there is something to parse while the others download.
    let mut to_download = Vec::new();
    let mut endpoints = Vec::new();
    for (position, source) in sources.iter().enumerate() {
        if let (Some(address), []) = (&source.remote.sparql, &source.dumps[..]) {
            endpoints.push((position, address));
            continue;
        }
        match find_local_files(source, &known.stamps) {
            Ok(dump) if !addresses(source).is_empty() => to_download.push((position, dump)),
            found => deliver(position, found),
        }
    }

    if !to_download.is_empty() || !endpoints.is_empty() {
        fs::create_dir_all(scratch).cannot("create", scratch)?;
    }
    let crawlers = endpoints.len().min(CONCURRENT_CRAWLS);
    let endpoints = Mutex::new(endpoints);
    let crawl = || {
        while let Some((position, address)) = endpoints.lock().ok().and_then(|mut rest| rest.pop())
        {
            let dump = panics::contain(|| harvest(address, sources[position], scratch, progress));
            let failed = |bug| Error::input(format_args!("{address}: crawling it met {bug}"));
            deliver(position, dump.map_err(failed).flatten());
        }
    };
    thread::scope(|scope| {
        (0..crawlers).for_each(|_| drop(scope.spawn(crawl)));
        if to_download.is_empty() {
            return Ok(());
        }
        on_own_thread(|| {
            let downloader = &Downloader::new(scratch, progress);
            let downloads = to_download.into_iter().map(|(position, dump)| async move {
                // What a file imports is known only from its content, so it is always fetched.
                let nothing = Known::default();
                let known = if dump.parse_options.imports {
                    &nothing
                } else {
                    known
                };
                deliver(
                    position,
                    add_downloads(dump, sources[position], known, downloader).await,
                );
            });
            let stopped = async {
                while !progress.should_stop() {
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            };
            block_on(select(pin!(join_all(downloads)), pin!(stopped))).map(drop)
        })?
    })?;
    progress.finish(Stage::Fetch);
    Ok(())
}

/// Does what [`fetch_all`] does, for one source and without reporting progress.
pub(super) fn fetch_one(source: &Source, known: &Known, scratch: &Path) -> Result<Dump> {
    let fetched = OnceLock::new();
    let deliver = |_, dump| drop(fetched.set(dump));
    fetch_all(&[source], known, scratch, &(), &deliver)?;
    let missing = || Err(Error::input("it could not be fetched"));
    fetched.into_inner().unwrap_or_else(missing)
}

/// The addresses of the files that `source` downloads, each once.
pub(super) fn addresses(source: &Source) -> Vec<&Address> {
    let all = source.dumps.iter().filter_map(Location::address);
    all.unique_by(|address| address.with_credentials())
        .collect()
}

/// Returns a dump of the source's local files.
pub(super) fn find_local_files(source: &Source, stamps: &Stamps) -> Result<Dump> {
    let mut dump = local::find(source)?;
    dump.last_dependencies = Dependencies::last(source, stamps);
    dump.parse_options = source.parse_options.clone();
    for file in &mut dump.files {
        let stamp = stamps.get(&stamp_key(&file.base));
        file.digest = stamp
            .filter(|stamp| Some(&stamp.version) == file.version.as_ref())
            .map(|stamp| stamp.content);
    }
    Ok(dump)
}

/// Downloads the files of `source` that are on the web, and adds them to `dump`.
async fn add_downloads(
    mut dump: Dump,
    source: &Source,
    known: &Known,
    downloader: &Downloader<'_>,
) -> Result<Dump> {
    let headers = source.headers.resolve()?;
    let downloads = addresses(source)
        .into_iter()
        .map(|address| downloader.download(address, &headers, &known.stamps));
    dump.files.extend(try_join_all(downloads).await?);
    let is_known = |digest| known.dumps.contains(&digest);
    if !dump.known_digest().is_some_and(is_known) {
        download_unchanged(&mut dump, source, downloader).await?;
    }
    Ok(dump)
}

/// Downloads the files that the server has reported as unchanged. Downloads are not kept between
/// builds, so they are needed after all if the source has to be parsed again.
pub(super) async fn download_unchanged(
    dump: &mut Dump,
    source: &Source,
    downloader: &Downloader<'_>,
) -> Result<()> {
    let is_remote = |file: &&mut DumpFile| !matches!(file.content, Content::Local(_));
    let remote = dump.files.iter_mut().filter(is_remote);
    for (file, address) in remote.zip(addresses(source)) {
        if matches!(file.content, Content::NotModified) {
            let headers = source.headers.resolve()?;
            *file = downloader
                .download(address, &headers, &Stamps::new())
                .await?;
        }
    }
    Ok(())
}
