//! Is an endpoint crawled whole, or the gap reported, however it limits and fails its queries?
//!
//! The endpoints here are Oxigraph's query engine behind a server that misbehaves to order.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use itertools::Itertools;
use oxrdf::Dataset;
use oxttl::TriGParser;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;
use tiny_http::{Header, Response, Server};

use super::*;
use crate::base::error::ErrorKind;
use crate::base::progress::Progress;
use crate::fetch::crawl::get::harvest::harvest;
use crate::settings::config::{Address, Split};

/// What the server does with a query.
#[derive(Clone, Copy, Debug)]
enum Conduct {
    Answer,
    InXml,
    /// It silently sends no more than so many rows.
    Cap(usize),
    Status(u16),
    /// It asks for a pause of a minute.
    Pause,
    CutOff,
    Partial,
    /// It sends this in place of a result.
    Body(&'static str),
}
use Conduct::*;

fn respond(data: &Dataset, query: &str, conduct: Conduct) -> Response<std::io::Cursor<Vec<u8>>> {
    let header = |name: &str, value: &str| Header::from_bytes(name, value).unwrap();
    let query = SparqlParser::new().parse_query(query).unwrap();
    let evaluator = QueryEvaluator::new();
    let Ok(QueryResults::Solutions(rows)) = evaluator.prepare(&query).execute(data) else {
        panic!("{query} selects nothing");
    };
    let (format, cap) = match conduct {
        InXml => (QueryResultsFormat::Xml, usize::MAX),
        Cap(cap) => (QueryResultsFormat::Json, cap),
        Partial => (QueryResultsFormat::Json, 0),
        _ => (QueryResultsFormat::Json, usize::MAX),
    };
    let mut writer = QueryResultsSerializer::from_format(format)
        .serialize_solutions_to_writer(Vec::new(), rows.variables().to_vec())
        .unwrap();
    for row in rows.take(cap) {
        writer.serialize(&row.unwrap()).unwrap();
    }
    let body = writer.finish().unwrap();
    match conduct {
        Answer | InXml | Cap(_) => Response::from_data(body),
        Status(status) => Response::from_string("out of time").with_status_code(status),
        Pause => Response::from_string("")
            .with_status_code(429)
            .with_header(header("retry-after", "60")),
        CutOff => Response::from_data(&body[..body.len() - 2]),
        Partial => Response::from_data(body).with_header(header("x-sql-state", "S1TAT")),
        Body(body) => Response::from_string(body),
    }
}

struct Crawl<'a> {
    trig: &'a str,
    parameters: &'a str,
    options: ParseOptions,
    progress: &'a dyn Progress,
}

fn of(trig: &str) -> Crawl<'_> {
    Crawl {
        trig,
        parameters: "",
        options: ParseOptions::default(),
        progress: &(),
    }
}

impl Crawl<'_> {
    fn strict(mut self) -> Self {
        self.options.strict = true;
        self
    }

    /// Returns the sorted lines of the dump, with `:` for the namespace, and the dump itself.
    fn run(self, mut conduct: impl FnMut(&str) -> Conduct + Send) -> Result<(Vec<String>, Dump)> {
        let parser = TriGParser::new().with_prefix("", "urn:x:").unwrap();
        let data: Dataset = parser.for_slice(self.trig).map(Result::unwrap).collect();
        let server = Server::http("127.0.0.1:0").unwrap();
        let url = format!("http://{}/{}", server.server_addr(), self.parameters);
        let address = Address::new(url.parse().unwrap());
        let source = Source {
            parse_options: self.options,
            ..Source::default()
        };
        let scratch = tempfile::tempdir().unwrap();
        let dump = thread::scope(|scope| {
            scope.spawn(|| {
                for mut request in server.incoming_requests() {
                    let mut form = Vec::new();
                    request.as_reader().read_to_end(&mut form).unwrap();
                    let (_, query) = url::form_urlencoded::parse(&form).next().unwrap();
                    let _ = request.respond(respond(&data, &query, conduct(&query)));
                }
            });
            let dump = harvest(&address, &source, scratch.path(), self.progress);
            server.unblock();
            dump
        })?;
        let text = fs::read_to_string(dump.files[0].path().unwrap()).unwrap();
        let short = |line: &str| line.replace("urn:x:", ":");
        Ok((text.lines().map(short).sorted().collect(), dump))
    }
}

