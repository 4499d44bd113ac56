//! Finds the sources whose local files are no longer those that were indexed.

use std::collections::BTreeMap;

use super::BuildOptions;
use super::schedule::definition;
use crate::base::error::Result;
use crate::fetch::crawl::{self, Stamps};
use crate::settings::config::Config;
use crate::storage::manifest::Manifest;
use crate::storage::store::{Folder, STAMPS};

/// The names of the sources whose local files have changed since they were indexed. Nothing is
/// downloaded, and a file is read only if its size, times and inode cannot settle the matter.
///
/// A source that the index has under another definition, or not at all, is not among them.
///
/// ```
/// # let folder = keyroute::doctest::federation();
/// let options = keyroute::BuildOptions::new(folder.path().join("sources.toml"));
/// keyroute::build(&options, &())?;
/// std::fs::write(folder.path().join("sample/places.nt"), "")?;
/// assert_eq!(keyroute::changed_sources(&options)?, ["places"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn changed_sources(options: &BuildOptions) -> Result<Vec<String>> {
    let config = Config::load(&options.config)?;
    let folder = Folder::new(&options.index_folder())?;
    let Some(manifest) = folder.manifest::<Manifest>()? else {
        return Ok(Vec::new());
    };
    let stamps: BTreeMap<String, Stamps> = folder.note(STAMPS);
    let members = manifest.contents.members.iter();
    let digests = BTreeMap::from_iter(members.map(|it| (&it.origin, it.shard.digest)));
    let no_stamps = Stamps::new();
    let changed = config.sources.iter().filter(|source| {
        let Some((record, &digest)) = manifest.source(&source.name).zip(digests.get(&source.name))
        else {
            return false;
        };
        // A source that failed has its error to show, which says more.
        let is_comparable =
            record.definition == definition(source) && record.error.is_none() && digest != 0;
        // A dump that was rolled back is known, and would not be indexed.
        let known = record.rejected.map_or(digest, |it| it.digest);
        let stamps = stamps.get(&source.name).unwrap_or(&no_stamps);
        is_comparable && crawl::has_local_changes(source, stamps, known)
    });
    Ok(changed.map(|source| source.name.clone()).collect())
}
