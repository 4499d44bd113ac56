//! Decides which worker gets which source, and when. A worker is given only a few at a time, so a
//! fast one ends up with more.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, VecDeque};

use super::protocol::{Job, Order};
use super::transport::Peer;
use crate::fetch::crawl::CONNECTIONS_PER_HOST;

/// The most sources that one worker downloads or crawls at a time.
const MAX_FETCHES_PER_WORKER: usize = 4;

/// The sources that no worker has yet, and what each worker is doing.
#[derive(Default)]
pub(super) struct Queue {
    workers: Vec<Load>,
    /// The dumps on the coordinator. The largest goes first, so that none is left for the end.
    to_parse: BTreeMap<(Reverse<u64>, Job), Order>,
    /// The sources that a worker fetches, by host.
    to_fetch: BTreeMap<String, VecDeque<(Job, Order)>>,
    /// The host of each source that a worker is fetching.
    fetching: HashMap<Job, String>,
    /// How many sources the coordinator is still fetching itself.
    pub expected: usize,
    /// How many workers were idle when that was last announced.
    announced: usize,
}

/// What one worker is doing.
#[derive(Default)]
struct Load {
    threads: usize,
    fetches: usize,
    parses: usize,
    /// How many sources it has finished.
    loaded: usize,
}

impl Queue {
    /// `threads` has the number of threads of each worker.
    pub(super) fn new(threads: &[usize]) -> Self {
        let load = |&threads: &usize| Load {
            threads,
            ..Load::default()
        };
        Self {
            workers: threads.iter().map(load).collect(),
            ..Self::default()
        }
    }

    pub(super) fn add_dump(&mut self, job: Job, bytes: u64, order: Order) {
        self.to_parse.insert((Reverse(bytes), job), order);
    }

    pub(super) fn add_remote(&mut self, job: Job, host: &str, order: Order) {
        let same_host = self.to_fetch.entry(host.to_owned()).or_default();
        same_host.push_back((job, order));
    }

    pub(super) fn note_fetched(&mut self, worker: Peer, job: Job) {
        if self.fetching.remove(&job).is_some() {
            let load = &mut self.workers[worker - 1];
            load.fetches -= 1;
            load.parses += 1;
        }
    }

    pub(super) fn note_loaded(&mut self, worker: Peer) {
        let load = &mut self.workers[worker - 1];
        load.parses -= 1;
        load.loaded += 1;
    }

    /// Returns the orders that can be given now, each with its worker.
    pub(super) fn orders(&mut self) -> Vec<(Peer, Order)> {
        let mut orders = Vec::new();
        while let Some(order) = self.next_fetch().or_else(|| self.next_parse()) {
            orders.push(order);
        }
        // A worker counts as idle only if it stays so. Two could otherwise wait for each other.
        if self.expected == 0 && self.to_parse.is_empty() && self.to_fetch.is_empty() {
            let (idle, busy): (Vec<_>, Vec<_>) = (1..)
                .zip(&self.workers)
                .partition(|(_, load)| load.fetches + load.parses == 0);
            if std::mem::replace(&mut self.announced, idle.len()) != idle.len() {
                let threads = turns(&Vec::from_iter(idle.iter().map(|it| (it.0, it.1.threads))));
                // This goes first, so that a worker knows its helpers when it starts on its last source.
                let news = busy.iter().map(|it| (it.0, Order::Idle(threads.clone())));
                orders.splice(..0, news);
            }
        }
        orders
    }

    /// The index of the least busy worker that has room, and that `is_able`. One source more than it
    /// has threads lets it receive the next while it parses.
    fn least_busy(&self, is_able: impl Fn(&Load) -> bool) -> Option<usize> {
        let loads = self.workers.iter().enumerate();
        let able = loads.filter(|(_, load)| load.parses <= load.threads && is_able(load));
        let least =
            able.min_by_key(|(_, it)| ((it.fetches + it.parses) * 1024 / it.threads, it.loaded));
        least.map(|(index, _)| index)
    }

    fn next_parse(&mut self) -> Option<(Peer, Order)> {
        let index = self.least_busy(|_| true)?;
        let (_, order) = self.to_parse.pop_first()?;
        self.workers[index].parses += 1;
        Some((index + 1, order))
    }

    /// A server is asked for no more sources at a time than one machine would ask it for.
    fn next_fetch(&mut self) -> Option<(Peer, Order)> {
        let index = self.least_busy(|load| load.fetches < MAX_FETCHES_PER_WORKER)?;
        let has_room = |host: &String| {
            self.fetching.values().filter(|it| *it == host).count() < CONNECTIONS_PER_HOST
        };
        let (host, waiting) = self.to_fetch.iter_mut().find(|(host, _)| has_room(host))?;
        let host = host.clone();
        let (job, order) = waiting.pop_front()?;
        if waiting.is_empty() {
            self.to_fetch.remove(&host);
        }
        self.fetching.insert(job, host);
        self.workers[index].fetches += 1;
        Some((index + 1, order))
    }
}

/// Takes some workers, each with its number of threads. Returns an order in which to deal work out to
/// them, where each has a turn for every thread.
pub(super) fn turns(workers: &[(Peer, usize)]) -> Vec<Peer> {
    let most = workers.iter().map(|&(_, threads)| threads).max();
    let in_pass = |pass| workers.iter().filter(move |it| pass < it.1).map(|it| it.0);
    (0..most.unwrap_or(0)).flat_map(in_pass).collect()
}
