//! How the coordinator has its workers fetch and parse the sources, and takes their shards.
//!
//! A worker fetches a source that lies wholly on the web. The coordinator fetches any other, and lends
//! the dump to a worker unless it has shards of it already.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;

use rayon::ThreadPool;

use super::coordinator::Coordinator;
use super::protocol::{self, Job, Loaded, Notice, Order, SentSource};
use super::queue::Queue;
use super::transport::{Peer, malformed};
use crate::base::error::{Error, Result};
use crate::base::panics::lock;
use crate::base::progress::{Progress, Stage};
use crate::build::load::Loader;
use crate::build::loaded::LoadedSource;
use crate::build::new_shards::{self, Fingerprint, NewShards};
use crate::fetch::crawl::{self, Dump};
use crate::fetch::remote::is_loopback;
use crate::settings::config::{Address, Location, Source};
use crate::storage::store::{link_or_copy, sync};

/// The sources of one build, on their way through the workers.
struct Dispatcher<'a> {
    coordinator: &'a Coordinator<'a>,
    loader: &'a Loader<'a>,
    sources: &'a [&'a Source],
    threads: &'a ThreadPool,
    queue: Mutex<Queue>,
    /// The dumps that are waiting for a worker, or that one has.
    lent: Mutex<HashMap<Job, Arc<(Dump, Fingerprint)>>>,
    results: Vec<OnceLock<LoadedSource>>,
}

impl Coordinator<'_> {
    /// Fetches and parses `sources` on the workers. Returns what became of each.
    pub(in crate::build) fn load(
        &self,
        loader: &Loader<'_>,
        sources: &[&Source],
        threads: &ThreadPool,
    ) -> Result<Vec<LoadedSource>> {
        self.tell_all(&Order::Begin {
            settings: loader.settings(),
            known: loader.known.clone(),
        });
        let dispatcher = Dispatcher {
            coordinator: self,
            loader,
            sources,
            threads,
            queue: Mutex::new(Queue::new(&self.threads)),
            lent: Mutex::default(),
            results: sources.iter().map(|_| OnceLock::new()).collect(),
        };
        self.start(Stage::Fetch, sources.len() as u64);
        dispatcher.run()?;
        self.finish(Stage::Fetch);
        let results = dispatcher.results.into_iter();
        Ok(results.filter_map(OnceLock::into_inner).collect())
    }
}

