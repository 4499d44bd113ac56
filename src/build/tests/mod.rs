mod cluster;
mod near;
mod refresh;

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use itertools::Itertools;
use tempfile::tempdir;

use super::*;
use crate::index::testing::{Federation, Source, random_keywords};
use crate::{Index, PathOptions, RouteOptions, SearchOptions};

fn outcomes(report: &BuildReport) -> Vec<Outcome> {
    report.sources.iter().map(|source| source.outcome).collect()
}

fn plans(index: &Index, keywords: &[impl AsRef<str>]) -> Vec<crate::Plan> {
    let routing = index.route(keywords, &RouteOptions::default());
    routing.unwrap().plans
}

fn open(options: &BuildOptions) -> Index {
    Index::open(options.index_folder()).unwrap()
}

/// The paths of all that is in a folder, sorted.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    entries.map(|it| it.unwrap().path()).sorted().collect()
}

#[test]
fn only_what_changed_is_built_again() {
    let mut random = Rng::with_seed(1);
    let mut federation = Federation::random(&mut random, 2, 10);
    let folder = tempdir().unwrap();
    let run = |federation: &Federation| build(&federation.write(folder.path(), ""), &()).unwrap();
    assert!(run(&federation).published);
    let again = run(&federation);
    assert_eq!((again.published, again.generation), (false, Some(1)));
    federation.sources[1] = Source::random(&mut random, federation.nodes, 10);
    assert_eq!(
        outcomes(&run(&federation)),
        [Outcome::Unchanged, Outcome::Indexed]
    );
    let index = folder.path().join(".keyroute");
    let names = "FILES MANIFEST STAMPS generation-1 generation-2 writer.lock".split(' ');
    assert_eq!(
        entries(&index),
        names.map(|it| index.join(it)).collect_vec()
    );
}

#[test]
fn a_failing_source_keeps_its_triples_even_under_new_settings() {
    let federation = Federation::random(&mut Rng::with_seed(2), 2, 10);
    let folder = tempdir().unwrap();
    let before = federation.index(folder.path(), "").status().unwrap();
    let options = federation.write(
        folder.path(),
        "[graph]\nignore_links = ['http://e.org/link']",
    );
    fs::remove_file(folder.path().join("s00.nt")).unwrap();
    assert_eq!(
        outcomes(&build(&options, &()).unwrap()),
        [Outcome::Failed, Outcome::Indexed]
    );
    let after = open(&options).status().unwrap();
    assert_eq!(after.sources[0].triples, before.sources[0].triples);
    assert!(after.sources[0].error.as_ref().unwrap().contains("s00.nt"));
    assert!(before.links > 0 && after.links == 0);
}

#[test]
fn an_open_index_outlives_its_generation() {
    let mut random = Rng::with_seed(3);
    let folder = tempdir().unwrap();
    let first = Federation::random(&mut random, 3, 20);
    let route = |index: &Index| plans(index, &["amber", "birch"]);
    let expected = route(&first.index(folder.path(), ""));
    let held = Index::open(folder.path().join(".keyroute")).unwrap();
    // The first of these builds keeps the generation anyway, for a rollback.
    for size in [20, 200] {
        let later = Federation::random(&mut random, 2, size).index(folder.path(), "");
        assert_ne!(route(&later), expected);
    }
    assert_eq!(route(&held), expected);
}

#[test]
fn stored_pairs_keep_within_their_budget() {
    let federation = Federation::random(&mut Rng::with_seed(4), 4, 30);
    let folder = tempdir().unwrap();
    let status = federation
        .index(folder.path(), "[index]\npair_budget = '20 KB'")
        .status()
        .unwrap();
    let levels = [status.pairs.d, status.pairs.s, status.pairs.e];
    assert!(levels.iter().map(|level| level.bytes).sum::<u64>() <= 20_000);
    assert!(
        levels
            .iter()
            .all(|level| level.postings > 0 && u64::from(level.words) < status.words)
    );
}

