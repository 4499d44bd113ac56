//! Gathers the workers of a build, from the coordinator's side.

use std::fmt::Display;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{io, thread};

use itertools::Itertools;

use super::connection::{Connection, describe};
use super::greeting::{Greeting, Roster};
use super::handshake::Identity;
use super::{COORDINATOR, ClusterSecret, Network, Peer};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::progress::Progress;

/// Refuses an address that is not a host and a port.
pub(crate) fn check_address(address: &str) -> Result<()> {
    let is_host = |host: &str| {
        let is_plain = |c: char| c.is_alphanumeric() || "-._".contains(c);
        let is_ip_v6 = address.parse::<std::net::SocketAddrV6>().is_ok();
        is_ip_v6 || (!host.is_empty() && host.chars().all(is_plain))
    };
    match address.rsplit_once(':') {
        Some((host, port)) if is_host(host) && port.parse::<u16>().is_ok() => Ok(()),
        _ => Err(Error::input(format_args!(
            "{address:?} is not an address; give a host and a port, such as node1:7700 or [::1]:7700"
        ))),
    }
}

/// Connects all `workers` to this machine and to each other. Also returns how many threads each has.
/// The error names every worker that cannot take part. What arrives later is kept in `inbox`.
pub(crate) fn gather<'a>(
    workers: &[String],
    secret: &ClusterSecret,
    timeout: Duration,
    inbox: &Path,
    progress: &'a dyn Progress,
) -> Result<(Network<'a>, Vec<usize>)> {
    let roster = Roster {
        build: RandomState::new().hash_one(std::process::id()),
        workers: workers.to_vec(),
        timeout,
    };
    let (mut connections, threads): (Vec<_>, _) = invite_all(&roster, &Identity::new(secret))?
        .into_iter()
        .unzip();
    let failed = |index: usize, problem| unusable([problem_of(&roster, index + 1, problem)]);
    for (index, connection) in connections.iter_mut().enumerate() {
        let sent = connection.send(&());
        sent.map_err(|cause| failed(index, describe(&cause, timeout)))?;
    }
    // The workers give up on each other sooner, so that they can still say why.
    let deadline = Instant::now() + timeout;
    // A worker also fails if a later one does not call it, so the last failure is the first cause.
    for (index, connection) in connections.iter_mut().enumerate().rev() {
        let answer = connection.receive::<Result<(), String>>(deadline);
        let answer = answer.unwrap_or_else(|cause| Err(describe(&cause, timeout)));
        answer.map_err(|problem| failed(index, problem))?;
    }
    let network = Network::start(roster, COORDINATOR, connections, inbox, progress)?;
    Ok((network, threads))
}

/// Invites the workers all at once, so that one deadline holds for any number of them.
fn invite_all(roster: &Roster, identity: &Identity) -> Result<Vec<(Connection, usize)>> {
    let deadline = Instant::now() + roster.timeout;
    let invite = |you: Peer| {
        let mut connection = identity.call(&roster.workers[you - 1], deadline)?;
        let roster = roster.clone();
        connection.send(&Greeting::Invite { roster, you })?;
        let threads = connection.receive::<Result<usize, String>>(deadline)?;
        io::Result::Ok((connection, threads.map_err(io::Error::other)?.max(1)))
    };
    let (ready, problems): (Vec<_>, Vec<_>) = thread::scope(|scope| {
        let start = |peer| thread::Builder::new().spawn_scoped(scope, move || invite(peer));
        let calls = (1..=roster.workers.len()).map(start);
        let calls: Vec<_> = calls.try_collect().map_err(Error::no_threads)?;
        let outcomes = (1..).zip(calls).map(|(peer, call)| {
            let outcome = call
                .join()
                .unwrap_or_else(|bug| std::panic::resume_unwind(bug));
            outcome.map_err(|cause| problem_of(roster, peer, describe(&cause, roster.timeout)))
        });
        Result::<_>::Ok(outcomes.partition_result())
    })?;
    if problems.is_empty() {
        Ok(ready)
    } else {
        Err(unusable(problems))
    }
}

fn problem_of(roster: &Roster, peer: Peer, problem: impl Display) -> String {
    format!("cannot use {}: {problem}", roster.name(peer))
}

fn unusable(problems: impl IntoIterator<Item = String>) -> Error {
    Error::new(ErrorKind::Io, problems.into_iter().join("\n"))
}
