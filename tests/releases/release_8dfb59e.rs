//! A program that uses what `docs/library.md` of release 8dfb59e showed, on the sample.

use std::io::Cursor;
use std::sync::Arc;
use std::time::Duration;

use keyroute::{
    AddOptions, AskOptions, BuildOptions, Cluster, ClusterSecret, ErrorKind, EvalOptions, Index,
    InitOptions, JudgedQuery, LatestIndex, Matching, Options, PathOptions, PeerSearch, Progress,
    QueryFile, QueryOptions, Result, RouteOptions, SourceExport, TestQuery, Worker, WorkerOptions,
};
use serde_json::json;
use tempfile::TempDir;

const KEYWORDS: [&str; 2] = ["fortran", "pennsylvania"];

fn sample() -> Result<(TempDir, BuildOptions, Index)> {
    let folder = TempDir::new().unwrap();
    keyroute::init(&InitOptions::new(folder.path()), |_| {})?;
    let options = BuildOptions::new(folder.path().join("sources.toml"));
    keyroute::build(&options, &())?;
    let index = Index::open(options.index_folder())?;
    Ok((folder, options, index))
}

/// These run until they are stopped, so it is enough that they compile.
fn _run_for_long(
    mut options: BuildOptions,
    secret: ClusterSecret,
    until: &dyn Progress,
) -> Result<()> {
    let worker = Worker::bind(&WorkerOptions::new("127.0.0.1:0", secret.clone()))?;
    options.cluster = Some(Cluster::new([worker.address().to_string()], secret));
    worker.serve(until, |_| {});
    keyroute::watch(&options, until, |_| {});
    Ok(())
}

#[test]
fn an_index_is_followed_as_it_is_refreshed() -> Result<()> {
    let (folder, options, index) = sample()?;
    let latest = LatestIndex::new(options.index_folder());
    assert_eq!(latest.refresh()?, Some(1));
    assert!(keyroute::changed_sources(&options)?.is_empty());

    let dump = folder.path().join("more.nt");
    std::fs::write(&dump, "<urn:x:a> <urn:x:name> \"amber\" .\n").unwrap();
    keyroute::add(
        &AddOptions::new(&options.config, dump.to_str().unwrap()),
        |_| {},
    )?;
    keyroute::build(&options, &())?;
    assert_eq!(latest.refresh()?, Some(2));
    assert_eq!(
        latest.get().unwrap().status()?.sources.len(),
        index.status()?.sources.len() + 1
    );
    index.overview()?;
    index.verify()
}

#[test]
fn each_question_is_answered() -> Result<()> {
    let (_folder, _, index) = sample()?;
    let found = index.ask("Fortran", &AskOptions::default())?;
    let node = &found.answers[0].node;
    assert_eq!(json!(found)["answers"][0]["node"], json!(node));
    assert!(
        !index
            .describe(node, &Default::default())?
            .statements
            .is_empty()
    );
    assert!(
        !index
            .route(&KEYWORDS, &Default::default())?
            .plans
            .is_empty()
    );
    assert!(
        !index
            .search(&KEYWORDS, &Default::default())?
            .answers
            .is_empty()
    );
    assert!(
        !index
            .sparql(&KEYWORDS, &Default::default())?
            .queries
            .is_empty()
    );
    assert!(
        !index
            .paths("places", &KEYWORDS[1..], &PathOptions::default(), &())?
            .paths
            .is_empty()
    );
    assert!(
        !index
            .schema("places", &Default::default())?
            .predicates
            .is_empty()
    );
    for result in [
        json!(index.complete("fortr", &Default::default())?),
        json!(index.suggest("fortr", &Default::default())?),
        json!(index.reconcile("Fortran", &[], &Default::default())?),
    ] {
        assert!(result.to_string().contains("ortran"), "{result}");
    }
    index.suggest_terms("design", &Default::default())?;
    assert_eq!(
        index
            .query("ASK { ?s ?p ?o }", &QueryOptions::default())?
            .boolean(),
        Some(true)
    );
    assert_eq!(
        index
            .query("ASK {", &QueryOptions::default())
            .unwrap_err()
            .kind(),
        ErrorKind::Input
    );

    let options = EvalOptions::default();
    let judged = JudgedQuery::new("Fortran", &[node]);
    assert_eq!(
        index.evaluate_answers([judged], &options)?.overall.p_at_1,
        1.0
    );
    let drawn = index.generate_queries(1, false, &options).next().unwrap()?;
    assert_eq!(
        index
            .measure(&[index.trial(&drawn, &options)?], &options)?
            .queries,
        1
    );
    assert_eq!(
        index
            .evaluate(&[TestQuery::new(&KEYWORDS)], &options)?
            .queries,
        1
    );

    let search: PeerSearch = index.peer_search("music").unwrap();
    assert!(!search.is_finished());
    let export: SourceExport = index.export("music")?.unwrap();
    export.write_to(std::io::sink())?;

    let file = QueryFile::new("queries", Cursor::new("fortran pennsylvania\n"));
    let batch = Arc::new(index).batch(file, |index, line| {
        index.route(&line?.keywords()?, &RouteOptions::default())
    })?;
    assert_eq!(batch.flatten().flatten().count(), 1);
    Ok(())
}

#[test]
fn options_are_set_from_text_and_from_json() -> Result<()> {
    let given = json!({"k": 3, "match": "stem", "timeout": "500ms"});
    let mut options: RouteOptions = serde_json::from_value(given).unwrap();
    assert_eq!(
        (options.matching, options.timeout),
        (Matching::Stem, Duration::from_millis(500))
    );
    options.set("k", "4")?;
    assert_eq!(json!(options)["k"], 4);
    assert!(RouteOptions::parameters().iter().any(|it| it.name == "k"));
    assert!(json!(schemars::schema_for!(RouteOptions))["properties"]["k"].is_object());

    let cancel = options.cancel.clone();
    std::thread::spawn(move || cancel.cancel()).join().unwrap();
    let (_folder, _, index) = sample()?;
    assert!(!index.route(&KEYWORDS, &options)?.complete);
    Ok(())
}
