//! Options as text and as JSON.

use std::time::Duration;

use serde_json::json;

use super::{Options, ValueKind};
use crate::{
    DescribeOptions, EvalOptions, Matching, PathOptions, RouteOptions, SearchOptions, SparqlOptions,
};

/// Sets every option of a type to every kind of value that its description allows.
fn takes_what_it_describes<T: Options>() {
    for parameter in T::parameters() {
        assert!(parameter.help.ends_with('.'), "{}", parameter.name);
        let texts = match &parameter.kind {
            ValueKind::Switch => vec!["true".to_owned(), "false".to_owned()],
            ValueKind::Number { min, max } => vec![min.to_string(), max.to_string()],
            ValueKind::Choice(choices) => choices.iter().map(|one| one.name.clone()).collect(),
            ValueKind::Text | ValueKind::Names => vec!["a,b".to_owned()],
            ValueKind::Languages => vec!["de,pt-BR".to_owned()],
            ValueKind::Time => vec!["250ms".to_owned()],
        };
        assert!(!texts.is_empty(), "{}", parameter.name);
        for text in texts {
            let mut options = T::default();
            options.set(parameter.name, &text).unwrap();
            let written = json!(options);
            assert_eq!(super::value::as_text(&written[parameter.name]), Some(text));
            let read: T = serde_json::from_value(written.clone()).unwrap();
            assert_eq!(json!(read), written);
        }
    }
}

#[test]
fn every_option_takes_what_it_describes_and_survives_json() {
    takes_what_it_describes::<RouteOptions>();
    takes_what_it_describes::<SearchOptions>();
    takes_what_it_describes::<SparqlOptions>();
    takes_what_it_describes::<PathOptions>();
    takes_what_it_describes::<DescribeOptions>();
    takes_what_it_describes::<EvalOptions>();
}

#[test]
fn json_sets_the_fields_and_leaves_the_rest_at_their_defaults() {
    let given = json!({"match": "Stem", "sources": ["a", "b"], "timeout": 1.5, "d-max": 2});
    let options: SearchOptions = serde_json::from_value(given).unwrap();
    assert_eq!((options.matching, options.d_max), (Matching::Stem, Some(2)));
    assert_eq!(
        (options.k, options.timeout),
        (5, Duration::from_millis(1500))
    );
    assert_eq!(options.sources, ["a", "b"]);
}

#[test]
fn an_empty_value_is_not_given_and_a_whole_float_is_an_integer() {
    let read = |given| serde_json::from_value::<DescribeOptions>(given).map(|it| json!(it));
    for parameter in DescribeOptions::parameters() {
        for empty in [
            json!(null),
            json!(""),
            json!(" "),
            json!([]),
            json!([""]),
            json!({}),
        ] {
            let options = read(json!({parameter.name: empty})).unwrap();
            assert_eq!(
                options,
                json!(DescribeOptions::default()),
                "{}",
                parameter.name
            );
        }
    }
    assert_eq!(read(json!({"k": 5.0})).unwrap()["k"], 5);
    assert!(read(json!({"k": 5.5})).is_err());
}

#[test]
fn a_mistake_is_named() {
    let message = |name, text| {
        RouteOptions::default()
            .set(name, text)
            .unwrap_err()
            .to_string()
    };
    assert_eq!(message("k", "0"), "`k` must be a whole number of 1 or more");
    assert_eq!(
        message("rank", "best"),
        "`rank` must be one of relevance, distance"
    );
    assert_eq!(
        message("modle", "e"),
        "there is no option `modle`; did you mean `model`?"
    );
}

#[test]
fn a_field_that_is_assigned_directly_is_checked_too() {
    let options = PathOptions {
        page: 0,
        ..PathOptions::default()
    };
    let error = super::check(&options).unwrap_err();
    assert_eq!(
        error.to_string(),
        "`page` must be a whole number of 1 or more"
    );
}
