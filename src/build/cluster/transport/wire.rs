//! A [`Connection`] as timely needs it: one that never fails.
//!
//! timely panics when a socket breaks, or ends inside one of its messages. So a [`Wire`] hands over
//! only whole messages. When the peer is lost, it tells the mailbox, and gives timely the message with
//! which a peer says goodbye. Whatever is written after that is thrown away.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use super::Peer;
use super::connection::{Connection, MAX_PLAIN_BYTES, Receiver, Sender, describe};
use super::mailbox::Mailbox;
use crate::base::panics::lock;

/// A header of timely's whose six numbers are all zero ends a connection.
const GOODBYE: [u8; 48] = [0; 48];
/// So many signs of life are sent within the timeout.
const HEARTBEATS_PER_TIMEOUT: u32 = 8;

/// The connection to one peer. Clones share it.
#[derive(Clone)]
pub(super) struct Wire(Arc<Shared>);

struct Shared {
    peer: Peer,
    timeout: Duration,
    mailbox: Arc<Mailbox>,
    socket: Arc<TcpStream>,
    sender: Arc<Mutex<Sender>>,
    incoming: Mutex<Incoming>,
    /// Dropping this ends the heartbeat.
    _heartbeat: mpsc::Sender<()>,
}

/// What has been decrypted, and timely has not read yet.
struct Incoming {
    receiver: Receiver,
    bytes: Vec<u8>,
    /// How many of `bytes` timely has read.
    read: usize,
    /// How many of `bytes` are whole messages.
    whole: usize,
    has_ended: bool,
}

impl Wire {
    /// Also starts a thread that sends empty frames, by which the peer tells a busy machine from one
    /// that hangs.
    pub(super) fn new(
        connection: Connection,
        peer: Peer,
        timeout: Duration,
        mailbox: &Arc<Mailbox>,
    ) -> io::Result<Self> {
        let (heartbeat, dropped) = mpsc::channel();
        let sender = Arc::new(Mutex::new(connection.sender));
        let beating = Arc::clone(&sender);
        thread::Builder::new().spawn(move || {
            let pause = timeout / HEARTBEATS_PER_TIMEOUT;
            while dropped.recv_timeout(pause) == Err(mpsc::RecvTimeoutError::Timeout)
                && lock(&beating).send(&[]).is_ok()
            {}
        })?;
        Ok(Self(Arc::new(Shared {
            peer,
            timeout,
            mailbox: Arc::clone(mailbox),
            socket: connection.socket,
            sender,
            incoming: Mutex::new(Incoming {
                receiver: connection.receiver,
                bytes: Vec::new(),
                read: 0,
                whole: 0,
                has_ended: false,
            }),
            _heartbeat: heartbeat,
        })))
    }

    pub(super) fn is_loopback(&self) -> bool {
        let address = self.0.socket.peer_addr();
        address.is_ok_and(|address| address.ip().to_canonical().is_loopback())
    }

    /// Ends the connection, which also wakes the threads that wait for it.
    pub(super) fn cut(&self) {
        // It fails only if the connection has ended already.
        let _ = self.0.socket.shutdown(Shutdown::Both);
    }
}

impl Incoming {
    /// Receives frames until there is a whole message. All earlier ones must have been read.
    fn receive_messages(&mut self, timeout: Duration) -> io::Result<()> {
        self.bytes.drain(..self.whole);
        self.read = 0;
        self.whole = 0;
        loop {
            while let Some(header) = MessageHeader::try_read(&self.bytes[self.whole..]) {
                match (header.length, self.whole) {
                    (0, 0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                    (0, _) => break,
                    _ => self.whole += header.required_bytes(),
                }
            }
            if self.whole > 0 {
                return Ok(());
            }
            let deadline = Instant::now() + timeout;
            self.receiver.receive(&mut self.bytes, deadline)?;
        }
    }
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let shared = &self.0;
        let incoming = &mut *lock(&self.0.incoming);
        if incoming.read == incoming.whole
            && !incoming.has_ended
            && let Err(cause) = incoming.receive_messages(shared.timeout)
        {
            let cause = describe(&cause, shared.timeout);
            shared.mailbox.lose(shared.peer, cause);
            self.cut();
            incoming.bytes = GOODBYE.to_vec();
            incoming.whole = GOODBYE.len();
            incoming.has_ended = true;
        }
        let length = (&incoming.bytes[incoming.read..incoming.whole]).read(buffer)?;
        incoming.read += length;
        Ok(length)
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut frames = bytes.chunks(MAX_PLAIN_BYTES);
        if frames.any(|frame| lock(&self.0.sender).send(frame).is_err()) {
            // The reading thread then reports the loss.
            self.cut();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Wire {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