impl Dispatcher<'_> {
    fn run(&self) -> Result<()> {
        let coordinator = self.coordinator;
        let network = &self.coordinator.network;
        let jobs = 0..self.sources.len();
        let own = Vec::from_iter(jobs.filter(|&job| !self.queue_if_remote(job)));
        self.update(|queue| queue.expected = own.len());
        thread::scope(|scope| {
            network.spawn(scope, || self.fetch_here(&own));
            let mut unfinished = self.results.iter().peekable();
            while unfinished.peek().is_some() {
                match coordinator.next_notice()? {
                    Some((worker, Notice::Fetched(job))) => {
                        coordinator.advance(Stage::Fetch, 1);
                        self.update(|queue| queue.note_fetched(worker, job));
                    }
                    Some((worker, Notice::Missing(job, files))) if !files.is_empty() => {
                        network.spawn(scope, move || self.send_files(worker, job, &files));
                    }
                    Some((worker, Notice::Loaded(job, loaded))) => {
                        self.update(|queue| queue.note_loaded(worker));
                        network.spawn(scope, move || self.take(worker, job, loaded));
                    }
                    _ => {}
                }
                while unfinished.next_if(|it| it.get().is_some()).is_some() {}
            }
            Ok(())
        })
    }

    /// Changes the queue, and gives the orders that this allows.
    fn update(&self, change: impl FnOnce(&mut Queue)) {
        let mut queue = lock(&self.queue);
        change(&mut queue);
        for (worker, order) in queue.orders() {
            self.coordinator.network.tell(worker, &order);
        }
    }

    /// Leaves the fetching of a source to a worker, if any machine would get the same.
    fn queue_if_remote(&self, job: Job) -> bool {
        let source = self.sources[job];
        let dumps = source.dumps.iter().map(Location::address);
        let endpoint = source.remote.sparql.iter();
        let endpoint = endpoint.filter(|_| source.dumps.is_empty());
        let urls = dumps.chain(endpoint.map(Some));
        let addresses: Option<Vec<_>> = urls.map(|it| it?.resolve().ok()).collect();
        let Some(addresses) = addresses else {
            return false;
        };
        let urls = Vec::from_iter(addresses.iter().map(Address::with_credentials));
        let is_only_here =
            !self.coordinator.network.is_loopback() && urls.iter().copied().any(is_loopback);
        if is_only_here || source.headers.filled_in().is_none() {
            return false;
        }
        let order = Order::Load {
            job,
            source: Box::new(SentSource::new(source)),
            dump: None,
        };
        let host = urls.first().map_or("", |url| url.authority());
        let host = host.rsplit('@').next().unwrap_or(host);
        lock(&self.queue).add_remote(job, host, order);
        true
    }

    fn fetch_here(&self, jobs: &[Job]) -> Result<()> {
        let loader = self.loader;
        let network = &self.coordinator.network;
        let sources = Vec::from_iter(jobs.iter().map(|&job| self.sources[job]));
        self.threads.in_place_scope(|scope| {
            let deliver = |index: usize, dump| {
                scope.spawn(move |_| network.run(|| self.lend(jobs[index], dump)));
            };
            let progress = &WithinStage(self.coordinator);
            crawl::fetch_all(&sources, loader.known, loader.draft, progress, &deliver)
        })
    }

    /// Queues a dump that was fetched here, unless there is nothing to parse.
    fn lend(&self, job: Job, dump: Result<Dump>) -> Result<()> {
        let loader = self.loader;
        let source = self.sources[job];
        crate::base::progress::check_stop(self.coordinator)?;
        let identified = new_shards::identify(source, dump, loader.draft, self.coordinator);
        let new = identified.as_ref().ok().filter(|it| !loader.knows(&it.1));
        match (new.and_then(|(dump, _)| dump.lend()), identified) {
            (Some(lent), Ok(identified)) => {
                let bytes = identified.0.bytes();
                let order = Order::Load {
                    job,
                    source: Box::new(SentSource::new(source)),
                    dump: Some(lent),
                };
                lock(&self.lent).insert(job, Arc::new(identified));
                lock(&self.queue).add_dump(job, bytes, order);
            }
            (_, identified) => self.load_here(job, identified.as_ref())?,
        }
        self.update(|queue| queue.expected -= 1);
        Ok(())
    }

    fn load_here(&self, job: Job, identified: Result<&(Dump, Fingerprint), &Error>) -> Result<()> {
        let loaded = self.loader.load(self.sources[job], identified)?;
        crate::base::progress::check_stop(self.coordinator)?;
        let is_unknown = identified.is_ok_and(|it| !self.loader.knows(&it.1));
        if is_unknown && matches!(loaded.attempt, Some(Ok(()))) {
            self.coordinator.meter.count(|share| share.sources += 1);
        }
        self.record(job, loaded);
        Ok(())
    }

    fn send_files(&self, worker: Peer, job: Job, positions: &[usize]) -> Result<()> {
        let lent = lock(&self.lent).get(&job).cloned();
        for &position in positions {
            let path = lent.as_ref().and_then(|lent| lent.0.path_of(position));
            let path = path.ok_or_else(|| malformed("notice"))?;
            let network = &self.coordinator.network;
            // The worker waits for a file even if it has gone. That fails the source when it is back.
            let path = if path.is_file() {
                path
            } else {
                Path::new("/dev/null")
            };
            network.send_file(&[worker], &protocol::dump_file(job, position), path)?;
        }
        Ok(())
    }

    /// Takes what a worker has made of a source.
    fn take(&self, worker: Peer, job: Job, loaded: Loaded) -> Result<()> {
        let loader = self.loader;
        let source = self.sources[job];
        let lent = lock(&self.lent).remove(&job);
        let loaded = match lent.as_ref().map(|lent| lent.0.check_finished(source)) {
            Some(Err(cause)) => Loaded::Failed(cause.to_string()),
            _ => loaded,
        };
        let mut result = match (loaded, lent.as_deref()) {
            (Loaded::Parsed(theirs, shards), lent) => {
                // Only the machine that has fetched a dump has the stamps of its files.
                let fingerprint = lent.map_or(theirs, |(_, own)| own.clone());
                let fingerprint = fingerprint.completed_by(&shards);
                self.take_shards(worker, job, fingerprint, shards)?
            }
            (Loaded::Known(fingerprint), _) => {
                self.threads.install(|| loader.reuse(source, fingerprint))?
            }
            (Loaded::Failed(cause), _) => self
                .threads
                .install(|| loader.fail(source, Error::input(cause)))?,
            (Loaded::Returned, Some(lent)) => {
                return self.threads.install(|| self.load_here(job, Ok(lent)));
            }
            (Loaded::Returned, None) => return Err(malformed("notice")),
        };
        result.worker = Some(self.coordinator.network.address(worker).to_owned());
        self.coordinator.advance_worker(worker, Stage::Parse, 1);
        self.record(job, result);
        Ok(())
    }

    fn take_shards(
        &self,
        worker: Peer,
        job: Job,
        fingerprint: Fingerprint,
        shards: NewShards,
    ) -> Result<LoadedSource> {
        let loader = self.loader;
        let source = self.sources[job];
        if let Err(error) = loader.check_part_names(&source.name, &shards.suffixes()) {
            return self.threads.install(|| loader.fail(source, error));
        }
        for (part, path) in shards.files(&source.name, loader.draft).iter().enumerate() {
            let parcel = protocol::new_shard(job, part);
            link_or_copy(
                &self.coordinator.network.receive_file(worker, &parcel)?,
                path,
            )?;
            sync(path)?;
        }
        loader
            .saved
            .add(&source.name, &fingerprint, &shards, loader.draft)?;
        let loaded = self
            .threads
            .install(|| loader.accept(source, fingerprint, shards))?;
        // A source that is held back has its old shards, under the same names.
        if matches!(loaded.attempt, Some(Ok(()))) {
            let names = loaded.parts.iter().map(|part| part.member.name.clone());
            lock(&self.coordinator.makers).extend(names.map(|name| (name, worker)));
        }
        Ok(loaded)
    }

    fn record(&self, job: Job, loaded: LoadedSource) {
        self.coordinator.advance(Stage::Parse, 1);
        self.results[job].get_or_init(|| loaded);
    }
}

/// Passes on the progress of a part of a stage, without starting or finishing the stage.
struct WithinStage<'a>(&'a dyn Progress);

impl Progress for WithinStage<'_> {
    fn advance(&self, stage: Stage, units: u64) {
        self.0.advance(stage, units);
    }

    fn downloaded(&self, bytes: u64) {
        self.0.downloaded(bytes);
    }

    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}