/// So many subjects, each with a name and a link.
fn things(count: usize) -> String {
    let thing = |number| format!(":s{number} :name 'thing' ; :next :s{} .\n", number + 1);
    (0..count).map(thing).collect()
}

const GRAPHS: &str =
    ":a :p 'default' . :b :p 'both' . :g { :b :p 'both' . :c :p 'twice' } :h { :c :p 'twice' }";

#[test]
fn named_graphs_are_read_beside_the_default_graph_unless_the_url_chooses_that() {
    let (lines, _) = of(GRAPHS).strict().run(|_| Answer).unwrap();
    let expected = [
        r#"<:a> <:p> "default" ."#,
        r#"<:b> <:p> "both" ."#,
        r#"<:c> <:p> "twice" ."#,
    ];
    assert_eq!(lines, expected);
    let chosen = Crawl {
        parameters: "?default-graph-uri=urn:d",
        ..of(GRAPHS)
    };
    assert_eq!(chosen.run(|_| Answer).unwrap().0, expected[..2]);
}

#[test]
fn a_split_source_keeps_the_names_of_its_graphs() {
    let mut crawl = of(GRAPHS).strict();
    crawl.options.split = Some(Split::Graph);
    assert_eq!(
        crawl.run(|_| Cap(2)).unwrap().0,
        [
            r#"<:a> <:p> "default" ."#,
            r#"<:b> <:p> "both" <:g> ."#,
            r#"<:c> <:p> "twice" <:g> ."#,
            r#"<:c> <:p> "twice" <:h> ."#,
        ]
    );
}

#[test]
fn a_failure_to_show_named_graphs_is_not_taken_for_having_none() {
    let fails =
        |status| move |query: &str| [Answer, Status(status)][usize::from(query.contains("GRAPH"))];
    assert_eq!(of(GRAPHS).strict().run(fails(400)).unwrap().0.len(), 2);
    for status in [500, 503] {
        let expected = ["named graphs", &status.to_string(), "`default-graph-uri`"];
        assert_fails(of(GRAPHS).run(fails(status)), &expected);
    }
    let chosen = Crawl {
        parameters: "?default-graph-uri=urn:d",
        ..of(GRAPHS)
    };
    assert_eq!(chosen.run(fails(500)).unwrap().0.len(), 2);
}

const FAILURES: [Conduct; 7] = [
    Status(429),
    Status(500),
    Status(503),
    Status(504),
    Status(524),
    CutOff,
    Partial,
];

#[test]
fn every_query_is_repeated() {
    let data = things(3) + ":s0 :has [ :name 'part' ] .";
    for failure in FAILURES {
        let mut attempts = HashMap::new();
        let fails_twice = |query: &str| {
            let attempts = attempts.entry(query.to_owned()).or_insert(0);
            *attempts += 1;
            if *attempts <= 2 { failure } else { Answer }
        };
        let (lines, dump) = of(&data).strict().run(fails_twice).unwrap();
        assert_eq!((lines.len(), dump.notes), (8, vec![]), "{failure:?}");
    }
}

#[test]
fn a_costly_query_is_made_smaller_and_the_size_is_remembered() {
    for failure in FAILURES {
        let mut failures = 0;
        let conduct = |query: &str| {
            let limit = query
                .rsplit_once("LIMIT ")
                .map_or(0, |(_, limit)| limit.parse().unwrap());
            if query.matches("<urn:x:s").count() <= 8 && limit <= 50 {
                return Answer;
            }
            failures += 1;
            failure
        };
        let (lines, _) = of(&things(100)).strict().run(conduct).unwrap();
        assert_eq!(lines.len(), 200, "{failure:?}");
        assert!(failures <= 20, "{failures} times {failure:?}");
    }
}

