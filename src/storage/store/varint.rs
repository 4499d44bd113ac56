//! Variable-length unsigned integers (LEB128), with seven bits in each byte and the lowest bits
//! first.

pub(crate) fn write(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Takes one integer off the front of `bytes`.
#[inline]
pub(crate) fn read(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Writes the length of `text`, then `text`.
pub(crate) fn write_bytes(bytes: &mut Vec<u8>, text: &[u8]) {
    write(bytes, text.len() as u64);
    bytes.extend_from_slice(text);
}

/// Takes what [`write_bytes`] wrote off the front of `bytes`.
#[inline]
pub(crate) fn read_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(read(bytes)?).ok()?;
    bytes.split_off(..length)
}
