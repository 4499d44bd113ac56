use super::*;
use crate::ErrorKind;

const SOURCE: &str = "[[source]]\nname = 'a'\ndump = 'a.nt'\n";

fn load(contents: impl AsRef<[u8]>) -> Result<Config> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sources.toml");
    fs::write(&path, contents).unwrap();
    Config::load(&path)
}

#[track_caller]
fn assert_refused(contents: impl AsRef<[u8]>, line: usize, expected: &str) {
    let error = load(contents).unwrap_err();
    let message = error.to_string();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(
        message.contains(&format!("sources.toml, line {line}: ")),
        "{message}"
    );
    assert!(message.contains(expected), "{message}");
    assert!(!message.contains("secret"), "{message}");
}

#[test]
fn settings_have_defaults() {
    let config = load(SOURCE).unwrap();
    assert_eq!(config.graph, GraphSettings::default());
    assert_eq!(config.graph.d_max, 4);
    assert_eq!(config.graph.languages, ["en", ""]);
    assert_eq!(config.pair_budget, PairBudget::Auto);
}

#[test]
fn a_setting_replaces_only_its_own_default() {
    let graph = "[graph]\nd_max = 0\nignore_links = []\nlanguages = ['de-CH', '']\n";
    let expected = GraphSettings {
        d_max: 0,
        ignore_links: Vec::new(),
        languages: vec!["de-ch".to_owned(), String::new()],
        ..GraphSettings::default()
    };
    assert_eq!(load(format!("{graph}{SOURCE}")).unwrap().graph, expected);
}

#[test]
fn budgets_are_read_and_survive_storage() {
    for (text, expected) in [
        ("'auto'", PairBudget::Auto),
        ("'None'", PairBudget::None),
        ("'all'", PairBudget::All),
        ("'2 GiB'", PairBudget::Bytes(2 << 30)),
        ("'1.5MB'", PairBudget::Bytes(1_500_000)),
        ("4_096", PairBudget::Bytes(4096)),
    ] {
        let config = load(format!("[index]\npair_budget = {text}\n{SOURCE}")).unwrap();
        assert_eq!(config.pair_budget, expected);
        let stored = serde_json::to_string(&expected).unwrap();
        assert_eq!(
            serde_json::from_str::<PairBudget>(&stored).unwrap(),
            expected
        );
    }
}

#[test]
fn sources_are_sorted_by_the_bytes_of_their_names() {
    let text = ["é", "b", "Z", "a"].map(|name| SOURCE.replace("'a'", &format!("'{name}'")));
    let sources = load(text.concat()).unwrap().sources;
    let names: Vec<_> = sources.iter().map(|source| &source.name).collect();
    assert_eq!(names, ["Z", "a", "b", "é"]);
}

#[test]
fn paths_and_the_index_lie_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sources.toml");
    fs::write(
        &path,
        SOURCE.replace("'a.nt'", "['x/*.nt', 'file:///a%20b.nt']"),
    )
    .unwrap();
    let expected = ["x/*.nt", "/a b.nt"].map(|path| Location::Local {
        folder: folder.path().to_owned(),
        path: path.into(),
    });
    assert_eq!(Config::load(&path).unwrap().sources[0].dumps, expected);
    assert_eq!(default_index(&path), folder.path().join(".keyroute"));
    assert_eq!(
        default_index(Path::new("sources.toml")),
        Path::new(".keyroute")
    );
}

#[test]
fn a_byte_order_mark_and_windows_line_ends_change_nothing() {
    let config = load(format!("\u{feff}{}", SOURCE.replace('\n', "\r\n"))).unwrap();
    assert_eq!(config.sources[0].name, "a");
}

#[test]
fn a_url_prints_without_its_secrets() {
    let url = "HTTPS://secret:secret@example.org:8443/a.nt?token=secret";
    let config = load(SOURCE.replace("a.nt", url)).unwrap();
    let printed = format!("{config:?}");
    assert!(
        printed.contains("https://example.org:8443/a.nt?…"),
        "{printed}"
    );
    assert!(!printed.contains("secret"), "{printed}");
}

