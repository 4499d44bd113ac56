//! How a worker fetches and parses the sources that it is given.

use std::sync::Mutex;
use std::thread;

use super::protocol::{self, Job, Loaded, Notice, Order, Plan};
use super::ranges::IdleWorkers;
use super::session::Session;
use super::transport::{COORDINATOR, malformed};
use crate::base::error::Result;
use crate::base::panics::lock;
use crate::base::progress::{self, Progress, Stage};
use crate::build::new_shards::{self, Fingerprint, ParsedDump};
use crate::fetch::crawl::{self, Dump, Known, LentDump, Site};
use crate::settings::config::Source;
use crate::storage::shard::ShardSettings;

/// What the sources of one build share on a worker.
struct SourceLoader<'a> {
    session: &'a Session<'a>,
    settings: ShardSettings,
    known: Known,
    idle: IdleWorkers<'a>,
}

impl Session<'_> {
    /// Loads each source on a thread of its own, until the coordinator has no more. The coordinator
    /// limits how many there are at a time. Returns the plan for the next stages, if there are any.
    pub(super) fn load_sources(&self) -> Result<Option<Plan>> {
        let network = self.network;
        // Another worker's first range may overtake the coordinator's first order.
        let mut early = Vec::new();
        let loader = &loop {
            match self.next_order()? {
                (_, Order::Begin { settings, known }) => {
                    break SourceLoader {
                        session: self,
                        settings,
                        known,
                        idle: IdleWorkers::new(network),
                    };
                }
                order => early.push(order),
            }
        };
        thread::scope(|sources| {
            self.threads.in_place_scope(|tasks| {
                loop {
                    match early.pop().map_or_else(|| self.next_order(), Ok)? {
                        (_, Order::Load { job, source, dump }) => {
                            let load = move || loader.load(job, &source.into_source(), dump);
                            network.spawn(sources, load);
                        }
                        (_, Order::Idle(workers)) => loader.idle.set(workers),
                        (_, Order::SendRange { range, is_strict }) => {
                            network
                                .spawn(sources, move || loader.idle.send_range(range, is_strict));
                        }
                        (from, Order::Scan { range, is_strict }) => tasks.spawn(move |_| {
                            network.run(|| self.scan_range(from, range, is_strict));
                        }),
                        (_, Order::Assemble(plan)) => return Ok(Some(plan)),
                        (_, Order::Finish) => return Ok(None),
                        _ => return Err(malformed("order")).inspect_err(|it| network.fail(it)),
                    }
                }
            })
        })
    }
}

impl SourceLoader<'_> {
    fn load(&self, job: Job, source: &Source, lent: Option<LentDump>) -> Result<()> {
        let session = self.session;
        let is_lent = lent.is_some();
        let dump = match lent {
            Some(lent) => Ok(self.borrow(job, lent)?),
            None => self.fetch(job, source)?,
        };
        let loaded = match dump {
            Err(error) => Loaded::Failed(error.to_string()),
            Ok((_, fingerprint)) if !is_lent && self.known.dumps.contains(&fingerprint.digest) => {
                Loaded::Known(fingerprint)
            }
            Ok((dump, fingerprint)) => session
                .threads
                .install(|| self.parse(source, dump, fingerprint, is_lent))?,
        };
        // A source that was only interrupted has not failed.
        progress::check_stop(session)?;
        if let Loaded::Parsed(_, shards) = &loaded {
            session.meter.count(|share| share.sources += 1);
            for (part, path) in shards
                .files(&source.name, session.folder)
                .iter()
                .enumerate()
            {
                let parcel = protocol::new_shard(job, part);
                session.network.send_file(&[COORDINATOR], &parcel, path)?;
            }
        }
        session.notify(&Notice::Loaded(job, loaded));
        session.advance(Stage::Parse, 1);
        Ok(())
    }

    /// Gets the files of a dump that the coordinator has fetched.
    fn borrow(&self, job: Job, lent: LentDump) -> Result<(Dump, Fingerprint)> {
        let session = self.session;
        let receive = |position| {
            let parcel = protocol::dump_file(job, position);
            session.network.receive_file(COORDINATOR, &parcel)
        };
        let ask_for = |missing| session.notify(&Notice::Missing(job, missing));
        let mut dump = lent.into_dump(ask_for, receive)?;
        let fingerprint = Fingerprint::of(&mut dump)?;
        Ok((dump, fingerprint))
    }

    /// The inner error fails only this source.
    fn fetch(&self, job: Job, source: &Source) -> Result<Result<(Dump, Fingerprint)>> {
        let session = self.session;
        let fetched = Mutex::new(None);
        let deliver = |_, dump| *lock(&fetched) = Some(dump);
        crawl::fetch_all(&[source], &self.known, session.folder, session, &deliver)?;
        progress::check_stop(session)?;
        session.report_downloads();
        session.notify(&Notice::Fetched(job));
        let dump = lock(&fetched).take().ok_or_else(|| malformed("source"))?;
        let identify = || new_shards::identify(source, dump, session.folder, session);
        Ok(session.threads.install(identify))
    }

    fn parse(
        &self,
        source: &Source,
        dump: Dump,
        fingerprint: Fingerprint,
        is_lent: bool,
    ) -> Result<Loaded> {
        let session = self.session;
        let site = Site::worker(&self.idle, is_lent);
        progress::check_stop(session)?;
        let parsed = ParsedDump::read(&site, source, &dump, &self.settings, session);
        drop(dump);
        let shards = match parsed {
            _ if site.is_unfit() => return Ok(Loaded::Returned),
            Ok(parsed) => {
                parsed.write(&source.name, session.folder, &self.settings, |_| Ok(None))?
            }
            Err(error) => Err(error),
        };
        Ok(match shards {
            Ok(shards) => Loaded::Parsed(fingerprint, shards),
            Err(error) => Loaded::Failed(error.to_string()),
        })
    }
}
