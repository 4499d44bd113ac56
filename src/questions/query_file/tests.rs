//! Is every sort of query file read as its writer meant it?

use super::*;

/// The number of a line, and its keywords or what is wrong with it.
type Parsed = (u64, Result<Vec<String>, String>);

fn read(bytes: impl Into<Vec<u8>>) -> Vec<Parsed> {
    let keywords = |line: &QueryLine| line.keywords().map_err(|error| error.to_string());
    let lines = named("test", bytes).into_iter();
    lines.map(|line| (line.number, keywords(&line))).collect()
}

fn query(number: u64, keywords: &[&str]) -> Parsed {
    (
        number,
        Ok(keywords.iter().map(|&word| word.to_owned()).collect()),
    )
}

#[test]
fn both_syntaxes_mix_and_lines_keep_their_numbers() {
    let file = "\u{feff}# it's a comment\r\n'new york' c# # why\r\n\n\
                    {\"keywords\": [\"a b\"], \"plans\": []}\nlast";
    let expected = [
        query(2, &["new york", "c#"]),
        query(4, &["a b"]),
        query(5, &["last"]),
    ];
    assert_eq!(read(file), expected);
}

#[test]
fn what_would_be_misread_is_refused() {
    let lines = read(&b"Zo\xeb\nB\xc3\xb6ll\n\xcc\xee\xf1\xea\xe2\xe0"[..]);
    assert_eq!(lines[1], query(2, &["Böll"]));
    for (_, line) in [&lines[0], &lines[2]] {
        assert!(line.as_ref().unwrap_err().contains("encoding UTF-8"));
    }
    let half_a_pair = read(&b"\xff\xfea\0\x00\xd8\n\0b\0"[..]);
    assert!(half_a_pair[0].1.is_err());
    assert_eq!(half_a_pair[1], query(2, &["b"]));
}

#[test]
fn where_a_hash_is_text_only_a_table_has_comments() {
    let texts = |name: &str, text: &'static str| {
        let file = QueryFile::new(name, text.as_bytes()).without_comments();
        Vec::from_iter(file.map(|line| line.unwrap().text().unwrap().to_owned()))
    };
    for (name, text) in [
        (
            "-",
            "# Saved: Monday\n#by,me\nquery,note\n#1 hits,a\n#gap\njazz,b\n# end, at last",
        ),
        ("-", "# Saved\nReport;\nid;query\n1;#1 hits\n2;jazz"),
        ("-", "# Saved\n#,query\n1,#1 hits\n2,jazz"),
        ("-", "# Saved\n1\t#1 hits\n2\tjazz"),
        ("a.csv", "# Saved\nquery\n#1 hits\njazz"),
        ("a.csv", "#1 hits\njazz"),
        ("-", "#1 hits\njazz"),
    ] {
        assert_eq!(texts(name, text), ["#1 hits", "jazz"], "{text}");
    }
    assert_eq!(texts("-", "# of moons\njazz"), ["# of moons", "jazz"]);
}

#[test]
fn a_title_above_a_header_is_no_query() {
    for above in ["Weekly report,\n,", "sep=,\n", "\nValues,"] {
        assert_eq!(
            read(format!("{above}\nid,query\n7,jazz")),
            [query(4, &["jazz"])],
            "{above}"
        );
    }
}

fn named(name: &str, bytes: impl Into<Vec<u8>>) -> Vec<QueryLine> {
    let file = QueryFile::new(name, io::Cursor::new(bytes.into()));
    file.map(Result::unwrap).collect()
}

