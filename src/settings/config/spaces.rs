//! Makes ordinary spaces of the odd ones that come along when TOML is copied from a web page.

/// The quotes that TOML's strings have, longest first.
const QUOTES: [&str; 4] = ["\"\"\"", "'''", "\"", "'"];

/// Whether TOML refuses this character between values, though it shows as a space or as nothing.
fn is_odd_space(letter: char) -> bool {
    let is_invisible = matches!(letter, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    is_invisible || (letter.is_whitespace() && !letter.is_ascii())
}

/// Replaces the odd spaces outside strings, and makes a line feed of a carriage return that stands
/// alone. Every byte keeps its offset, so a position in the result is also one in `text`.
pub(super) fn plain(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut open_quote = None::<&str>;
    let mut is_comment = false;
    while let Some(letter) = text[plain.len()..].chars().next() {
        let rest = &text[plain.len()..];
        let opening = QUOTES.into_iter().find(|quote| rest.starts_with(quote));
        match (open_quote, letter) {
            (_, '\r') if rest.starts_with("\r\n") => plain.push(letter),
            (_, '\r' | '\n') => {
                plain.push('\n');
                is_comment = false;
                open_quote = open_quote.filter(|quote| quote.len() > 1);
            }
            (Some(quote), '\\') if quote.starts_with('"') => plain.extend(rest.chars().take(2)),
            (Some(quote), _) if rest.starts_with(quote) => {
                plain += quote;
                open_quote = None;
            }
            (None, _) if is_odd_space(letter) => plain += &" ".repeat(letter.len_utf8()),
            (None, _) if opening.is_some() && !is_comment => {
                plain += opening.unwrap_or_default();
                open_quote = opening;
            }
            _ => {
                plain.push(letter);
                is_comment |= letter == '#' && open_quote.is_none();
            }
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_spaces_outside_strings_change() {
        let text = "a~=~'x~' # it's\rb~= \"\\\"~\"~\r\nc = '''\n~'''~";
        assert_eq!(
            plain(&text.replace('~', "\u{a0}")).replace('\u{a0}', "~"),
            "a  =  'x~' # it's\nb  = \"\\\"~\"  \r\nc = '''\n~'''  "
        );
    }
}
