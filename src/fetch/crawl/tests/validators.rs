//! Can a stale file pass for the current one, or parts of two versions for one file?

use super::refresh::{answer, refetch, script, whole};
use super::*;

const NOW: &str = "\r\nDate: Wed, 03 Jan 2024 00:00:00 GMT";
const THIS_SECOND: &str = "\r\nLast-Modified: Wed, 03 Jan 2024 00:00:00 GMT";
const YESTERDAY: &str = "\r\nLast-Modified: Tue, 02 Jan 2024 00:00:00 GMT";
const EARLIER: &str = "\r\nLast-Modified: Mon, 01 Jan 2024 00:00:00 GMT";
const TAG: &str = "\r\nETag: \"a\"";

fn redirect(path: &str) -> String {
    answer(&format!("302 Found\r\nLocation: {path}"), 0, "")
}

fn not_modified(headers: &str) -> String {
    answer(&format!("304 Not Modified{headers}"), 0, "")
}

/// Fetches one URL `times` times, which must use up `answers` and end with `LINE`. Returns which
/// of the requests were conditional, as `y` or `n` for each.
#[track_caller]
fn conditional_requests(times: usize, answers: &[String]) -> String {
    let (url, requests) = script(answers.to_vec());
    let folder = tempfile::tempdir().unwrap();
    let mut known = Known::default();
    for _ in 0..times {
        let (dump, _) = refetch(folder.path(), &[&url], &mut known);
        let expected = xxhash_rust::xxh3::xxh3_128(LINE.as_bytes());
        assert_eq!(dump.files[0].digest, Some(expected));
    }
    let requests = requests.lock().unwrap();
    assert_eq!(requests.len(), answers.len());
    let mark = |request: &String| if request.contains("\nif-") { 'y' } else { 'n' };
    requests.iter().map(mark).collect()
}

#[test]
fn validators_go_only_to_the_url_that_gave_them() {
    for headers in [TAG, &format!("{NOW}{YESTERDAY}")] {
        let twice = |target, last| {
            let answers = [redirect("/f?v=1"), whole(headers), redirect(target), last];
            conditional_requests(2, &answers)
        };
        assert_eq!(twice("/f?v=1", not_modified(headers)), "nnny");
        assert_eq!(twice("/f?v=2", whole("")), "nnnn");
        assert_eq!(twice("/g?v=1", whole("")), "nnnn");
    }
}

#[test]
fn urls_that_differ_only_in_a_credential_share_no_validators() {
    let (url, requests) = script(vec![whole(TAG), whole(TAG)]);
    let folder = tempfile::tempdir().unwrap();
    let mut known = Known::default();
    for key in ["a", "b"] {
        refetch(folder.path(), &[&format!("{url}/?key={key}")], &mut known);
    }
    assert!(!requests.lock().unwrap()[1].contains("\nif-"));
}

#[test]
fn a_doubtful_version_is_downloaded_again() {
    let without_length = format!("HTTP/1.1 200 OK{TAG}\r\nConnection: close\r\n\r\n{LINE}");
    for first in [
        whole(&format!("{NOW}{THIS_SECOND}")),
        whole(&format!("{TAG}{NOW}{THIS_SECOND}")),
        whole(YESTERDAY),
        without_length,
    ] {
        assert_eq!(conditional_requests(2, &[first, whole("")]), "nn");
    }
    for (first, other) in [
        (TAG, "\r\nETag: \"b\""),
        (&format!("{NOW}{YESTERDAY}"), EARLIER),
    ] {
        let answers = [whole(first), not_modified(other), whole("")];
        assert_eq!(conditional_requests(2, &answers), "nyn");
    }
}

#[test]
fn a_304_without_a_date_does_not_hide_that_an_older_file_is_back() {
    let first = whole(&format!("{NOW}{YESTERDAY}"));
    let head = |date| answer(&format!("200 OK{date}"), 0, "");
    let same = [first.clone(), not_modified(""), head(YESTERDAY)];
    assert_eq!(conditional_requests(2, &same), "nyn");
    let older = [first, not_modified(""), head(EARLIER), whole("")];
    assert_eq!(conditional_requests(2, &older), "nynn");
}

fn cut(headers: &str) -> String {
    answer(&format!("200 OK{headers}"), LINE.len(), &LINE[..10])
}

/// A response that claims to hold all but the first ten bytes of `LINE`.
fn rest(status: &str, body: &str) -> String {
    let range = format!("Content-Range: bytes 10-{}/{}", LINE.len() - 1, LINE.len());
    answer(&format!("{status}\r\n{range}"), body.len(), body)
}

#[test]
fn only_a_strong_validator_of_the_same_url_resumes_a_download() {
    let answers = [
        cut(&format!("{NOW}{YESTERDAY}")),
        rest("206 Partial", &LINE[10..]),
    ];
    assert_eq!(conditional_requests(1, &answers), "ny");
    for weak in [
        format!("{NOW}{THIS_SECOND}"),
        YESTERDAY.to_owned(),
        format!("{NOW}{YESTERDAY}\r\nETag: W/\"a\""),
    ] {
        assert_eq!(conditional_requests(1, &[cut(&weak), whole("")]), "nn");
    }
    let moved = [redirect("/f"), cut(TAG), redirect("/g"), whole("")];
    assert_eq!(conditional_requests(1, &moved), "nnnn");
}

#[test]
fn a_part_of_anything_else_is_not_appended() {
    let other = LINE[10..].replace("Zo", "Xy");
    for (first, status) in [
        (TAG, "206 Partial".to_owned()),
        (TAG, "200 OK".to_owned()),
        (TAG, format!("416 Unsatisfiable{TAG}")),
        (TAG, format!("206 Partial{TAG}\r\nContent-Encoding: gzip")),
        (
            &format!("{NOW}{YESTERDAY}"),
            format!("206 Partial{EARLIER}"),
        ),
    ] {
        let answers = [cut(first), rest(&status, &other), whole("")];
        assert_eq!(conditional_requests(1, &answers), "nyn", "{status}");
    }
}

#[test]
fn a_part_is_not_taken_for_the_whole() {
    let unasked = [rest("200 OK", &LINE[10..]), whole("")];
    assert_eq!(conditional_requests(1, &unasked), "nn");
    // Only the range tells how long this file is, and the part ends before that.
    let chunked = format!(
        "HTTP/1.1 200 OK{TAG}\r\nTransfer-Encoding: chunked\r\n\r\na\r\n{}\r\n",
        &LINE[..10]
    );
    let short = rest(&format!("206 Partial{TAG}"), &LINE[10..20]);
    assert_eq!(conditional_requests(1, &[chunked, short, whole("")]), "nyy");
}
