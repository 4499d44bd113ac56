//! Decides when each source is next fetched.
//!
//! A failed source waits from a minute to six hours for another build. The retries of single
//! requests within one build are in `fetch::remote::retry`.

use std::time::Duration;

use jiff::Timestamp;
use xxhash_rust::xxh3::xxh3_64;

use crate::settings::config::{Address, Location, Source};
use crate::storage::manifest::SourceRecord;

const FIRST_RETRY_WAIT: Duration = Duration::from_secs(60);
const MAX_RETRY_WAIT: Duration = Duration::from_secs(6 * 3600);

/// How long to wait after this many failures in a row. The wait doubles with each.
pub(super) fn back_off(failures: u32) -> Duration {
    FIRST_RETRY_WAIT
        .saturating_mul(2_u32.saturating_pow(failures.saturating_sub(1)))
        .min(MAX_RETRY_WAIT)
}

/// A hash of a source's locations and parse options. When it changes, the source has been edited.
pub(super) fn definition(source: &Source) -> u64 {
    let locations = source.dumps.iter().map(|location| match location {
        Location::Remote(address) => address.with_credentials().to_string(),
        Location::Local { path, .. } => path.display().to_string(),
    });
    let endpoint = source.remote.sparql.iter().map(Address::without_user);
    let parse_options = serde_json::to_string(&source.parse_options).unwrap_or_default();
    xxh3_64(itertools::join(locations.chain(endpoint).chain([parse_options]), "\n").as_bytes())
}

/// When a source is next due, or `None` if its last fetch succeeded and it has no `refresh`.
pub(super) fn next_refresh(source: &Source, record: &SourceRecord) -> Option<Timestamp> {
    let wait = match record.failures {
        0 => source.refresh?,
        failures => back_off(failures).min(source.refresh.unwrap_or(Duration::MAX)),
    };
    let next = record.last_attempt?.checked_add(wait);
    Some(next.unwrap_or(Timestamp::MAX))
}

/// Whether a source is new, has been edited, has lost its shard, or has waited long enough.
pub(super) fn is_due(
    source: &Source,
    record: Option<&SourceRecord>,
    has_shard: bool,
    now: Timestamp,
) -> bool {
    let Some(record) = record.filter(|record| record.definition == definition(source)) else {
        return true;
    };
    let has_lost_its_shard = !has_shard && record.failures == 0;
    // If the clock was set back, the source would otherwise wait until the clock has caught up.
    let is_from_the_future = record.last_attempt.is_none_or(|last| last > now);
    has_lost_its_shard
        || is_from_the_future
        || next_refresh(source, record).is_some_and(|next| next <= now)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_is_due_after_its_refresh_and_sooner_after_a_failure() {
        let at = |minutes: i64| Timestamp::from_second(minutes * 60).unwrap();
        let first_due = |refresh: Option<u64>, failures| {
            let source = Source {
                name: "a".into(),
                refresh: refresh.map(Duration::from_mins),
                ..Source::default()
            };
            let record = SourceRecord {
                definition: definition(&source),
                last_attempt: Some(at(0)),
                failures,
                ..Default::default()
            };
            (0..2000).find(|&minutes| is_due(&source, Some(&record), true, at(minutes)))
        };
        assert_eq!(
            [None, Some(90)].map(|refresh| first_due(refresh, 0)),
            [None, Some(90)]
        );
        assert_eq!(
            [1, 2, 3, 99].map(|failures| first_due(None, failures)),
            [1, 2, 4, 360].map(Some)
        );
        assert_eq!(first_due(Some(90), 99), Some(90));
    }
}