#[test]
fn all_pairs_are_refused_where_they_cannot_fit() {
    let folder = tempdir().unwrap();
    let options = Federation::random(&mut Rng::with_seed(5), 1, 5)
        .write(folder.path(), "[index]\npair_budget = 'all'");
    // A million words on one node make half a trillion connected pairs.
    let words = (0..1_000_000).join(" ");
    fs::write(
        folder.path().join("s00.nt"),
        format!("<http://e.org/a> <http://e.org/p> \"{words}\" .\n"),
    )
    .unwrap();
    let error = build(&options, &()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(
        error.to_string().contains("TiB") && error.to_string().contains("\"auto\""),
        "{error}"
    );
}

#[test]
fn a_renamed_source_keeps_its_shard() {
    let folder = tempdir().unwrap();
    let options = Federation::random(&mut Rng::with_seed(6), 2, 10).write(folder.path(), "");
    build(&options, &()).unwrap();
    let config = fs::read_to_string(&options.config).unwrap();
    fs::write(
        &options.config,
        config.replace("name = 's00'", "name = 'zebra'"),
    )
    .unwrap();
    let report = build(&options, &()).unwrap();
    assert_eq!(
        (report.published, outcomes(&report)),
        (true, vec![Outcome::Unchanged; 2])
    );
    let index = open(&options);
    index.verify().unwrap();
    assert_eq!(index.status().unwrap().sources[1].name, "zebra");
}

#[test]
fn after_any_edits_results_equal_those_of_a_fresh_build() {
    let mut random = Rng::with_seed(7);
    let mut federation = Federation::random(&mut random, 3, 30);
    let mut settings = String::new();
    let kept = tempdir().unwrap();
    let mut carried_over = 0;
    let options = SearchOptions {
        k: 30,
        ..SearchOptions::default()
    };
    for _ in 0..40 {
        let nodes = federation.nodes;
        let source = random.usize(..federation.sources.len());
        match random.u8(..10) {
            0 => federation
                .sources
                .push(Source::random(&mut random, nodes, 30)),
            1 => federation
                .sources
                .truncate(federation.sources.len().max(2) - 1),
            2 => {
                settings = format!(
                    "[graph]\nalpha = {}\nd_max = {}",
                    random.u8(1..=4),
                    random.u8(2..=4)
                )
            }
            _ => federation.sources[source].edit(&mut random, nodes),
        }
        let fresh = tempdir().unwrap();
        let indexes = [&kept, &fresh].map(|folder| federation.index(folder.path(), &settings));
        carried_over += indexes[0].status().unwrap().summary.carried_over;
        for keywords in [2, 3, 3].map(|count| random_keywords(&mut random, count)) {
            let [updated, expected] = indexes.each_ref().map(|index| {
                let answers = index.search(&keywords, &options).unwrap().answers;
                let scores = answers.iter().map(|answer| answer.score).collect_vec();
                (plans(index, &keywords), scores)
            });
            assert_eq!(updated, expected);
        }
    }
    assert!(carried_over > 0);
}

/// Builds a federation with all the memory it wants, and again with none.
fn roomy_and_tight(federation: &Federation, folder: &Path) -> [BuildOptions; 2] {
    let mut options = federation.write(folder, "[index]\npair_budget = 'none'");
    [("roomy", None), ("tight", Some(1))].map(|(name, memory)| {
        options.index = Some(folder.join(name));
        options.memory = memory;
        build(&options, &()).unwrap();
        options.clone()
    })
}

#[test]
fn a_build_that_spills_writes_the_same_files() {
    let federation = Federation::random(&mut Rng::with_seed(7), 3, 400);
    let folder = tempdir().unwrap();
    let [roomy, tight] = roomy_and_tight(&federation, folder.path()).map(|options| {
        let paths = entries(&options.index_folder().join("generation-1"));
        let files = paths.iter().filter(|path| path.is_file());
        files.map(|path| fs::read(path).unwrap()).collect_vec()
    });
    assert_eq!(roomy.len(), 7);
    assert!(tight == roomy);
}

#[test]
fn a_path_index_is_built_under_the_limit_of_its_index_and_is_the_same() {
    let federation = Federation::random(&mut Rng::with_seed(8), 1, 400);
    let folder = tempdir().unwrap();
    let [roomy, tight] = roomy_and_tight(&federation, folder.path()).map(|options| {
        let index = open(&options);
        assert_eq!(index.generation().manifest.memory, options.memory);
        let all = PathOptions {
            k: 100_000,
            ..PathOptions::default()
        };
        serde_json::json!(index.paths("s00", &[""; 0], &all, &()).unwrap().paths)
    });
    assert!(roomy.as_array().unwrap().len() > 400 && tight == roomy);
}

#[test]
fn a_forced_watch_accepts_a_loss_only_in_its_first_build() {
    let folder = tempdir().unwrap();
    let write_dump = |count: usize| {
        let triple = |number| format!("<http://e.org/{number}> <http://e.org/p> \"x\" .\n");
        let dump: String = (0..count).map(triple).collect();
        fs::write(folder.path().join("a.nt"), dump).unwrap();
    };
    let mut options = BuildOptions::new(folder.path().join("sources.toml"));
    options.force = true;
    let config = "[[source]]\nname = 'a'\ndump = 'a.nt'\nrefresh = '1s'";
    fs::write(&options.config, config).unwrap();
    write_dump(9);
    let stop = crate::index::testing::Stop::default();
    let mut seen = Vec::new();
    watch(&options, &stop, |event| {
        if let WatchEvent::Built(report) = event {
            seen.extend(outcomes(report));
        }
        write_dump(1);
        stop.0
            .store(seen.len() != 1, std::sync::atomic::Ordering::Relaxed);
    });
    assert_eq!(seen, [Outcome::Indexed, Outcome::Failed]);
}
