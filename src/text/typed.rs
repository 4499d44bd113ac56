//! What has a person typed? Keywords are quoted as in a shell, or as in a word processor.

use std::time::Duration;

const UNCLOSED: &str = "a quote is not closed; close it, or write it as \\\" or \\'";

/// The marks that close a quote, if `mark` opens one.
fn closers(mark: char, starts_keyword: bool) -> Option<&'static [char]> {
    match mark {
        '"' => Some(&['"']),
        '“' | '”' | '„' => Some(&['”', '“', '"']),
        '«' | '»' => Some(&['»', '«']),
        '\'' if starts_keyword => Some(&['\'']),
        '‘' | '‚' if starts_keyword => Some(&['’', '‘']),
        _ => None,
    }
}

/// An apostrophe inside a word is part of it, and a `#` that starts a word starts a comment.
pub(crate) fn split_keywords(line: &str) -> Result<Vec<String>, &'static str> {
    let (mut keywords, mut keyword) = (Vec::new(), None::<String>);
    let mut marks = line.chars().peekable();
    let mut previous = ' ';
    while let Some(mark) = marks.next() {
        if mark.is_whitespace() {
            keywords.extend(keyword.take());
        } else if mark == '#' && keyword.is_none() {
            break;
        } else if mark == '\\' {
            keyword.get_or_insert_default().extend(marks.next());
        } else if let Some(closers) = closers(mark, !previous.is_alphanumeric()) {
            let keyword = keyword.get_or_insert_default();
            loop {
                let inner = marks.next().ok_or(UNCLOSED)?;
                let is_apostrophe = matches!(inner, '\'' | '’')
                    && keyword.ends_with(char::is_alphanumeric)
                    && marks.peek().is_some_and(|next| next.is_alphanumeric());
                match inner {
                    _ if closers.contains(&inner) && !is_apostrophe => break,
                    '\\' if mark == '"' => keyword.push(
                        marks
                            .next_if(|next| matches!(next, '"' | '\\'))
                            .unwrap_or('\\'),
                    ),
                    _ => keyword.push(inner),
                }
            }
        } else {
            keyword.get_or_insert_default().push(mark);
        }
        previous = mark;
    }
    keywords.extend(keyword);
    Ok(keywords)
}

/// Reads a time with its unit, or a bare number of seconds.
pub(crate) fn duration(text: &str) -> Result<Duration, &'static str> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    parsed
        .filter(|time| !time.is_zero())
        .ok_or("give a time above zero, such as 500ms, 10s or 2min")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_of_any_shape_group_words_and_apostrophes_do_not() {
        for line in [
            "\"new york\" d'arc",
            "“new york” d'arc",
            "„new york“ d\\'arc",
            "‘new york’ 'd'\"'\"'arc'",
            "«new york»\u{a0}'d'arc' # x",
        ] {
            assert_eq!(
                split_keywords(line).unwrap(),
                ["new york", "d'arc"],
                "{line}"
            );
        }
        assert_eq!(split_keywords("“new york"), Err(UNCLOSED));
    }

    #[test]
    fn whatever_a_shell_quotes_comes_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut keyword = || {
                String::from_iter(
                    (0..random.usize(..6))
                        .filter_map(|_| random.choice(['a', ' ', '\'', '"', '#', 'é'])),
                )
            };
            let keywords = [keyword(), keyword()];
            let quoted = keywords
                .each_ref()
                .map(|keyword| format!("'{}'", keyword.replace('\'', r#"'"'"'"#)));
            assert_eq!(split_keywords(&quoted.join(" ")).unwrap(), keywords);
        }
    }

    #[test]
    fn a_time_has_a_unit_or_is_in_seconds() {
        assert_eq!(duration("250ms"), Ok(Duration::from_millis(250)));
        assert_eq!(duration("2min"), Ok(Duration::from_secs(120)));
        assert_eq!(duration("1.5"), Ok(Duration::from_millis(1500)));
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for text in ["", "soon", "0", "0s", "-1", "NaN", "inf", "1e300"] {
            assert!(duration(text).is_err(), "{text:?}");
        }
    }
}
