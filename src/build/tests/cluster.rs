//! Do several machines build the very index that one does?

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};

use super::*;
use crate::ClusterSecret;
use crate::base::progress::Stage;
use crate::index::testing::Stop;

/// Workers in this process, each with another number of threads.
struct Workers {
    addresses: Vec<String>,
    stop: Arc<Stop>,
    threads: Vec<JoinHandle<()>>,
    folder: tempfile::TempDir,
}

fn secret() -> ClusterSecret {
    ClusterSecret::new("tests").unwrap()
}

impl Workers {
    fn start(count: usize) -> Self {
        let folder = tempdir().unwrap();
        let stop = Arc::<Stop>::default();
        let start = |number: usize| {
            let mut options = WorkerOptions::new("127.0.0.1:0", secret());
            options.work = folder.path().to_owned();
            options.threads = Some(1 + number % 2);
            // The second has to do everything in temporary files.
            options.memory = (number == 1).then_some(3000);
            let worker = Worker::bind(&options).unwrap();
            let stop = Arc::clone(&stop);
            let address = worker.address().to_string();
            (address, thread::spawn(move || worker.serve(&*stop, |_| {})))
        };
        let (addresses, threads) = (0..count).map(start).unzip();
        Self {
            addresses,
            stop,
            threads,
            folder,
        }
    }

