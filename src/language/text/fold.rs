//! Folds characters for matching, by removing case and accents, and classifies them for splitting
//! text into words.

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// The kinds of character that decide where a word starts and ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Upper,
    Lower,
    Digit,
    /// A letter of a script that has spaces but no case.
    Caseless,
    /// A letter of a script that is written without spaces.
    Unspaced,
    /// A combining mark that is part of the spelling, such as an Indic vowel sign. It belongs to
    /// the letter before it.
    Mark,
    Separator,
}

/// The stroke that stretches an Arabic word. Unicode counts it as a letter.
pub(super) const TATWEEL: char = '\u{640}';

/// Returns whether a character shapes a text without being read: a soft hyphen, a character without width,
/// a mark of direction, or a tatweel.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character,
        '\u{ad}'
        | '\u{61c}'
        | TATWEEL
        | '\u{180e}'
        | '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{206f}'
        | '\u{feff}'
        | '\u{e0001}'..='\u{e007f}')
}

pub(super) fn ascii_kind(byte: u8) -> Kind {
    match byte {
        b'a'..=b'z' => Kind::Lower,
        b'A'..=b'Z' => Kind::Upper,
        b'0'..=b'9' => Kind::Digit,
        _ => Kind::Separator,
    }
}

/// Appends the folded form of `character` to `folded`, and reports the kind and byte offset of
/// each character of its compatibility decomposition that is not an accent.
pub(super) fn fold(character: char, folded: &mut String, mut report: impl FnMut(Kind, usize)) {
    decompose_compatible(character, |part| {
        if is_dropped(part) {
            return;
        }
        let kind = kind(part);
        report(kind, folded.len());
        if kind == Kind::Separator {
            folded.push(' ');
            return;
        }
        for lower in part.to_lowercase() {
            match plain_spelling(lower) {
                Some(spelling) => folded.push_str(spelling),
                None => folded.push(lower),
            }
        }
    });
}

fn kind(character: char) -> Kind {
    if character.is_ascii() {
        ascii_kind(character as u8)
    } else if character == '\u{2bc}' {
        // An apostrophe, though Unicode counts it as a letter.
        Kind::Separator
    } else if is_combining_mark(character) {
        Kind::Mark
    } else if character.is_lowercase() {
        Kind::Lower
    } else if character.is_uppercase() {
        Kind::Upper
    } else if character.is_alphabetic() && is_unspaced(character) {
        Kind::Unspaced
    } else if character.is_numeric() {
        Kind::Digit
    } else if character.is_alphabetic() {
        Kind::Caseless
    } else {
        Kind::Separator
    }
}

/// Returns whether folding removes a character. It removes accents and the vowel points of Hebrew
/// and Arabic, which people leave out when they type.
fn is_dropped(character: char) -> bool {
    is_combining_mark(character)
        && matches!(character,
            '\u{0300}'..='\u{08ff}'
            | '\u{1ab0}'..='\u{1aff}'
            | '\u{1dc0}'..='\u{20ff}'
            | '\u{fb1e}'
            | '\u{fe00}'..='\u{fe2f}'
            | '\u{e0100}'..='\u{e01ef}')
}

/// Returns whether a character is in a script without spaces: Thai, Lao, Myanmar, Khmer, kana or
/// Han.
fn is_unspaced(character: char) -> bool {
    matches!(character,
        '\u{0e00}'..='\u{0eff}'
        | '\u{1000}'..='\u{109f}'
        | '\u{1780}'..='\u{17ff}'
        | '\u{3005}'..='\u{30ff}'
        | '\u{3400}'..='\u{9fff}'
        | '\u{f900}'..='\u{faff}'
        | '\u{20000}'..='\u{3ffff}')
}

/// Returns the usual replacement for a letter that Unicode does not decompose, such as `ss` for
/// `ß`.
fn plain_spelling(lower: char) -> Option<&'static str> {
    Some(match lower {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ŧ' => "t",
        'ı' => "i",
        'ς' => "σ",
        _ => return None,
    })
}
