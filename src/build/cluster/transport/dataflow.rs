//! The timely dataflow of a build, which every peer runs on one thread.
//!
//! Its input takes what this machine sends, its exchange takes each record to the peer that it is
//! meant for, and its last operator stores what arrives. The timestamp of a record is its *round*.
//! timely's progress tracking tells each peer when all of a round has arrived.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;
use timely::WorkerConfig;
use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::dataflow::InputHandle;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::core::Map;
use timely::dataflow::operators::{Input, Operator};
use timely::worker::Worker;

use super::Peer;
use super::mailbox::{Content, Failure, Mailbox};
use super::wire::Wire;
use crate::base::error::{Error, IoContext, Result};

/// What the threads of a build ask of the dataflow.
pub(super) enum Command {
    Send(Peer, Body),
    /// This machine will send nothing more in the rounds before this one.
    StartRound(u64),
    Stop,
}

/// A record of the exchange.
#[derive(Clone, Serialize, Deserialize)]
struct Envelope {
    from: Peer,
    to: Peer,
    body: Body,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Body {
    Message(#[serde(with = "serde_bytes")] Vec<u8>),
    Batch(Batch),
    /// A batch has been stored, so its sender may send another.
    Receipt,
    Failure(Failure),
}

/// The next piece of a parcel.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Batch {
    pub parcel: String,
    /// Whether the receiver keeps the parcel in memory, and not in a file.
    pub is_small: bool,
    pub is_last: bool,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// Runs the dataflow until it is told to stop. `wires` has `None` in the place of this machine.
/// The thread must be unparked after each command.
pub(super) fn run(
    wires: Vec<Option<Wire>>,
    commands: &mpsc::Receiver<Command>,
    mut inbox: Inbox,
) -> Result<()> {
    let me = inbox.mailbox.me;
    let mut hooks = Hooks::default();
    // Each connection would otherwise keep as many spare buffers as it has ever needed.
    hooks.refill.limit = Some(1);
    let threads = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
    let (mut builders, _communication) =
        initialize_networking_from_sockets(threads, wires, me, 1, hooks)
            .map_err(Error::no_threads)?;
    let allocator = Allocator::Tcp(builders.remove(0).build());
    // The build's own threads need the cores, so this one does not spin while it waits.
    let config = WorkerConfig::default().idle_spin(Duration::ZERO);
    // Without a timer, timely never parks the thread.
    let mut worker = Worker::new(config, allocator, Some(Instant::now()));
    let mut input = InputHandle::new();
    worker.dataflow::<u64, _, _>(|scope| {
        let by_receiver = Exchange::new(|envelope: &Envelope| envelope.to as u64);
        scope
            .input_from(&mut input)
            .container::<Vec<(Peer, Body)>>()
            // An exchange holds records back until the operator before it has run, and an input runs
            // only at the end of a round. So this step must stay an operator of its own.
            .map(move |(to, body)| Envelope { from: me, to, body })
            .container::<Vec<Envelope>>()
            .sink(by_receiver, "Store", move |(input, frontier)| {
                input.for_each(|_, envelopes| envelopes.drain(..).for_each(|it| inbox.store(it)));
                if let Some(&round) = frontier.frontier().first() {
                    inbox.mailbox.change(|mail| mail.rounds = round);
                }
            });
    });
    loop {
        for command in commands.try_iter() {
            match command {
                // timely joins all that waits into one message, and a connection's buffers grow to the
                // largest message for good. So each batch is sent off before the next is taken.
                Command::Send(to, batch @ Body::Batch(_)) => {
                    input.send((to, batch));
                    input.flush();
                    worker.step();
                }
                Command::Send(to, body) => input.send((to, body)),
                Command::StartRound(round) => input.advance_to(round.max(*input.time())),
                Command::Stop => {
                    // A worker that is dropped with a dataflow would wait for peers that may be gone.
                    let dataflows = worker.installed_dataflows().into_iter();
                    dataflows.for_each(|dataflow| worker.drop_dataflow(dataflow));
                    return Ok(());
                }
            }
        }
        input.flush();
        worker.step_or_park(None);
    }
}

/// Stores the records that arrive.
pub(super) struct Inbox {
    mailbox: Arc<Mailbox>,
    folder: PathBuf,
    commands: mpsc::Sender<Command>,
    /// The parcels of which a part has arrived, by sender and name.
    small: HashMap<(Peer, String), Vec<u8>>,
    large: HashMap<(Peer, String), NamedTempFile>,
}

impl Inbox {
    pub(super) fn new(
        mailbox: Arc<Mailbox>,
        folder: PathBuf,
        commands: mpsc::Sender<Command>,
    ) -> Self {
        Self {
            mailbox,
            folder,
            commands,
            small: HashMap::new(),
            large: HashMap::new(),
        }
    }

    fn store(&mut self, Envelope { from, body, .. }: Envelope) {
        match body {
            Body::Message(message) => self
                .mailbox
                .change(|mail| mail.messages.push_back((from, message))),
            Body::Receipt => self.mailbox.change(|mail| {
                mail.batches_under_way = mail.batches_under_way.saturating_sub(1);
            }),
            Body::Failure(failure) => self.mailbox.fail(failure),
            // After a failure a parcel may lack a batch, so none is completed.
            Body::Batch(_) if self.mailbox.has_failed() => {}
            Body::Batch(batch) => {
                if let Err(error) = self.append(from, batch) {
                    self.mailbox.fail_here(error);
                }
                // This very thread holds the other end of the channel.
                let _ = self.commands.send(Command::Send(from, Body::Receipt));
                std::thread::current().unpark();
            }
        }
    }

    /// A file gets a random name, so nothing that a peer sends decides where it is written.
    fn append(&mut self, from: Peer, batch: Batch) -> Result<()> {
        let key = (from, batch.parcel);
        let content = if batch.is_small {
            let mut bytes = self.small.remove(&key).unwrap_or_default();
            bytes.extend_from_slice(&batch.bytes);
            if !batch.is_last {
                self.small.insert(key, bytes);
                return Ok(());
            }
            Content::Memory(bytes)
        } else {
            let mut file = match self.large.remove(&key) {
                Some(file) => file,
                None => self.new_file()?,
            };
            let written = file.as_file_mut().write_all(&batch.bytes);
            written.cannot("write in", &self.folder)?;
            if !batch.is_last {
                self.large.insert(key, file);
                return Ok(());
            }
            Content::File(file.into_temp_path())
        };
        self.mailbox
            .change(|mail| drop(mail.parcels.insert(key, content)));
        Ok(())
    }

    /// The file may become part of an index, so it gets the usual permissions and not private ones.
    fn new_file(&self) -> Result<NamedTempFile> {
        let create = |path: &_| std::fs::File::create_new(path);
        let file = tempfile::Builder::new().make_in(&self.folder, create);
        file.cannot("write in", &self.folder)
    }
}