    /// The same options for the first `count` workers, and an index of their own.
    fn options(&self, count: usize, alone: &BuildOptions) -> BuildOptions {
        BuildOptions {
            cluster: Some(Cluster::new(&self.addresses[..count], secret())),
            index: Some(alone.config.with_file_name("divided")),
            ..alone.clone()
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.stop.0.store(true, Ordering::Relaxed);
        self.threads.drain(..).for_each(|it| it.join().unwrap());
        assert_eq!(fs::read_dir(self.folder.path()).unwrap().count(), 0);
    }
}

/// Every file of the published generation, every key of its databases, and its description.
fn content(options: &BuildOptions) -> BTreeMap<Vec<u8>, Vec<u8>> {
    let folder = Folder::new(&options.index_folder()).unwrap();
    let contents = folder.manifest::<Manifest>().unwrap().unwrap().contents;
    let mut all = BTreeMap::new();
    for path in entries(&folder.generation(contents.number)) {
        let name = path.file_name().unwrap().as_encoded_bytes();
        if path.is_file() {
            all.insert(name.to_vec(), fs::read(&path).unwrap());
            continue;
        }
        let database = rocksdb::DB::open_for_read_only(&Default::default(), &path, false).unwrap();
        let pairs = database
            .iterator(rocksdb::IteratorMode::Start)
            .map(Result::unwrap);
        all.extend(pairs.map(|(key, value)| ([name, &key].concat(), value.into())));
    }
    let described = (
        &contents.members,
        &contents.links,
        contents.words,
        &contents.pairs,
    );
    all.insert(Vec::new(), serde_json::to_vec(&described).unwrap());
    all
}

#[track_caller]
fn assert_same(alone: &BuildOptions, divided: &BuildOptions) {
    let expected = content(alone);
    let found = content(divided);
    let differs = |key: &&Vec<u8>| expected.get(*key) != found.get(*key);
    let key = expected.keys().chain(found.keys()).find(differs);
    assert_eq!(key.map(|key| key.escape_ascii().to_string()), None);
}

#[test]
fn any_number_of_workers_writes_the_same_files_and_postings() {
    let workers = Workers::start(4);
    let mut halves = 0;
    let mut pairs = 0;
    let mut near = 0;
    for seed in 0..20 {
        let mut random = Rng::with_seed(seed);
        let sources = random.usize(1..12);
        let size = random.usize(1..150);
        let budget = ["auto", "none", "all", "3 KiB", "auto"][seed as usize % 5];
        let folder = tempdir().unwrap();
        let alone = Federation::random(&mut random, sources, size)
            .write(folder.path(), &format!("[index]\npair_budget = '{budget}'"));
        let count = 1 + seed as usize % 4;
        let divided = workers.options(count, &alone);
        assert!(build(&alone, &()).unwrap().shares.is_empty());
        let report = build(&divided, &()).unwrap();
        assert_same(&alone, &divided);

        let parsed = report
            .shares
            .iter()
            .map(|share| share.sources)
            .collect_vec();
        assert_eq!((parsed.len(), parsed[0]), (1 + count, 0));
        assert_eq!(parsed.iter().sum::<u64>(), sources as u64);
        let status = open(&divided).status().unwrap();
        near += super::near::check_near_pairs(&open(&divided));
        halves += status.pairs.halves.postings;
        pairs += status.pairs.e.postings;
    }
    assert!(
        halves > 50 && pairs > 50 && near > 50,
        "{halves}, {pairs}, {near}"
    );
}

#[test]
fn later_builds_patch_or_relink_as_one_machine_does() {
    let workers = Workers::start(3);
    let folder = tempdir().unwrap();
    let mut random = Rng::with_seed(1);
    let mut federation = Federation::random(&mut random, 12, 80);
    for step in 0..6 {
        let mut alone = federation.write(folder.path(), "");
        // This links shards that no worker has made.
        if step % 3 == 2 {
            alone.force = true;
            alone.sources = vec!["s03".to_owned()];
        }
        let divided = workers.options(1 + step % 3, &alone);
        let reports = [&alone, &divided].map(|options| build(options, &()).unwrap());
        assert_eq!(outcomes(&reports[0]), outcomes(&reports[1]));
        let linked = reports[1].shares[1].link.bytes_sent > 0;
        assert_eq!(linked, step == 0 || alone.force, "step {step}");
        // A worker makes a shard's summary afresh, so only what queries return can be compared.
        let indexes = [&alone, &divided].map(open);
        for _ in 0..10 {
            let keywords = random_keywords(&mut random, 2 + step % 2);
            let [expected, found] = indexes.each_ref().map(|index| {
                let search = index.search(&keywords, &SearchOptions::default()).unwrap();
                serde_json::to_value((plans(index, &keywords), search.answers)).unwrap()
            });
            assert_eq!(expected, found, "step {step}");
        }
        federation.sources[3].edit(&mut random, federation.nodes);
    }
}

#[test]
fn idle_workers_parse_the_ranges_of_a_lone_source() {
    let workers = Workers::start(3);
    let folder = tempdir().unwrap();
    let alone = Federation::random(&mut Rng::with_seed(4), 1, 4000).write(folder.path(), "");
    let divided = workers.options(3, &alone);
    build(&alone, &()).unwrap();
    let shares = build(&divided, &()).unwrap().shares;
    assert_same(&alone, &divided);
    assert!(shares[2].ranges > 0 && shares[3].ranges > 0, "{shares:?}");
}

/// Stops a build once it has all its shards.
#[derive(Default)]
struct StopAtLinking(Stop);

impl Progress for StopAtLinking {
    fn start(&self, stage: Stage, _: u64) {
        self.0.0.fetch_or(stage == Stage::Link, Ordering::Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

#[test]
fn a_saved_shard_is_reused_only_if_it_is_intact_and_still_right() {
    let workers = Workers::start(2);
    let folder = tempdir().unwrap();
    let mut random = Rng::with_seed(5);
    let mut federation = Federation::random(&mut random, 4, 30);
    let interrupt = |options: &BuildOptions| {
        let error = build(options, &StopAtLinking::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Stopped);
    };
    let reused = |options: &BuildOptions| {
        let sources = build(options, &()).unwrap().sources;
        sources.iter().map(|source| source.reused).collect_vec()
    };
    let alone = federation.write(folder.path(), "");
    let mut divided = workers.options(2, &alone);
    let saved = divided.index_folder().join("unpublished-shards");
    interrupt(&divided);

    federation.sources[0] = Source::random(&mut random, federation.nodes, 30);
    federation.write(folder.path(), "");
    let files = glob::glob(&format!("{}/*/s01-*.shard", saved.display()));
    let second = files.unwrap().flatten().next().unwrap();
    let mut bytes = fs::read(&second).unwrap();
    bytes[10] ^= 1;
    fs::write(&second, bytes).unwrap();
    assert_eq!(reused(&divided), [false, false, true, true]);
    build(&alone, &()).unwrap();
    assert_same(&alone, &divided);
    assert!(!saved.exists());

    divided.force = true;
    interrupt(&divided);
    assert_eq!(reused(&divided), [true; 4]);
    interrupt(&divided);
    federation.write(
        folder.path(),
        "[graph]\nignore_links = ['http://e.org/link']",
    );
    assert_eq!(reused(&divided), [false; 4]);
}

#[test]
fn shards_from_workers_are_compared_and_stay_out_after_a_rollback() {
    let workers = Workers::start(1);
    let folder = tempdir().unwrap();
    let mut random = Rng::with_seed(5);
    let mut federation = Federation::random(&mut random, 2, 30);
    let alone = federation.write(folder.path(), "");
    let divided = workers.options(1, &alone);
    build(&divided, &()).unwrap();
    let before = federation.sources[0].n_triples();
    let added = "<http://e.org/new> <http://e.org/link> <http://e.org/newer> .";
    let after = before.lines().unique().skip(2).chain([added]).join("\n");
    fs::write(folder.path().join("s00.nt"), after).unwrap();
    let source = build(&divided, &()).unwrap().sources.remove(0);
    assert_eq!((source.added, source.removed), (1, 2));
    assert!(source.worker.is_some());

    rollback(divided.index_folder()).unwrap();
    federation.sources[1] = Source::random(&mut random, federation.nodes, 40);
    fs::write(
        folder.path().join("s01.nt"),
        federation.sources[1].n_triples(),
    )
    .unwrap();
    let report = build(&divided, &()).unwrap();
    assert_eq!(outcomes(&report), [Outcome::RolledBack, Outcome::Indexed]);
    build(&federation.write(folder.path(), ""), &()).unwrap();
    assert_same(&alone, &divided);
}
