//! Reads the members of zip and tar archives, and detects archives that are incomplete.
//!
//! Members are streamed. None is written to disk under its own name.

use std::io::{self, BufReader, Read, Seek};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::base::error::Result;
use crate::fetch::crawl::parse::limits::Allowance;
use crate::fetch::crawl::parse::refusal::{printable, refusal};

const TAR_BLOCK: usize = 512;

/// A callback that is given the path and content of each member.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&str, &mut dyn Read) -> Result<()>;

/// Calls `visit` for each regular file of a zip archive. The outer error means that the archive is
/// bad, and the inner one comes from `visit`.
pub(crate) fn read_zip(
    file: impl Read + Seek,
    allowance: &Allowance,
    visit: Visit<'_>,
) -> io::Result<Result<()>> {
    let mut file = BufReader::new(file);
    let archive = ZipArchive::new(&mut file).map_err(zip_error)?;
    let offset = archive.offset();
    let distinct_names = archive.len();
    let directory = archive.central_directory_start();
    // The `zip` crate reads only the last of several concatenated archives, and only the last of
    // several members with one name. Both are refused, as data would be lost without notice.
    // A mark of four bytes may come first, where the archive was to be split and did not need it.
    if offset > 4 {
        return Err(refusal(
            "this is several zip archives joined; give `dump` each by itself",
        ));
    }
    if count_entries(&mut file, directory)? > distinct_names {
        return Err(refusal(
            "two members of this zip archive have the same name; rename one",
        ));
    }
    let mut archive = ZipArchive::new(file).map_err(zip_error)?;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(zip_error)?;
        if !member.is_file() {
            continue;
        }
        let path = String::from_utf8_lossy(member.name_raw()).replace('\\', "/");
        if let Err(error) = visit(&path, &mut allowance.track_expanded(member)) {
            return Ok(Err(error));
        }
    }
    Ok(Ok(()))
}

/// Counts the entries of the central directory at offset `start`, including repeated names.
fn count_entries(file: &mut BufReader<impl Read + Seek>, start: u64) -> io::Result<usize> {
    file.seek(io::SeekFrom::Start(start))?;
    let mut header = [0; 46];
    let mut count = 0;
    while file.read_exact(&mut header).is_ok() && header.starts_with(b"PK\x01\x02") {
        // The header is followed by a name, extra fields and a comment. These are their three
        // lengths.
        let lengths = header[28..34].as_chunks().0.iter();
        file.seek_relative(
            lengths
                .map(|&length| i64::from(u16::from_le_bytes(length)))
                .sum(),
        )?;
        count += 1;
    }
    Ok(count)
}

fn zip_error(cause: ZipError) -> io::Error {
    match cause {
        ZipError::Io(cause) => cause,
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            let cause = printable(&cause.to_string());
            refusal(format!(
                "this zip archive cannot be opened ({cause}); unpack it and give `dump` the folder"
            ))
        }
        cause => io::Error::other(cause),
    }
}

/// Calls `visit` for each regular file of a tar archive. The outer error means that the archive is
/// bad, and the inner one comes from `visit`.
pub(crate) fn read_tar(stream: impl Read, visit: Visit<'_>) -> io::Result<Result<()>> {
    let mut archive = tar::Archive::new(TrailingZeros { stream, count: 0 });
    // Reading past the closing block finds any archives that were appended, and makes the
    // decompressor reach and verify its checksum.
    archive.set_ignore_zeros(true);
    for member in archive.entries()? {
        let mut member = member?;
        let kind = member.header().entry_type();
        if !(kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse()) {
            continue;
        }
        let path = String::from_utf8_lossy(&member.path_bytes()).into_owned();
        if let Err(error) = visit(&path, &mut member) {
            return Ok(Err(error));
        }
    }
    if archive.into_inner().count < TAR_BLOCK {
        return Err(io::Error::other("the tar archive lacks its closing block"));
    }
    Ok(Ok(()))
}

/// A reader that counts the zero bytes at the end of what it has read. A tar archive that is cut
/// off between two members can be recognised only by its missing block of zeros.
struct TrailingZeros<R> {
    stream: R,
    count: usize,
}

impl<R: Read> Read for TrailingZeros<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        self.count = match buffer[..length].iter().rev().position(|&byte| byte != 0) {
            Some(zeros) => zeros,
            None => self.count.saturating_add(length),
        };
        Ok(length)
    }
}
