//! A program that uses the functions, options and results that release 8c42035 documented, on the sample.

#![allow(deprecated)]

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use keyroute::{
    Algorithm, Answer, BuildOptions, BuildReport, CostParts, DiskSizes, Error, ErrorKind,
    EvalOptions, Evaluation, Expansion, Explanation, Index, Intent, KeywordStep, KnownPlan,
    LevelSize, Link, Match, Matching, Model, ModelFigures, NoPlan, Outcome, PairSizes, Plan,
    PostingCounts, PostingStep, Progress, Rank, RouteOptions, Routing, Search, SearchExplanation,
    SearchOptions, Slice, SourceFailure, SourceReport, SourceStatus, SourceWork, Stage, Status,
    SummarySize, Synonyms, TestQuery, Witness,
};
use serde_json::{json, to_value};
use tempfile::TempDir;

/// Compiles only if each struct has these public fields, with these types.
macro_rules! fields {
    ($($name:ty { $($field:ident: $kind:ty),+ })+) => {
        $($(const _: fn(&mut $name) -> &mut $kind = |value| &mut value.$field;)+)+
    };
}

type Strings = Vec<String>;
type Names = BTreeMap<String, String>;
type Breakdown = Vec<(usize, Slice)>;

fields! {
    BuildOptions { config: PathBuf, index: Option<PathBuf>, sources: Strings, force: bool, due: bool,
        threads: Option<usize>, memory: Option<u64> }
    BuildReport { generation: Option<u64>, published: bool, sources: Vec<SourceReport>, took_ms: f64,
        next_refresh: Option<String> }
    SourceReport { name: String, outcome: Outcome, triples: u64, skipped: u64, warnings: Strings, error: Option<String> }

    RouteOptions { k: usize, model: Model, d_max: Option<u8>, rank: Rank, sources: Strings, exclude: Strings,
        explain: bool, matching: Matching, synonyms: Option<Arc<Synonyms>>, advise: bool, timeout: Duration }
    Routing { keywords: Strings, complete: bool, took_ms: f64, postings: PostingCounts, plans: Vec<Plan>,
        reason: Option<NoPlan>, expansions: Vec<Expansion>, largest_part: Option<Strings>, explain: Option<Explanation> }
    PostingCounts { stored: usize, derived: usize }
    Plan { sources: Strings, via: Option<Strings>, distance: Option<u8>, score: f64, witness: Option<Witness>,
        cost: Option<CostParts> }
    CostParts { matches: u32, obscurity: u32, distance: u32, sources: u32, hubs: u32 }
    Witness { matches: Vec<Match>, links: Vec<Link>, names: Names }
    Match { keyword: String, node: String, source: String, text: String, highlights: Vec<Range<usize>>,
        predicate: Option<String>, matched: Option<String> }
    Link { subject: String, predicate: String, object: String, source: String }
    Expansion { keyword: String, words: Strings, is_cut: bool }
    Explanation { keywords: Vec<KeywordStep>, postings: Vec<PostingStep>, candidates: usize, refuted: usize,
        join_ms: f64, describe_ms: f64 }
    KeywordStep { keyword: String, words: Strings, sources: usize, elements: u64, took_ms: f64 }
    PostingStep { keywords: [String; 2], level: Model, stored: bool, connections: usize, bytes: usize, took_ms: f64 }

    SearchOptions { k: usize, plans: usize, algorithm: Algorithm, d_max: Option<u8>, sources: Strings, exclude: Strings,
        explain: bool, matching: Matching, synonyms: Option<Arc<Synonyms>>, advise: bool, timeout: Duration }
    Search { keywords: Strings, searched: Strings, complete: bool, took_ms: f64, answers: Vec<Answer>,
        failed: Vec<SourceFailure>, reason: Option<NoPlan>, expansions: Vec<Expansion>, largest_part: Option<Strings>,
        explain: Option<SearchExplanation> }
    Answer { root: String, score: u32, sources: Strings, matches: Vec<Match>, links: Vec<Link>, names: Names }
    SourceFailure { source: String, error: String, used_copy: bool }
    SearchExplanation { route_ms: f64, rounds: usize, radius: u8, exchanged: usize, sources: BTreeMap<String, SourceWork> }
    SourceWork { nodes_visited: u64, portals_bounded: u64, partitions_considered: u64, partitions_opened: u64,
        partitions_pruned: u64, bytes: u64 }

    EvalOptions { k: usize, timeout: Duration }
    TestQuery { keywords: Strings, drawn_from: Strings, plans: Option<Vec<KnownPlan>> }
    KnownPlan { sources: Strings }
    Evaluation { k: usize, d_max: usize, queries: usize, queries_without_valid_plan: usize, models: Vec<ModelFigures> }
    ModelFigures { model: Model, overall: Slice, false_alarms: usize, incomplete: usize, within: Option<Intent>,
        exactly: Option<Intent>, by_k: Breakdown, by_keywords: Breakdown, by_d_max: Breakdown }
    Slice { queries: usize, precision: Option<f64>, recall: Option<f64>, median_ms: Option<f64>, p99_ms: Option<f64> }
    Intent { queries: usize, p_at_1: f64, mrr: f64 }

    Status { generation: u64, published: String, d_max: u8, sources: Vec<SourceStatus>, nodes: u64, shared_nodes: u64,
        loosely_shared_nodes: u64, links: u64, words: u64, pairs: PairSizes, summary: SummarySize, bytes: DiskSizes }
    SourceStatus { name: String, triples: u64, skipped: u64, shared_nodes: u64, linked_sources: u64,
        last_success: Option<String>, error: Option<String>, next_refresh: Option<String> }
    PairSizes { e: LevelSize, s: LevelSize, d: LevelSize }
    LevelSize { words: u32, postings: u64, bytes: u64 }
    SummarySize { partitions: u64, carried_over: u64, portals: u64, trees: u64, bytes: u64 }
    DiskSizes { shards: u64, graph: u64, postings: u64, total: u64 }
}

