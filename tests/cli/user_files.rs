//! Do files as people write them give the result of the clean file, or a message with the cause?

use crate::support::{Project, label};

#[test]
fn a_table_of_queries_gives_the_results_of_plain_lines() {
    let project = Project::sample();
    project.write("plain.txt", "fortran pennsylvania\nstanford award\n");
    project.write(
        "table.csv",
        "id,query\r\n1,fortran pennsylvania\r\n2,\"stanford award\"\r\n",
    );
    for (command, key) in [
        ("route", "plans"),
        ("search", "answers"),
        ("ask", "answers"),
    ] {
        let results = |file: &str| {
            let run = project
                .run(&format!("{command} --json --batch {file}"))
                .exits(0);
            Vec::from_iter(run.json_lines().iter().map(|result| result[key].clone()))
        };
        assert_eq!(results("plain.txt").len(), 2);
        assert_eq!(results("table.csv"), results("plain.txt"), "{command}");
    }
    project
        .run("eval table.csv")
        .exits(0)
        .says("column `query`");
}

#[test]
fn an_empty_batch_says_so() {
    let run = Project::sample().run_with_input("route --json --batch -", "\n");
    run.exits(0).says("holds no queries");
}

#[test]
fn eval_names_what_would_drop_out_of_its_figures() {
    let project = Project::sample();
    let eval = |second: &str| {
        let first = r#"{"keywords": ["fortran"], "drawn_from": ["languages"]}"#;
        project.run_with_input(
            "eval - --min-mrr 0.1",
            format!("{first}\n{{\"keywords\": [\"lisp\"]{second}}}"),
        )
    };
    eval(r#", "drawnFrom": ["music"]"#)
        .fails()
        .says("line 2")
        .says("did you mean `drawn_from`");
    eval(r#", "drawn_from": ["langauges"]"#).says("line 2: the index has no source `langauges`");
    eval(r#", "plans": [{"sources": ["nowhere"]}]"#).says("nowhere");
    eval("").says("1 of the 2 queries have no `drawn_from`");
}

#[test]
fn synonyms_may_be_written_in_the_usual_ways() {
    let project = Project::sample();
    let route = |synonyms: &str| {
        project.write("synonyms.txt", synonyms);
        project.run("route philly --synonyms synonyms.txt")
    };
    for line in [
        "philly; philadelphia",
        "philly -> philadelphia",
        "philadelphia\tphilly",
        "a, b\rphilly = philadelphia\r",
    ] {
        route(line).exits(0).prints("Philadelphia");
    }
    route("philadelphia -> philly").exits(1);
    route("a, b\rphilly philadelphia")
        .fails()
        .says("line 2: there is only one phrase");
    route("philly ->").fails().says("line 1: one side");
}

#[test]
fn search_writes_csv_and_keeps_languages_in_turtle() {
    let project = Project::with_sources(&[("birds", "birds.ttl")]);
    project.write(
        "birds.ttl",
        r#"@prefix : <http://example.org/> . @prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
        :b1 <http://www.w3.org/2000/01/rdf-schema#label> "=Reiher"@de-AT ; :eats :f1 .
        :f1 xl:prefLabel :l1 . :l1 xl:literalForm "gardon"@fr ."#,
    );
    project.run("index").exits(0);
    for command in ["search", "ask"] {
        let run = project
            .run(&format!("{command} reiher gardon --format turtle"))
            .exits(0);
        run.prints("b1> rdfs:label \"=Reiher\"@de-at .")
            .prints("f1> rdfs:label \"gardon\"@fr .");
    }
    let run = project.run_with_input("search --batch - -k 1 --format csv", "reiher\nzzzzzz\n");
    assert_eq!(
        run.exits(0).stdout,
        "query,rank,score,root,name,sources,keyword,node,source,text\n\
         reiher,1,0,http://example.org/b1,'=Reiher,birds,reiher,http://example.org/b1,birds,'=Reiher\n\
         zzzzzz,,,,,,,,,\n"
    );
}

#[test]
fn a_changed_dump_is_mentioned_until_it_is_indexed() {
    let project = Project::with_sources(&[("birds", "birds.nt"), ("fish", "fish.nt")]);
    project.write("birds.nt", label("b1", "heron"));
    project.write("fish.nt", label("f1", "roach"));
    project.run("index").exits(0);
    // Writing the same bytes again is no change.
    project.write("fish.nt", label("f1", "roach"));
    assert_eq!(project.run("status").exits(0).stderr, "");

    project.write("birds.nt", label("b1", "stork"));
    let notice = "the dump of birds has changed";
    project.run("status --json").exits(0).says(notice);
    for command in ["ask", "route", "search", "sparql"] {
        project
            .run(&format!("{command} stork"))
            .exits(1)
            .says(notice);
    }
    project.run("index").exits(0);
    assert_eq!(project.run("status").exits(0).stderr, "");
}