#[test]
fn a_missing_file_points_to_init() {
    let folder = tempfile::tempdir().unwrap();
    let error = Config::load(&folder.path().join("sources.toml")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(error.to_string().contains("run `keyroute init`"));
    let error = Config::load(folder.path()).unwrap_err();
    assert!(error.to_string().contains("is a folder"));
}

#[test]
fn an_unknown_key_comes_with_the_nearest_known_one() {
    assert_refused("\n[[sources]]", 2, "did you mean `source`?");
    assert_refused("[graph]\ndmax = 2", 2, "did you mean `d_max`?");
    assert_refused("[index]\nbudget = 1", 2, "did you mean `pair_budget`?");
    assert_refused(format!("{SOURCE}dmup = 'b'"), 4, "did you mean `dump`?");
    assert_refused(format!("{SOURCE}colour = 1"), 4, "use one of name, dump");
}

#[test]
fn a_bad_setting_says_what_is_expected() {
    for d_max in ["9", "-1", "260", "'9'", "'four'", "2.5"] {
        assert_refused(format!("[graph]\nd_max = {d_max}"), 2, "from 0 to 8");
    }
    for budget in ["'lots'", "'-1 GB'", "-1", "true"] {
        assert_refused(format!("[index]\npair_budget = {budget}"), 2, "2 GiB");
    }
    assert_refused("graph = 4", 1, "must be a table");
    assert_refused("[graph]\nlanguages = 'en, de'", 2, "list of language tags");
    assert_refused("[graph]\nignore_nodes = [\n'urn:',\n'',\n]", 4, "full IRIs");
}

#[test]
fn a_bad_source_says_what_to_do() {
    assert_refused("", 1, "no sources");
    assert_refused("source = []", 1, "no sources");
    assert_refused("[source]\nname = 'a'", 1, "[[source]]");
    assert_refused("\n[[source]]\ndump = 'a.nt'", 2, "has no name");
    assert_refused("\n[[source]]\nname = 'a'", 2, "has no dump");
    assert_refused(SOURCE.repeat(2), 5, "on line 2 is also called `a`");
    for (name, expected) in [
        ("' '", "is empty"),
        ("'a,b'", "comma"),
        (r#""a\u001b""#, "control character"),
        ("7", "text in quotes"),
    ] {
        assert_refused(SOURCE.replace("'a'", name), 2, expected);
    }
    for (dump, expected) in [
        ("''", "a URL, file, folder or glob"),
        ("[]", "one or more"),
        ("[7]", "in quotes"),
        (
            "'ftp://me:secret@example.org/a'",
            "ftp:// URLs are not supported",
        ),
        ("'http://me:secret@example.org:x/a'", "bad URL"),
        ("'file://host/a.nt'", "names a host"),
    ] {
        assert_refused(SOURCE.replace("'a.nt'", dump), 3, expected);
    }
}

#[test]
fn broken_text_is_placed_but_not_quoted() {
    assert_refused("[[source]]\ndump = \"http://me:secret@x\n", 2, "TOML");
    assert_refused(format!("{SOURCE}name = 'b'"), 4, "duplicate key");
}

#[test]
fn only_a_close_word_is_suggested() {
    let known = ["wordnet-30", "stw", "Unesco"];
    assert_eq!(nearest("swt", known), Some("stw"));
    assert_eq!(nearest("UNESKO", known), Some("Unesco"));
    assert_eq!(nearest("wordnet", known), Some("wordnet-30"));
    assert_eq!(nearest("dbpedia", known), None);
    assert_eq!(nearest("", known), None);
}

#[test]
fn values_are_read_as_people_type_them() {
    let plain = "[graph]\nd_max = 3\nloose_identity = true\nlanguages = ['de']\n\
        ignore_links = ['http://purl.org/dc/terms/creator', 'urn:x:y']\n\
        name_predicates = ['http://schema.org/name', 'https://schema.org/name']\n\
        ignore_nodes = ['http://www.w3.org/2001/XMLSchema#']\n[index]\npair_budget = '2 GiB'\n";
    let typed = "\u{feff}[graph]\u{200b}\nd_max\u{a0}=\u{202f}'3'\nloose_identity = 'True'\rlanguages = 'de'\n\
        ignore_links = ['dct:creator',\u{a0}'<urn:x:y>']\nname_predicates = 'schema:name'\n\
        ignore_nodes = ['xsd:']\n[index]\npair_budget = '2\u{a0}GiB'\n";
    let [plain, typed] = [plain, typed].map(|text| load(format!("{text}{SOURCE}")).unwrap());
    assert_eq!(
        (plain.graph, plain.pair_budget),
        (typed.graph, typed.pair_budget)
    );
}

#[test]
fn the_settings_for_damaged_files_are_read() {
    let more = "encoding = 'Latin-1'\nmax_bad_statements = '5%'\nskip_bad_files = true";
    let config = load(format!("{SOURCE}{more}")).unwrap();
    let options = &config.sources[0].parse_options;
    assert_eq!(options.named_encoding(), Some(encoding_rs::WINDOWS_1252));
    assert_eq!(options.max_bad_statements, Some(Fraction::percent(5)));
    assert!(options.skip_bad_files);
    assert_refused(format!("{SOURCE}encoding = 'runes'"), 4, "windows-1252");
    let endpoint = "[[source]]\nname = 'a'\nsparql = 'http://localhost/'\nencoding = 'koi8-r'";
    assert_refused(endpoint, 4, "`dump`");
}

#[test]
fn a_file_in_another_encoding_is_refused_with_its_line() {
    let message = load(b"[[source]]\nname = 'caf\xe9'")
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("line 2 is not in the encoding UTF-8"),
        "{message}"
    );
    let message = load(b"[\0[\0").unwrap_err().to_string();
    assert!(
        message.contains("UTF-16 without a byte order mark"),
        "{message}"
    );
}

#[test]
fn a_refresh_is_a_duration_or_a_frequency() {
    let hours = |text: &str| {
        let config = load(format!("{SOURCE}refresh = '{text}'")).unwrap();
        config.sources[0].refresh.map(|time| time.as_secs() / 3600)
    };
    for text in [
        "daily",
        "@Daily",
        "every day",
        "Every 24 Hours",
        "1\u{a0}day",
        "P1D",
        "PT24H",
    ] {
        assert_eq!(hours(text), Some(24), "{text}");
    }
    assert_eq!(
        ["weekly", "monthly", "P1M", "never"].map(hours),
        [Some(168), Some(730), Some(730), None]
    );
    for bad in ["'often'", "'0s'", "'p'", "''", "7", "'7'"] {
        assert_refused(format!("{SOURCE}refresh = {bad}"), 4, "\"daily\"");
    }
}