#[test]
fn a_server_that_goes_down_is_not_asked_for_smaller_and_smaller_parts() {
    let mut failures = 0;
    let conduct = |query: &str| {
        if failures == 0 && !query.contains("VALUES") {
            return Answer;
        }
        failures += 1;
        Status(503)
    };
    let error = of(&things(100)).run(conduct).unwrap_err();
    assert!(error.to_string().contains("503"), "{error}");
    assert_eq!(failures, 8);
}

#[test]
fn questions_about_the_whole_store_have_a_way_round() {
    let data = things(20) + "[] :name 'adrift' .";
    type IsTooCostly = fn(&str) -> bool;
    let too_costly: [(IsTooCostly, usize); 3] = [
        (
            |query| query.contains("COUNT") && !query.contains("VALUES"),
            0,
        ),
        (
            |query| query.contains("DISTINCT ?s WHERE") && !query.contains("VALUES"),
            0,
        ),
        (
            |query| query.contains("COUNT") && !query.contains("VALUES ?s"),
            1,
        ),
    ];
    for (is_costly, notes) in too_costly {
        let conduct = |query: &str| {
            if is_costly(query) {
                Status(504)
            } else {
                Cap(15)
            }
        };
        let (lines, dump) = of(&data).strict().run(conduct).unwrap();
        assert_eq!((lines.len(), dump.notes.len()), (41, notes));
    }
}

#[test]
fn an_endpoint_that_ignores_paging_is_not_crawled_for_ever() {
    let page = r#"{"results": {"bindings": [{"s": {"type": "uri", "value": "urn:x:s0"}}]}}"#;
    let conduct = |query: &str| {
        if query.contains("ORDER") {
            Body(page)
        } else {
            Answer
        }
    };
    let error = of(&things(2)).run(conduct).unwrap_err();
    assert!(error.to_string().contains("same page"), "{error}");
}

/// Twelve subjects share a blank node, so that its triple comes in several responses.
fn shared_blank_node() -> String {
    let links = (0..12).map(|number| format!(":s{number} :at _:shared .\n"));
    String::from_iter(links) + "_:shared :name 'street' ."
}

#[test]
fn blank_nodes_that_fit_in_one_response_are_all_fetched() {
    let data = shared_blank_node() + "[] :name 'adrift' .";
    let (lines, dump) = of(&data).strict().run(|_| Answer).unwrap();
    assert_eq!((lines.len(), dump.notes), (14, vec![]));
}

#[test]
fn triples_that_came_twice_do_not_hide_those_that_never_came() {
    let (_, dump) = of(&shared_blank_node()).strict().run(|_| Cap(6)).unwrap();
    assert!(dump.left_out == 0 && dump.notes[0].contains("came twice"));
    let gaps = [
        ("[] :name 'adrift' .", 1),
        (":g { _:a :next _:b . _:b :next _:a }", 2),
        (":large :has [ :p 1, 2, 3, 4, 5, 6, 7 ] .", 8),
        (":deep :has [ :has [ :p 1, 2, 3, 4, 5, 6, 7 ] ] .", 7),
    ];
    for (more, missing) in gaps {
        let data = shared_blank_node() + more;
        assert_eq!(
            of(&data).run(|_| Cap(6)).unwrap().1.left_out,
            missing,
            "{more}"
        );
        let error = of(&data).strict().run(|_| Cap(6)).unwrap_err();
        assert!(
            error.to_string().contains("could not be reached"),
            "{error}"
        );
    }
}

