//! Parses what a person types: a line of keywords, or a duration.

use std::time::Duration;

use super::is_invisible;
use crate::base::error::{Error, Result};

const UNCLOSED: &str = "a quote is not closed; close it, or write it as \\\" or \\'";

/// Returns the characters that can close a quote, if `character` opens one. A single quote opens
/// one only at the start of a word, because elsewhere it is an apostrophe.
fn closing_quotes(character: char, starts_keyword: bool) -> Option<&'static [char]> {
    match character {
        '"' => Some(&['"']),
        '“' | '”' | '„' => Some(&['”', '“', '"']),
        '«' | '»' => Some(&['»', '«']),
        '\'' if starts_keyword => Some(&['\'']),
        '‘' | '‚' if starts_keyword => Some(&['’', '‘']),
        _ => None,
    }
}

/// Splits a line into keywords at white space. Quotes group words, as in a shell, and typographic
/// quotes work too. An apostrophe inside a word is part of it, and a `#` at the start of a keyword
/// begins a comment.
///
/// ```
/// assert_eq!(keyroute::split_keywords("'new york' jazz")?, ["new york", "jazz"]);
/// # Ok::<(), keyroute::Error>(())
/// ```
pub fn split_keywords(line: &str) -> Result<Vec<String>> {
    split_at(line, &[])
}

/// Does what [`split_keywords`] does, and also splits at the commas and semicolons of a list. Those
/// between digits are part of a number.
pub(crate) fn split_list(line: &str) -> Result<Vec<String>> {
    split_at(line, &[',', ';'])
}

fn split_at(line: &str, separators: &[char]) -> Result<Vec<String>> {
    let mut keywords = Vec::new();
    let mut keyword = None::<String>;
    let mut characters = line.chars().peekable();
    let mut previous = ' ';
    while let Some(character) = characters.next() {
        let is_in_number =
            previous.is_ascii_digit() && characters.peek().is_some_and(char::is_ascii_digit);
        if character.is_whitespace() || (separators.contains(&character) && !is_in_number) {
            keywords.extend(keyword.take());
        } else if is_invisible(character) && keyword.is_none() {
            continue;
        } else if character == '#' && keyword.is_none() {
            break;
        } else if character == '\\' {
            keyword.get_or_insert_default().extend(characters.next());
        } else if let Some(closing_quotes) = closing_quotes(character, !previous.is_alphanumeric())
        {
            let keyword = keyword.get_or_insert_default();
            loop {
                let inner = characters.next().ok_or_else(|| Error::input(UNCLOSED))?;
                let is_apostrophe = matches!(inner, '\'' | '’')
                    && keyword.ends_with(char::is_alphanumeric)
                    && characters.peek().is_some_and(|next| next.is_alphanumeric());
                match inner {
                    _ if closing_quotes.contains(&inner) && !is_apostrophe => break,
                    '\\' if character == '"' => keyword.push(
                        characters
                            .next_if(|next| matches!(next, '"' | '\\'))
                            .unwrap_or('\\'),
                    ),
                    _ => keyword.push(inner),
                }
            }
        } else {
            keyword.get_or_insert_default().push(character);
        }
        previous = character;
    }
    keywords.extend(keyword);
    Ok(keywords)
}

/// Reads a time with its unit, or a bare number of seconds. It has to be above zero.
///
/// ```
/// assert_eq!(keyroute::parse_duration("2min")?.as_secs(), 120);
/// # Ok::<(), keyroute::Error>(())
/// ```
pub fn parse_duration(text: &str) -> Result<Duration> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    parsed
        .filter(|time| !time.is_zero())
        .ok_or_else(|| Error::input("give a time above zero, such as 500ms, 10s or 2min"))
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
        assert_eq!(
            split_keywords("“new york").unwrap_err().to_string(),
            UNCLOSED
        );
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
        assert_eq!(parse_duration("250ms").unwrap(), Duration::from_millis(250));
        assert_eq!(parse_duration("2min").unwrap(), Duration::from_secs(120));
        assert_eq!(parse_duration("1.5").unwrap(), Duration::from_millis(1500));
    }

    #[test]
    fn an_invalid_duration_is_refused() {
        for text in ["", "soon", "0", "0s", "-1", "NaN", "inf", "1e300"] {
            assert!(parse_duration(text).is_err(), "{text:?}");
        }
    }
}
