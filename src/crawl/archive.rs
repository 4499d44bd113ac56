//! Which files does a zip or tar archive hold, and is it whole?
//!
//! Members are streamed. None is written to disk under its own name.

use std::io::{self, BufReader, Read, Seek};

use zip::ZipArchive;
use zip::result::ZipError;

use super::limits::Allowance;
use super::output::{printable, refusal};
use crate::error::Result;

const TAR_BLOCK: usize = 512;

/// Takes a member's path and content.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&str, &mut dyn Read) -> Result<()>;

/// The outer error is the archive's, and the inner one is from `visit`.
pub(super) fn read_zip(
    file: impl Read + Seek,
    allowance: &Allowance,
    visit: Visit<'_>,
) -> io::Result<Result<()>> {
    let mut file = BufReader::new(file);
    let archive = ZipArchive::new(&mut file).map_err(zip_failure)?;
    let (offset, names, directory) = (
        archive.offset(),
        archive.len(),
        archive.central_directory_start(),
    );
    // The library would read only the last of such archives, or of such members.
    if offset > 0 {
        return Err(refusal(
            "this is several zip archives joined; give `dump` each by itself",
        ));
    }
    if count_entries(&mut file, directory)? > names {
        return Err(refusal(
            "two members of this zip archive have the same name; rename one",
        ));
    }
    let mut archive = ZipArchive::new(file).map_err(zip_failure)?;
    for position in 0..archive.len() {
        let member = archive.by_index(position).map_err(zip_failure)?;
        if !member.is_file() {
            continue;
        }
        let path = String::from_utf8_lossy(member.name_raw()).replace('\\', "/");
        if let Err(error) = visit(&path, &mut allowance.spending(member)) {
            return Ok(Err(error));
        }
    }
    Ok(Ok(()))
}

/// How many entries the central directory at `start` has.
fn count_entries(file: &mut BufReader<impl Read + Seek>, start: u64) -> io::Result<usize> {
    file.seek(io::SeekFrom::Start(start))?;
    let (mut header, mut count) = ([0; 46], 0);
    while file.read_exact(&mut header).is_ok() && header.starts_with(b"PK\x01\x02") {
        // Those of its name, its extra fields and its comment.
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

fn zip_failure(cause: ZipError) -> io::Error {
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

/// The outer error is the archive's, and the inner one is from `visit`.
pub(super) fn read_tar(stream: impl Read, visit: Visit<'_>) -> io::Result<Result<()>> {
    let mut archive = tar::Archive::new(TrailingZeros { stream, count: 0 });
    // To read on to the very end finds archives that were joined, and checks the outer checksum.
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

/// An archive that is cut between two members differs from a whole one only in how it ends.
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
