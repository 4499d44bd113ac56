//! Decides whether the shards of a fetched dump take the place of those that its source has.

use super::differences;
use super::load::Loader;
use super::loaded::{Accepted, LoadedSource};
use super::loss::Comparison;
use super::new_shards::Fingerprint;
use super::part::Part;
use crate::base::error::{Error, Result};
use crate::settings::config::Source;
use crate::storage::history::RejectedDump;
use crate::storage::store::remove_file;

impl Loader<'_> {
    /// Gives a source the shards that were `loaded` for it, unless their dump was rolled back or has
    /// lost too much.
    pub(super) fn admit(
        &self,
        source: &Source,
        mut loaded: LoadedSource,
        fingerprint: Fingerprint,
    ) -> Result<LoadedSource> {
        if let Some(rejected) = self.rejected(source) {
            let triples = Some(differences::triples_hash(&loaded.parts, self.draft)?);
            let digest = fingerprint.digest;
            if digest == rejected.digest || triples == rejected.triples {
                self.remove_new_shards(&loaded.parts)?;
                return self.pass_over(source, RejectedDump { digest, triples });
            }
        }
        let record = self.previous.record(&source.name);
        let baseline = record.map(|it| it.baseline.clone()).unwrap_or_default();
        let old = Vec::from_iter(self.previous.members_of(&source.name));
        let old_files = old.first().and_then(|member| self.file_lists.of(member));
        let comparison = Comparison::new(
            source,
            &baseline,
            (&old, old_files),
            (&loaded.parts, &fingerprint.files),
        );
        let is_approved = self.force || comparison.is_narrowed;
        let is_published = old.iter().any(|it| it.shard.digest == fingerprint.digest);
        let excess = comparison.excess();
        let excess = excess.filter(|_| !is_approved && !is_published);
        let is_excess = excess.is_some();
        let losses = [excess, comparison.lost_files(), comparison.lost_parts()];
        let losses = Vec::from_iter(losses.into_iter().flatten());
        // Without an intact shard to keep, holding the dump back would lose the whole source.
        if is_excess && self.previous.parts(&source.name).is_some() {
            self.remove_new_shards(&loaded.parts)?;
            let problem = format!(
                "its dump is held back, as {}; \
                 if that is right, index this source with --force, or raise its `max_loss`",
                losses.join("; ")
            );
            return self.fail(source, Error::input(problem));
        }
        let baseline = if is_approved {
            comparison.fresh_baseline()
        } else {
            comparison.raised_baseline()
        };
        let lost_files = comparison.lost_files.len() as u64;
        loaded.warnings.extend(losses);
        loaded.accepted = Some(Accepted {
            fingerprint,
            baseline,
            lost_files,
        });
        Ok(loaded)
    }

    /// The dump that a rollback took from `source`, unless this build is forced to take it again.
    pub(super) fn rejected(&self, source: &Source) -> Option<RejectedDump> {
        let record = self.previous.record(&source.name)?;
        record.rejected.filter(|_| !self.force)
    }

    /// Lets a source stay as a rollback left it.
    pub(super) fn pass_over(&self, source: &Source, dump: RejectedDump) -> Result<LoadedSource> {
        let reason = "its dump was rolled back, and is passed over until it changes; \
                      to take it after all, index this source with --force";
        Ok(LoadedSource {
            rejected: Some(dump),
            ..self.fail(source, Error::input(reason))?
        })
    }

    /// Removes from the draft the shards that were written for a dump that is not taken.
    fn remove_new_shards(&self, parts: &[Part]) -> Result<()> {
        let mut new = parts.iter().filter(|part| part.kept_from.is_none());
        new.try_for_each(|part| remove_file(&part.path(self.draft)))
    }
}
