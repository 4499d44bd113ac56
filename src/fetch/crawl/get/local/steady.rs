//! Checks that the local files of a dump have stayed as they were found, so that a dump that is being
//! written is never taken for a whole one.

use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;
use std::{fs, thread};

use super::{find, writers};
use crate::base::error::{Error, Result};
use crate::fetch::crawl::dump::Dump;
use crate::fetch::crawl::dump::local_file::LocalFile;
use crate::fetch::crawl::dump::stamp::FileState;
use crate::settings::config::Source;

/// How long the files must have rested. A small file is read between two writes of its writer. The
/// time that reading took counts, so most builds do not wait at all.
const REST: Duration = Duration::from_millis(if cfg!(test) { 0 } else { 200 });
/// A file that has rested this long counts as whole, even if a program has left it open.
const LONGEST_PAUSE: Duration = Duration::from_secs(600);

impl Dump {
    /// Fails if a local file has changed since it was found, or if `source` has gained or lost one.
    pub(crate) fn check_unchanged(&self, source: &Source) -> Result<()> {
        let is_changed = |file: &&LocalFile| {
            !fs::metadata(&file.path).is_ok_and(|now| FileState::of(&now) == file.state)
        };
        if let Some(file) = self.local.iter().find(is_changed) {
            return Err(unfinished(&file.name, "changed while it was read"));
        }
        let now = find(source)?.local;
        let [before, now] = [&self.local, &now].map(|files| {
            let own = files.iter().filter(|file| file.is_listed);
            HashSet::<_>::from_iter(own.map(|file| (&file.name, &file.path)))
        });
        match before.symmetric_difference(&now).min() {
            Some((name, _)) => Err(unfinished(name, "came or went while the dump was read")),
            None => Ok(()),
        }
    }

    /// Does what [`Self::check_unchanged`] does, and also fails if a writer seems only to pause.
    pub(crate) fn check_finished(&self, source: &Source) -> Result<()> {
        let ages = self.local.iter().map(|file| file.state.age());
        thread::sleep(
            ages.min()
                .map_or(Duration::ZERO, |age| REST.saturating_sub(age)),
        );
        let recent = self
            .local
            .iter()
            .filter(|it| it.state.age() < LONGEST_PAUSE);
        let open = writers::find_open(&recent.map(|file| file.path.as_path()).collect());
        match self.local.iter().find(|it| Some(&it.path) == open.as_ref()) {
            Some(file) => Err(unfinished(
                &file.name,
                "is still open for writing in another program",
            )),
            None => self.check_unchanged(source),
        }
    }
}

fn unfinished(name: &Path, problem: &str) -> Error {
    Error::input(format_args!(
        "{} {problem}; index the source again when its dump is complete",
        name.display()
    ))
}
