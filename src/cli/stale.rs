//! How does a user learn that the index is behind the files?

use super::flags::GlobalFlags;
use super::terminal::Terminal;
use super::units;

/// Says which sources' local files have changed since they were indexed, if any have. An index may be
/// used without its configuration, so one that cannot be read is no cause for a message.
pub(super) fn warn(global: &GlobalFlags, terminal: &Terminal) {
    let changed = crate::changed_sources(&global.build_options()).unwrap_or_default();
    let names = units::some_names(&changed);
    if !changed.is_empty() {
        terminal.warn(&format!(
            "the dump of {names} has changed since it was indexed; run `keyroute index`"
        ));
    }
}
