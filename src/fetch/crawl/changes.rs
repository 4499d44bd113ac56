//! Compares a source's local files with those that were read, without fetching anything.

use super::dump::stamp::{Stamps, Version, stamp_key};
use super::get::{addresses, find_local_files};
use crate::settings::config::Source;

/// Whether the local files of `source` differ from those that gave `stamps` and `digest`. Files that
/// have gone count as a change.
pub(crate) fn has_local_changes(source: &Source, stamps: &Stamps, digest: u128) -> bool {
    let Ok(mut dump) = find_local_files(source, stamps) else {
        return true;
    };
    let size = |version: &Version| match version {
        Version::Local(state) => Some(state.bytes),
        _ => None,
    };
    let is_resized = dump.files.iter().any(|file| {
        let stamp = stamps.get(&stamp_key(&file.base));
        stamp
            .and_then(|stamp| size(&stamp.version))
            .is_some_and(|bytes| bytes != file.bytes)
    });
    if is_resized || dump.files.is_empty() {
        return is_resized;
    }
    let Ok(now) = dump.digest() else {
        return true;
    };
    if addresses(source).is_empty() && !source.parse_options.imports {
        return now != digest || dump.reload_contexts(|url| url.scheme() == "file");
    }
    // The digest also covers downloads and imports, so here each local file is compared with its stamp.
    dump.files.iter().any(|file| {
        let stamp = stamps.get(&stamp_key(&file.base));
        stamp.is_some_and(|stamp| Some(stamp.content) != file.digest)
    })
}