const _: [ErrorKind; 5] = [
    ErrorKind::Input,
    ErrorKind::Io,
    ErrorKind::Corruption,
    ErrorKind::Version,
    ErrorKind::Stopped,
];
const _: NoPlan = NoPlan::Stopped;
const _: fn(&BuildOptions, &dyn Progress) -> keyroute::Result<BuildReport, Error> = keyroute::build;

const KEYWORDS: [&str; 2] = ["fortran", "pennsylvania"];

fn sample_options(folder: &TempDir) -> BuildOptions {
    let mut options = BuildOptions::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("sources.toml"));
    options.index = Some(folder.path().join("index"));
    options
}

fn sample() -> (TempDir, Index) {
    let folder = TempDir::new().unwrap();
    keyroute::build(&sample_options(&folder), &()).unwrap();
    let index = Index::open(folder.path().join("index")).unwrap();
    (folder, index)
}

#[derive(Default)]
struct FinishedStages(Mutex<Vec<Stage>>);

impl Progress for FinishedStages {
    fn start(&self, _stage: Stage, _total: u64) {}
    fn advance(&self, _stage: Stage, _units: u64) {}
    fn finish(&self, stage: Stage) {
        self.0.lock().unwrap().push(stage);
    }
    fn downloaded(&self, _bytes: u64) {}
    fn should_stop(&self) -> bool {
        false
    }
}

#[test]
fn a_build_reports_its_stages_and_sources() {
    let (folder, finished) = (TempDir::new().unwrap(), FinishedStages::default());
    let options = sample_options(&folder);
    let report = keyroute::build(&options, &finished).unwrap();
    assert_eq!(
        (report.generation, report.published, report.sources.len()),
        (Some(1), true, 7)
    );
    let awards = &report.sources[0];
    assert_eq!(
        (awards.name.as_str(), awards.outcome, awards.triples),
        ("awards", Outcome::Indexed, 45)
    );
    for stage in [
        Stage::Fetch,
        Stage::Parse,
        Stage::Link,
        Stage::Keywords,
        Stage::Pairs,
    ] {
        assert!(finished.0.lock().unwrap().contains(&stage), "{stage:?}");
    }
    assert_eq!(
        keyroute::build(&options, &()).unwrap().sources[0].outcome,
        Outcome::Unchanged
    );
    assert_eq!(
        to_value([Outcome::NotFetched, Outcome::Failed]).unwrap(),
        json!(["not_fetched", "failed"])
    );

    let index = Index::open(options.index.unwrap()).unwrap();
    index.verify().unwrap();
    let status: Status = index.status().unwrap();
    assert_eq!(
        (
            status.d_max,
            status.sources[0].shared_nodes,
            status.sources[0].linked_sources
        ),
        (4, 19, 5)
    );
}

