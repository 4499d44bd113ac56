//! A source that fails costs only its own answers.

use std::sync::{Mutex, mpsc};
use std::time::Duration;

use fastrand::Rng;
use tempfile::tempdir;

use super::{NO_PAIRS, check_answers, options, scores};
use crate::base::error::{Error, Result};
use crate::base::ids::SourceId;
use crate::index::testing::Federation;
use crate::questions::search::{LocalSource, Reply, Request, SearchOptions, Source, search_with};

/// What a source does instead of replying, once it has given so many replies.
enum Fault {
    Fail,
    Stall(mpsc::Receiver<()>),
    ReplyWrongly,
}

/// Sends every message through JSON, as a network would.
struct Unreliable {
    inner: LocalSource,
    fault: Option<(usize, Fault)>,
}

impl Source for Unreliable {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        match &mut self.fault {
            Some((0, Fault::Fail)) => return Err(Error::input("it broke")),
            Some((0, Fault::Stall(until))) => until.recv().unwrap_or(()),
            Some((0, Fault::ReplyWrongly)) => return Ok(Reply::Walks(Vec::new())),
            Some((replies, _)) => *replies -= 1,
            None => {}
        }
        // A start names its border by numbers that never leave the process.
        let reply = self.inner.ask(match request {
            Request::Start { .. } => request,
            _ => serde_json::from_value(serde_json::to_value(request).unwrap()).unwrap(),
        })?;
        Ok(serde_json::from_value(serde_json::to_value(reply).unwrap()).unwrap())
    }
}

#[test]
fn a_source_that_fails_or_stalls_is_named_and_the_others_answer() {
    let federation = Federation::random(&mut Rng::with_seed(3), 3, 30);
    let folder = tempdir().unwrap();
    let index = federation.index(folder.path(), NO_PAIRS);
    let generation = index.generation();
    let keywords = ["birch", "delta"].map(String::from);
    let expected = federation.best_scores(&keywords, &[0, 2], 4, 5);
    assert!(!expected.is_empty());
    let (_release, stall) = mpsc::channel();
    let faults = [
        (0, Fault::Fail),
        (2, Fault::Fail),
        (1, Fault::ReplyWrongly),
        (1, Fault::Stall(stall)),
    ];
    for (fault, cause) in
        faults
            .into_iter()
            .zip(["it broke", "it broke", "no sense", "no answer within 2s"])
    {
        let fault = Mutex::new(Some(fault));
        let connect = |source: SourceId| -> Box<dyn Source> {
            let fault = fault.lock().unwrap().take_if(|_| source.0 == 1);
            Box::new(Unreliable {
                inner: LocalSource::new(generation, source),
                fault,
            })
        };
        let options = SearchOptions {
            timeout: Duration::from_secs(2),
            ..options(&[0, 1, 2])
        };
        let search = search_with(generation, &["birch", "delta"], &options, &connect).unwrap();
        assert!(
            !search.complete && search.failed.len() == 1,
            "{:?}",
            search.failed
        );
        assert!(
            search.failed[0].source == "s01" && search.failed[0].error.contains(cause),
            "{:?}",
            search.failed
        );
        assert_eq!(scores(&search), expected);
        check_answers(&federation, &keywords, &search);
    }
}
