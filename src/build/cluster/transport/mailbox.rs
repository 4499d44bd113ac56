//! What has arrived at this machine, and whether the build has failed. The threads of the network
//! fill it, and those of the build wait for it.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tempfile::TempPath;

use super::Peer;
use crate::base::panics::lock;

/// Why a build cannot go on.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Failure {
    /// The connection between two peers has ended.
    Lost {
        peer: Peer,
        seen_by: Peer,
        cause: String,
    },
    /// A peer has met an error of its own, such as a full disk.
    Error { peer: Peer, message: String },
}

/// Where the bytes of a parcel are.
pub(super) enum Content {
    Memory(Vec<u8>),
    File(TempPath),
}

#[derive(Default)]
pub(super) struct Mail {
    pub messages: VecDeque<(Peer, Vec<u8>)>,
    /// The parcels that are complete, by sender and name.
    pub parcels: HashMap<(Peer, String), Content>,
    /// How many batches this machine has sent that their receivers have not stored yet.
    pub batches_under_way: usize,
    /// How many rounds all peers have ended. All that was sent to this machine in them has arrived.
    pub rounds: u64,
    /// The first failure. Later ones are mostly its consequences.
    pub failure: Option<Failure>,
    pub lost: Vec<Peer>,
}

pub(super) struct Mailbox {
    pub me: Peer,
    mail: Mutex<Mail>,
    changed: Condvar,
    /// Whether `mail` has a failure. Inner loops ask for this, so it needs no lock.
    has_failed: AtomicBool,
}

impl Mailbox {
    pub(super) fn new(me: Peer) -> Self {
        Self {
            me,
            mail: Mutex::default(),
            changed: Condvar::new(),
            has_failed: AtomicBool::new(false),
        }
    }

    pub(super) fn change(&self, change: impl FnOnce(&mut Mail)) {
        change(&mut lock(&self.mail));
        self.changed.notify_all();
    }

    /// Returns what `take` finds, if it finds anything within `patience`.
    pub(super) fn take<T>(
        &self,
        patience: Duration,
        mut take: impl FnMut(&mut Mail) -> Option<T>,
    ) -> Option<T> {
        let mut found = None;
        let is_missing = |mail: &mut Mail| {
            found = take(mail);
            found.is_none()
        };
        let mail = lock(&self.mail);
        drop(self.changed.wait_timeout_while(mail, patience, is_missing));
        found
    }

    pub(super) fn fail(&self, failure: Failure) {
        self.change(|mail| {
            mail.failure.get_or_insert(failure);
            self.has_failed.store(true, Ordering::Relaxed);
        });
    }

    /// Records an error of this machine.
    pub(super) fn fail_here(&self, cause: impl ToString) {
        let peer = self.me;
        let message = cause.to_string();
        self.fail(Failure::Error { peer, message });
    }

    pub(super) fn lose(&self, peer: Peer, cause: String) {
        self.fail(Failure::Lost {
            peer,
            seen_by: self.me,
            cause,
        });
        self.change(|mail| mail.lost.push(peer));
    }

    pub(super) fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    pub(super) fn failure(&self) -> Option<Failure> {
        lock(&self.mail).failure.clone()
    }
}
