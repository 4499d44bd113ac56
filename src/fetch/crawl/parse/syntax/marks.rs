//! Finds the bytes of Turtle-like text that lie outside its strings, IRIs and comments.
//!
//! The syntax that N3 and RDF-star add is looked for among these, so that it is never seen in a
//! literal.

/// An iterator over the offset and value of each such byte.
pub(super) struct Marks<'a> {
    text: &'a [u8],
    offset: usize,
}

impl<'a> Marks<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self { text, offset: 0 }
    }

    /// Moves past the quotes that close a string, or to the end of the line for a short one that
    /// has none.
    fn skip_string(&mut self, quotes: &[u8]) {
        while let Some(rest @ [byte, ..]) = self.text.get(self.offset..) {
            if rest.starts_with(quotes) {
                self.offset += quotes.len();
                return;
            }
            if quotes.len() == 1 && matches!(byte, b'\n' | b'\r') {
                return;
            }
            self.offset += if *byte == b'\\' { 2 } else { 1 };
        }
    }
}

impl Iterator for Marks<'_> {
    type Item = (usize, u8);

    /// Yields `<<` and `>>` once each, by their first byte.
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let start = self.offset;
            let (&byte, rest) = self.text.get(start..)?.split_first()?;
            self.offset += 1;
            match byte {
                b'<' | b'>' if rest.first() == Some(&byte) => {
                    self.offset += 1;
                    return Some((start, byte));
                }
                b'<' if is_arrow(rest) => return Some((start, byte)),
                b'<' => {
                    let end = memchr::memchr3(b'>', b'\n', b'\r', rest);
                    self.offset += end.map_or(rest.len(), |end| end + 1);
                }
                b'#' => self.offset += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                b'"' | b'\'' if rest.starts_with(&[byte; 2]) => {
                    self.offset += 2;
                    self.skip_string(&[byte; 3]);
                }
                b'"' | b'\'' => self.skip_string(&[byte]),
                b'\\' => self.offset += 1,
                _ => return Some((start, byte)),
            }
        }
    }
}

/// Whether the text after a `<` makes it one of N3's arrows, `<=` and `<-`, rather than an IRI.
pub(super) fn is_arrow(rest: &[u8]) -> bool {
    matches!(rest, [b'=' | b'-', b' ' | b'\t' | b'\n' | b'\r' | b'{', ..])
}
