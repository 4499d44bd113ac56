//! Finds a secret in a server's words, where it may be escaped, encoded or cut short.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use itertools::Itertools;

/// Anything shorter would be found all over ordinary text.
const MIN_BYTES: usize = 4;
/// A shorter secret is hidden only where it is a word of its own.
const MIN_BYTES_INSIDE_WORD: usize = 6;
/// This much of the start of a secret is hidden even if the rest does not follow.
const MIN_PREFIX_BYTES: usize = 8;

/// A secret, in each encoding that a server may give it.
pub(super) struct Secret {
    /// The first is the secret as it is.
    forms: Vec<String>,
}

impl Secret {
    /// Returns `None` if `text` is too short to look for.
    pub(super) fn new(text: &str) -> Option<Self> {
        if text.len() < MIN_BYTES {
            return None;
        }
        let hexadecimal = text.bytes().map(|byte| format!("{byte:02x}")).join("");
        let mut forms = vec![text.to_owned(), hexadecimal];
        for engine in [STANDARD_NO_PAD, URL_SAFE_NO_PAD] {
            forms.push(engine.encode(text));
            // Base64 takes three bytes at a time, so inside a longer text the secret has three
            // spellings. The last character also depends on what follows, and is left out.
            for skipped in 0..3 {
                let rest = &text.as_bytes()[skipped..];
                let mut encoded = engine.encode(rest);
                encoded.truncate(rest.len() * 4 / 3);
                forms.extend((encoded.len() >= MIN_BYTES).then_some(encoded));
            }
        }
        let forms = forms.into_iter().unique().collect();
        Some(Self { forms })
    }

    pub(super) fn is(&self, text: &str) -> bool {
        self.forms[0] == text
    }

    /// If the secret begins at `start` in `text`, returns where it ends.
    pub(super) fn end(&self, text: &str, start: usize) -> Option<usize> {
        let is_word = char::is_alphanumeric;
        let end_of = |(index, form): (usize, &String)| {
            let (matched, length) = common_prefix(form.as_bytes(), &text.as_bytes()[start..]);
            if matched < MIN_BYTES {
                return None;
            }
            let end = text.ceil_char_boundary(start + length);
            let starts_word = !text[..start].ends_with(is_word);
            let after = &text[end..];
            let is_found = if matched == form.len() {
                let is_encoded = index > 0;
                is_encoded
                    || matched >= MIN_BYTES_INSIDE_WORD
                    || (starts_word && !after.starts_with(is_word))
            } else {
                let is_cut = after.is_empty() || after.starts_with('…') || after.starts_with("...");
                matched >= MIN_PREFIX_BYTES || (starts_word && is_cut)
            };
            is_found.then_some(end)
        };
        self.forms.iter().enumerate().filter_map(end_of).max()
    }
}

/// How many bytes of `secret` the start of `text` spells, and how many bytes of `text` that takes.
/// Case is ignored, and any character may be escaped.
fn common_prefix(secret: &[u8], text: &[u8]) -> (usize, usize) {
    // In a query, `+` stands for a space.
    let fold = |byte: u8| match byte {
        b'+' => b' ',
        other => other.to_ascii_lowercase(),
    };
    let mut matched = 0;
    let mut length = 0;
    while let (Some(&wanted), Some(&found)) = (secret.get(matched), text.get(length)) {
        let rest = &text[length..];
        let mut buffer = [0; 4];
        let escape = match percent_escape(rest) {
            Some((byte, taken)) => (fold(byte) == fold(wanted)).then_some((1, taken)),
            None => character_escape(rest).and_then(|(character, taken)| {
                let bytes = character.encode_utf8(&mut buffer).as_bytes();
                let is_next = secret[matched..].starts_with(bytes);
                is_next.then_some((bytes.len(), taken))
            }),
        };
        let plain = (fold(found) == fold(wanted)).then_some((1, 1));
        let Some((spelt, taken)) = escape.or(plain) else {
            break;
        };
        matched += spelt;
        length += taken;
    }
    (matched, length)
}

/// Reads a byte that is percent-encoded once or twice. Returns it with the length of its escape.
fn percent_escape(text: &[u8]) -> Option<(u8, usize)> {
    let byte_at = |start: usize| {
        let byte = number(text.get(start..start + 2)?, 16)?;
        Some((byte as u8, start + 2))
    };
    match text {
        [b'%', b'2', b'5', ..] => byte_at(3).or_else(|| byte_at(1)),
        [b'%', ..] => byte_at(1),
        _ => None,
    }
}

/// Reads an escape of JSON or HTML. Returns its character with the length of the escape.
fn character_escape(text: &[u8]) -> Option<(char, usize)> {
    let (code, length) = match text {
        [b'\\', b'u', rest @ ..] => (number(rest.get(..4)?, 16)?, 6),
        [b'\\', escaped, ..] if escaped.is_ascii_punctuation() => (u32::from(*escaped), 2),
        [b'&', rest @ ..] => {
            let name = &rest[..rest.iter().take(9).position(|&byte| byte == b';')?];
            let code = match name {
                [b'#', b'x' | b'X', digits @ ..] => number(digits, 16)?,
                [b'#', digits @ ..] => number(digits, 10)?,
                b"amp" => '&'.into(),
                b"lt" => '<'.into(),
                b"gt" => '>'.into(),
                b"quot" => '"'.into(),
                b"apos" => '\''.into(),
                _ => return None,
            };
            (code, name.len() + 2)
        }
        _ => return None,
    };
    Some((char::from_u32(code)?, length))
}

fn number(digits: &[u8], radix: u32) -> Option<u32> {
    u32::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()
}
