//! Takes sources out of a `sources.toml`.

use std::path::PathBuf;

use itertools::Itertools;
use serde::Serialize;

use super::file;
use crate::base::error::Result;
use crate::settings::config;

/// The options of [`remove`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RemoveOptions {
    /// The `sources.toml` to edit.
    pub config: PathBuf,
    /// The names of the sources to take out.
    pub names: Vec<String>,
}

impl RemoveOptions {
    /// The default options for taking the sources called `names` out of the file `config`.
    ///
    /// ```
    /// let options = keyroute::RemoveOptions::new("sources.toml", ["music", "places"]);
    /// assert_eq!(options.names.len(), 2);
    /// ```
    pub fn new(
        config: impl Into<PathBuf>,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            config: config.into(),
            names: names.into_iter().map(Into::into).collect(),
        }
    }
}

/// What [`remove`] did. It serialises to the JSON of `keyroute remove --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RemoveReport {
    /// The names of the sources that were taken out.
    pub removed: Vec<String>,
}

/// Takes sources out of a `sources.toml`, and keeps the rest of the file as it is.
///
/// They stay in the index until the next [`build`](crate::build()), and their dumps are not
/// touched. An unknown name is an error, and after an error the file is unchanged.
///
/// ```
/// use keyroute::RemoveOptions;
///
/// # let folder = keyroute::doctest::federation();
/// let options = RemoveOptions::new(folder.path().join("sources.toml"), ["music"]);
/// assert_eq!(keyroute::remove(&options)?.removed, ["music"]);
/// assert!(keyroute::remove(&options).is_err());
/// # Ok::<(), keyroute::Error>(())
/// ```
pub fn remove(options: &RemoveOptions) -> Result<RemoveReport> {
    let path = &options.config;
    let text = file::read(path).map_err(|cause| config::unreadable(path, &cause))?;
    file::write(path, &config::without_sources(path, &text, &options.names)?)?;
    Ok(RemoveReport {
        removed: options.names.iter().unique().cloned().collect(),
    })
}