#[test]
fn a_plan_comes_with_its_witness() {
    let (_folder, index) = sample();
    let mut options = RouteOptions::default();
    assert_eq!(
        (options.k, options.model, options.rank, options.matching),
        (10, Model::E, Rank::Relevance, Matching::Auto)
    );
    options.explain = true;
    let routing: Routing = index.route(&KEYWORDS, &options).unwrap();
    let plan = &routing.plans[0];
    assert_eq!(plan.sources, ["languages", "places"]);
    assert_eq!(to_value(plan).unwrap()["via"], json!(["encyclopedia"]));
    assert_eq!(plan.distance, Some(3));
    let cost: u32 = plan.cost.unwrap().total();
    assert!((plan.score - 200.0 / f64::from(200 + cost)).abs() < 0.01);
    let witness = plan.witness.as_ref().unwrap();
    assert_eq!(
        (witness.matches[0].text.as_str(), witness.links.len()),
        ("Fortran", 3)
    );
    assert_eq!(routing.explain.unwrap().keywords.len(), 2);
}

#[test]
fn a_query_without_a_plan_says_why() {
    let (_folder, index) = sample();
    let mut options = RouteOptions::default();
    options.matching = Matching::Exact;
    let reason = |keywords: &[&str], options: &RouteOptions| {
        index.route(keywords, options).unwrap().reason.unwrap()
    };
    assert!(matches!(reason(&["fortram"], &options),
        NoPlan::Unknown { keywords, suggestions, .. } if keywords == ["fortram"] && suggestions[0] == "fortran"));
    assert!(matches!(
        reason(&["jazz", "stanford"], &options),
        NoPlan::NotConnected {
            keywords: [_, _],
            d_max: 4u8,
            ..
        }
    ));
    assert!(matches!(
        reason(&["nobel", "album", "turing"], &options),
        NoPlan::NotTogether { d_max: 4u8, .. }
    ));
    options.sources = vec!["music".to_owned()];
    assert!(
        matches!(reason(&["fortran"], &options), NoPlan::OutOfScope { keywords, .. } if keywords == ["fortran"])
    );

    let error: Error = index.route(&[] as &[String], &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(error.to_string().contains("keyword"), "{error}");
}

#[test]
fn a_synonym_matches() {
    let (folder, index) = sample();
    let file = folder.path().join("synonyms.txt");
    fs::write(&file, "keystone => pennsylvania\n").unwrap();
    let mut options = RouteOptions::default();
    options.matching = Matching::Synonym;
    options.synonyms = Some(Arc::new(Synonyms::load(file).unwrap()));
    let routing = index.route(&["fortran", "keystone"], &options).unwrap();
    assert_eq!(routing.plans[0].sources, ["languages", "places"]);
    assert_eq!(routing.expansions[0].words, ["pennsylvania"]);
}

#[test]
fn both_algorithms_find_an_answer() {
    let (_folder, index) = sample();
    let mut options = SearchOptions::default();
    assert_eq!(
        (options.k, options.plans, options.algorithm),
        (5, 3, Algorithm::Summ)
    );
    for algorithm in [Algorithm::Summ, Algorithm::Backward] {
        options.algorithm = algorithm;
        let search: Search = index.search(&KEYWORDS, &options).unwrap();
        assert!(search.complete && search.failed.is_empty());
        assert_eq!(search.answers[0].score, 3);
        assert_eq!(
            search.answers[0].sources,
            ["encyclopedia", "languages", "places"]
        );
    }
}

#[test]
fn an_evaluation_measures_each_model() {
    let (_folder, index) = sample();
    let mut query = TestQuery::new(&KEYWORDS);
    query.plans = Some(vec![KnownPlan::new(&["languages", "places"])]);
    let queries = [query, TestQuery::new(&["jazz", "stanford"])];
    let evaluation: Evaluation = index.evaluate(&queries, &EvalOptions::default()).unwrap();
    assert_eq!(
        (evaluation.queries, evaluation.queries_without_valid_plan),
        (2, 1)
    );
    let figures = |model| {
        evaluation
            .models
            .iter()
            .find(|figures| figures.model == model)
            .unwrap()
    };
    assert_eq!(figures(Model::E).overall.precision, Some(1.0));
    assert_eq!(
        (
            figures(Model::E).false_alarms,
            figures(Model::Ks).false_alarms
        ),
        (0, 1)
    );
}

#[test]
fn the_enums_keep_their_names_in_json() {
    use Matching::{Auto, Exact, Fuzzy, Prefix, Stem, Synonym};
    assert_eq!(
        json!([Auto, Exact, Stem, Prefix, Fuzzy, Synonym]),
        json!(["auto", "exact", "stem", "prefix", "fuzzy", "synonym"])
    );
    assert_eq!(
        json!([Model::E, Model::S, Model::D, Model::Ks]),
        json!(["e", "s", "d", "ks"])
    );
    assert_eq!(
        json!([Rank::Relevance, Rank::Distance]),
        json!(["relevance", "distance"])
    );
    assert_eq!(
        json!([Algorithm::Summ, Algorithm::Backward]),
        json!(["summ", "backward"])
    );
}
