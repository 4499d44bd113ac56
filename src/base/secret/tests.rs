//! Is a secret hidden however it is spelt, and is other text left alone?
//!
//! The secrets are remembered by the whole process, so each test has its own.

use base64::engine::general_purpose::{STANDARD, URL_SAFE};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Error;

fn shown(text: &str) -> String {
    Error::input(text).to_string()
}

#[test]
fn an_echo_is_hidden_in_any_spelling() {
    remember_header("authorization", "Bearer Zq7/v+K\"&é9w==");
    for echo in [
        "Zq7/v+K\"&é9w==",
        "zq7/v+k\"&é9w==",
        "Zq7%2Fv%2bK%22%26%C3%A99w%3D%3D",
        "Zq7%252Fv%252BK%2522%2526%25C3%25A99w%253D%253D",
        "Zq7/v K\"&é9w==",
        r#"Zq7\/v\u002BK\"&\u00e99w\u003d\u003d"#,
        "Zq7&#x2F;v&#43;K&quot;&amp;&#233;9w==",
        "5A71372F762B4B2226C3A939773D3D",
        "Zq7/v+K\"&",
    ] {
        assert_eq!(shown(&format!("bad: Bearer {echo}!")), "bad: Bearer ***!");
    }
    assert_eq!(shown("cut at Zq7/v"), "cut at ***");
    assert_eq!(shown("cut at Zq7/v…, line 1"), "cut at ***…, line 1");
}

#[test]
fn base64_is_hidden_wherever_the_secret_lies_in_it() {
    let secret = "Xk4???>>>Jw81mmQ";
    remember(secret);
    for engine in [STANDARD, URL_SAFE] {
        for before in ["", "a", "ab", "Bearer "] {
            let encoded = engine.encode(format!("{before}{secret}."));
            let left = shown(&encoded).replace(HIDDEN, "");
            assert!(left.len() + 18 <= encoded.len(), "{left} of {encoded}");
        }
    }
}

#[test]
fn the_parts_of_headers_and_urls_are_hidden_on_their_own() {
    remember_header("cookie", "lang=en; sid=\"Jj3kq0Pz\"");
    remember_header(
        "authorization",
        &format!("Basic {}", STANDARD.encode("Uu71x:Pp:82y")),
    );
    remember_header("accept", "text/x-wanted");
    let url = "http://Vv5ab:Ww%406cd@e.org/?format=x-shown&t=Tt9%2F0aa&Yy8bbb1";
    remember_url(&url.parse().unwrap());
    assert_eq!(
        shown("Jj3kq0Pz Uu71x Pp:82y Vv5ab Ww@6cd Tt9/0aa Yy8bbb1 en text/x-wanted x-shown"),
        "*** *** *** *** *** *** *** en text/x-wanted x-shown"
    );
    assert_eq!(shown(&STANDARD.encode("Vv5ab:Ww@6cd")), "***");
}

#[test]
fn a_short_secret_is_hidden_only_as_a_word() {
    remember("qzjx");
    assert_eq!(shown("qzjx, aqzjx, qzjxa"), "***, aqzjx, qzjxa");
}

#[test]
fn any_url_loses_what_may_be_secret() {
    for (text, expected) in [
        ("at ftp://a:b@c@e.org/x@y: no", "at ftp://e.org/x@y: no"),
        ("<http://e.org/c?apiKey=1>", "<http://e.org/c?…>"),
        ("(http://e.org/?a=1&b=0Hh2kk4).", "(http://e.org/?…)."),
        ("http://e.org/?file=http://u:p@h", "http://e.org/?…"),
        ("http://e.org/of/http://u:p@h/", "http://e.org/of/http://h/"),
    ] {
        assert_eq!(shown(text), expected);
        assert_eq!(shown(expected), expected);
    }
    let harmless = "http://e.org/?id=7&default-graph-uri=http://e.org/g, or https://?";
    assert_eq!(shown(harmless), harmless);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(9110),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_surroundings_keep_a_secret_from_being_hidden(
        before in "(://|%25|&#|\\\\u|Gg5é|[ é%@?=;2a]){0,8}",
        after in "(://|%25|&#|\\\\u|Gg5é|[ é%@?=;2a]){0,8}",
    ) {
        remember("Gg5éRr1è");
        let text = shown(&format!("{before}Gg5éRr1è{after}"));
        prop_assert!(!text.contains("Rr1"), "{}", text);
    }
}
