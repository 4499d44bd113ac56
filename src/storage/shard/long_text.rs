//! Cuts a long text into pieces, as the analyser needs many times the size of what it is given.

/// The greatest length of a piece in bytes.
const MAX_PIECE_BYTES: usize = 256 << 10;

/// Returns the pieces of `text`, each of which ends between two words where it can.
pub(super) fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let mut end = text.floor_char_boundary(MAX_PIECE_BYTES);
        if end < text.len() {
            let is_punctuation = |c: char| c.is_ascii_punctuation() || "、。，".contains(c);
            let head = &text[..end];
            let gap = head.rfind(char::is_whitespace).filter(|&at| at > 0);
            let gap = gap.or_else(|| head.rfind(is_punctuation).filter(|&at| at > 0));
            end = gap.unwrap_or(end);
        }
        let piece;
        (piece, text) = text.split_at(end);
        Some(piece).filter(|piece| !piece.is_empty())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_are_short_and_keep_words_whole() {
        for (unit, gap) in [
            ("Zoë's ", " "),
            ("a/bcdef", "/"),
            ("東京都。", "。"),
            ("東", "東"),
        ] {
            let text = unit.repeat(MAX_PIECE_BYTES);
            let pieces: Vec<_> = pieces(&text).collect();
            assert!(pieces.concat() == text);
            assert!(pieces.iter().all(|piece| piece.len() <= MAX_PIECE_BYTES));
            assert!(pieces[1..].iter().all(|piece| piece.starts_with(gap)));
        }
    }
}
