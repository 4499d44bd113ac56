//! How is text from dumps, settings and queries kept from driving the terminal?
//!
//! A literal can hold an escape sequence that rewrites the screen, or an override that reverses
//! the text after it. All such text passes through here before any colour is added to it.

use std::io;

use itertools::Itertools;
use serde::Serialize;
use serde_json::ser::Formatter;

/// Whether a terminal would act on this character rather than show it.
pub(super) fn is_control(character: char) -> bool {
    let breaks_line = matches!(character, '\u{2028}' | '\u{2029}');
    let turns_text = matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    character.is_control() || breaks_line || turns_text
}

/// Text on one line, with its controls spelled out, as in `\n` and `\u{1b}`.
pub(super) fn line(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if is_control(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// A message that may have several lines, with `indent` before each but the first.
pub(super) fn lines(message: &str, indent: &str) -> String {
    message.lines().map(line).join(&format!("\n{indent}"))
}

/// Spells some characters as `\u001B`, as Turtle and SPARQL allow in strings and IRIs.
pub(super) fn code_points(text: &str, needs_escape: impl Fn(char) -> bool) -> String {
    let spelled = |c: char| {
        if needs_escape(c) {
            format!("\\u{:04X}", u32::from(c))
        } else {
            c.to_string()
        }
    };
    text.chars().map(spelled).collect()
}

/// One line of JSON, with every control as a `\u` escape. It parses to the same value.
pub(super) fn json(value: &impl Serialize) -> serde_json::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut serializer = serde_json::Serializer::with_formatter(&mut bytes, EscapingFormatter);
    value.serialize(&mut serializer)?;
    bytes.push(b'\n');
    Ok(bytes)
}

/// JSON itself only demands escapes below U+0020.
struct EscapingFormatter;

impl Formatter for EscapingFormatter {
    fn write_string_fragment<W>(&mut self, writer: &mut W, mut fragment: &str) -> io::Result<()>
    where
        W: io::Write + ?Sized,
    {
        while let Some((at, control)) = fragment.char_indices().find(|&(_, c)| is_control(c)) {
            write!(writer, "{}\\u{:04x}", &fragment[..at], u32::from(control))?;
            fragment = &fragment[at + control.len_utf8()..];
        }
        writer.write_all(fragment.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_spelled_out_and_other_text_is_kept() {
        assert_eq!(line("a\u{1b}[2J\r\n\u{9b}"), r"a\u{1b}[2J\r\n\u{9b}");
        assert_eq!(line("a\u{202e}b"), r"a\u{202e}b");
        assert_eq!(line("Erdős \"שלום\" 東京"), "Erdős \"שלום\" 東京");
    }

    #[test]
    fn a_line_break_cannot_start_a_message_of_its_own() {
        assert_eq!(lines("a\nerror: b\u{7}\n", "  "), "a\n  error: b\\u{7}");
    }

    #[test]
    fn json_has_no_controls_and_keeps_its_value() {
        let every_character: String = ('\0'..=char::MAX).collect();
        let encoded = String::from_utf8(json(&every_character).unwrap()).unwrap();
        assert!(!encoded.trim_end_matches('\n').contains(is_control));
        assert!(serde_json::from_str::<String>(&encoded).unwrap() == every_character);
    }
}