#[test]
fn every_layout_gives_the_keywords_of_the_clean_file() {
    for (name, text) in [
        ("a.txt", "'new york' jazz\rlisp mit\r"),
        ("a.txt", "\"new york\",jazz\nlisp;mit"),
        ("a.csv", "\"new york\",jazz\r\nlisp,mit\r\n"),
        ("a.csv", "Query\n'new york' jazz\n\"lisp mit\"\n"),
        ("a.csv", "\"\"\"new york\"\" jazz\"\nlisp mit\n"),
        (
            "a.txt",
            "\u{feff}id,query,note\n7,\"\"\"new york\"\" jazz\",x\n,,\n9,\"lisp\nmit\",\n",
        ),
        ("-", "qid\tquery\nq7\t\"new york\" jazz\nq9\tlisp mit\n"),
        ("-", "1\t'new york' jazz\n2\tlisp mit\n"),
        ("-", "T-31,'new york' jazz\nT-7,lisp,mit\n"),
        ("-", "Nr.;Anfrage\n1;'new york' jazz\n2;lisp mit\n"),
        ("-", "Kennung;Anfrage\n1;'new york' jazz\n2;lisp mit\n"),
        ("-", "#,Search term\n1,'new york' jazz\n2,lisp mit\n"),
        (
            "-",
            ",keyword 1,keyword 2,keyword 3\n0,new york,jazz,\n1,lisp,,mit\n",
        ),
        ("-", r#"["'new york' jazz", "lisp mit"]"#),
        ("-", "[\"new york\", \"jazz\"]\n[\"lisp\", \"mit\"]"),
        (
            "-",
            "[\n {\"keywords\": [\"new york\", \"jazz\"]},\n {\"query\": \"lisp mit\"}\n]",
        ),
        (
            "-",
            "{\n \"queries\": [[\"new york\", \"jazz\"], \"lisp mit\"]\n}",
        ),
    ] {
        let lines = named(name, text);
        let keywords = Vec::from_iter(lines.iter().map(|line| line.keywords().unwrap()));
        assert_eq!(keywords, [["new york", "jazz"], ["lisp", "mit"]], "{text}");
    }
}

#[test]
fn numbers_and_brackets_in_a_query_stay_part_of_it() {
    let years = "1984\torwell\n1985\tatwood\n";
    assert_eq!(
        read(years),
        [query(1, &["1984", "orwell"]), query(2, &["1985", "atwood"])]
    );
    assert_eq!(read("1,000 nights"), [query(1, &["1,000", "nights"])]);
    for text in ["[untitled]", "Backus, John", "{no json"] {
        assert_eq!(named("-", text)[0].text().unwrap(), text);
    }
}

#[test]
fn a_table_says_how_it_is_read_and_gives_judgments() {
    let lines = named("a.csv", "query,drawnFrom\nlisp,a + b\njazz,\n");
    assert!(lines[0].remark.as_ref().unwrap().contains("column `query`"));
    assert_eq!((lines[1].number, &lines[1].remark), (3, &None));
    assert_eq!(lines[0].test_query().unwrap().drawn_from, ["a", "b"]);
    let judged = named("a.csv", "question,answers\n\"K2, height\",8611 | 8,611\n");
    assert!(
        judged[0]
            .judged_query()
            .unwrap_err()
            .to_string()
            .contains("3 cells")
    );
    let judged = named(
        "a.csv",
        "question,answers\n\"K2, height\",\"8611 | 8,611\"\n",
    );
    let judged = judged[0].judged_query().unwrap();
    assert_eq!(judged.text, "K2, height");
    assert_eq!(judged.answers, [["8611"], ["8,611"]]);
}

#[test]
fn a_layout_that_cannot_be_read_names_the_cause() {
    for (text, cause) in [
        ("id,title,year\n1,Dust,1980\n", "call that one `query`"),
        ("id,query\n1,\n", "no query"),
        ("id,query\n1,\"lisp\n2,jazz\n", "quote is still open"),
        ("[\"lisp\",\n\"jazz\"", "not valid"),
        ("[\n7]", "7 is no query"),
    ] {
        let lines = read(text);
        assert_eq!(lines.len(), 1, "{text}");
        assert!(
            lines[0].1.as_ref().unwrap_err().contains(cause),
            "{lines:?}"
        );
    }
}

#[test]
fn a_misspelt_key_is_refused_and_the_users_own_are_not() {
    let read =
        |key: &str| named("-", format!(r#"{{"keywords": ["a"], "{key}": []}}"#))[0].test_query();
    for key in ["drawnFrom", "drawn-from", "drawn_form", "plan", "Plans"] {
        assert!(
            read(key).unwrap_err().to_string().contains("did you mean"),
            "{key}"
        );
    }
    for key in ["id", "scores", "plans_counted"] {
        assert!(read(key).is_ok(), "{key}");
    }
}

/// Runs for KEYROUTE_FUZZ_SECONDS, if that is set.
#[test]
fn fuzz_query_files() {
    let seconds =
        std::env::var("KEYROUTE_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let pieces = [
        "\n",
        "\r\n",
        " ",
        "'",
        "\"",
        "“",
        "’",
        "\\",
        "#",
        "\0",
        "\u{feff}",
        "é",
        "word",
        "id,query\n",
        ",",
        "{\"keywords\":[\"a\"]",
        ",\"plans\":",
        "{\"text\":\"a\",\"answers\":[",
        "[",
        "]",
        "}",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let started = std::time::Instant::now();
    for _ in (0_u64..).take_while(|&case| case < 3000 || started.elapsed().as_secs() < seconds) {
        let mut bytes = Vec::new();
        for _ in 0..random.usize(..24) {
            match pieces.get(random.usize(..pieces.len() + 2)) {
                Some(piece) => bytes.extend(piece.bytes()),
                None => bytes.push(random.u8(..)),
            }
        }
        let length = bytes.len();
        let lines = named("", bytes);
        assert!(lines.is_sorted_by_key(|line| line.number) && lines.len() <= length);
        for line in &lines {
            if let Ok(query) = line.test_query() {
                assert_eq!(line.keywords().unwrap(), query.keywords);
            }
            assert!(line.judged_query().is_err() || line.text().is_ok());
        }
    }
}

#[test]
fn a_bad_line_names_its_cause_and_spoils_no_other() {
    let too_long = vec![b'x'; MAX_LINE_BYTES + 10];
    let cases: [(&[u8], &str); 5] = [
        (b"'new york", "quote is not closed"),
        (b"{\"words\": []}", "missing field `keywords` at column"),
        (b"{\"keywords\": [1]}", "expected a string"),
        (b"ab\0", "zero byte"),
        (&too_long, "longer than 4 MiB"),
    ];
    for (line, cause) in cases {
        let lines = read([line, b"\nnext\n"].concat());
        let message = lines[0].1.as_ref().unwrap_err();
        assert!(message.contains(cause), "{message}");
        assert_eq!(lines[1..], [query(2, &["next"])]);
    }
}