#[test]
fn blank_nodes_that_cannot_be_counted_do_not_pass_as_whole() {
    let conduct = |query: &str| {
        let is_whole_store = query.contains("?n0") && !query.contains("VALUES");
        if is_whole_store { Status(504) } else { Cap(6) }
    };
    let error = of(&shared_blank_node()).strict().run(conduct).unwrap_err();
    assert!(error.to_string().contains("may be missing"), "{error}");
}

#[test]
fn triple_terms_and_directions_are_kept_in_either_syntax() {
    let data = ":a :says <<( :b :says <<( :c :name 'x'@ar--rtl )>> )>> ; :name 'y'@en--ltr .";
    for conduct in [Answer, InXml, Cap(1)] {
        assert_eq!(
            of(data).strict().run(|_| conduct).unwrap().0,
            [
                r#"<:a> <:name> "y"@en--ltr ."#,
                r#"<:a> <:says> <<( <:b> <:says> <<( <:c> <:name> "x"@ar--rtl )>> )>> ."#,
            ]
        );
    }
}

/// Crawls an endpoint that sends this for its one triple with a blank node.
fn crawl_of_row(result: &'static str) -> (Vec<String>, Dump) {
    let conduct = |query: &str| {
        if query.contains("?digits") {
            Body(result)
        } else {
            Answer
        }
    };
    of("[] :p 1 .").run(conduct).unwrap()
}

#[test]
fn a_triple_as_a_subject_becomes_a_reifier() {
    let (lines, _) = crawl_of_row(
        r#"{"results": {"bindings": [{"s": {"type": "statement", "s": {"type": "uri", "value": "urn:x:a"},
        "p": {"type": "uri", "value": "urn:x:b"}, "o": {"type": "uri", "value": "urn:x:c"}},
        "p": {"type": "uri", "value": "urn:x:since"}, "o": {"type": "literal", "value": "May"}}]}}"#,
    );
    let (reifier, _) = lines[0].split_once(' ').unwrap();
    let reifies = oxrdf::vocab::rdf::REIFIES;
    assert!(lines.contains(&format!(r#"{reifier} <:since> "May" ."#)));
    assert!(lines.contains(&format!("{reifier} {reifies} <<( <:a> <:b> <:c> )>> .")));
}

#[test]
fn an_invalid_term_is_left_out_and_counted() {
    let (lines, dump) = crawl_of_row(
        r#"{"results": {"bindings": [{"s": {"type": "bnode", "value": "b"}, "p": {"type": "uri", "value": "urn:x:p"},
        "o": {"type": "literal", "value": "x", "xml:lang": "en", "its:dir": "ltr .\n<a:a> <a:b> 1"}}]}}"#,
    );
    assert_eq!((lines.len(), dump.left_out), (0, 1));
}

/// Asks for a stop some checks after the server has had a query, and then lets the server go on.
struct StopsLater {
    was_asked: AtomicBool,
    checks: AtomicUsize,
    release: mpsc::Sender<()>,
}

impl Progress for StopsLater {
    fn should_stop(&self) -> bool {
        let should_stop = self.was_asked.load(Ordering::SeqCst)
            && self.checks.fetch_add(1, Ordering::SeqCst) >= 3;
        should_stop && self.release.send(()).is_ok()
    }
}

#[test]
fn a_stop_is_heard_during_a_pause_and_while_an_answer_is_awaited() {
    for hangs in [false, true] {
        let (release, released) = mpsc::channel();
        let progress = StopsLater {
            was_asked: AtomicBool::new(false),
            checks: AtomicUsize::new(0),
            release,
        };
        let released = Mutex::new(released);
        let mut queries = 0;
        let crawl = Crawl {
            progress: &progress,
            ..of("")
        };
        let outcome = crawl.run(|_| {
            queries += 1;
            progress.was_asked.store(true, Ordering::SeqCst);
            if hangs {
                released.lock().unwrap().recv().unwrap();
            }
            Pause
        });
        assert_eq!(
            (outcome.unwrap_err().kind(), queries),
            (ErrorKind::Stopped, 1)
        );
    }
}
