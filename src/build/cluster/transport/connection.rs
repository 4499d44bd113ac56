//! An encrypted connection between two peers.
//!
//! It carries *frames*: two bytes of length, and then one message of the Noise protocol. Frames are
//! numbered, so one that is altered, repeated or left out cannot be decrypted.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use snow::StatelessTransportState;

/// The longest message of the Noise protocol.
const MAX_FRAME_BYTES: usize = u16::MAX as usize;
/// The bytes that encryption adds to a frame.
const TAG_BYTES: usize = 16;
pub(super) const MAX_PLAIN_BYTES: usize = MAX_FRAME_BYTES - TAG_BYTES;

/// Both directions of a connection, which different threads may use.
pub(super) struct Connection {
    pub socket: Arc<TcpStream>,
    pub sender: Sender,
    pub receiver: Receiver,
}

impl Connection {
    pub(super) fn new(socket: Arc<TcpStream>, cipher: StatelessTransportState) -> Self {
        let cipher = Arc::new(cipher);
        let half = || Half {
            socket: Arc::clone(&socket),
            cipher: Arc::clone(&cipher),
            frames: 0,
            buffer: vec![0; 2 + MAX_FRAME_BYTES],
        };
        Self {
            sender: Sender(half()),
            receiver: Receiver(half()),
            socket,
        }
    }

    /// Sends a value as JSON, in one frame.
    pub(super) fn send(&mut self, value: &impl Serialize) -> io::Result<()> {
        self.sender.send(&serde_json::to_vec(value)?)
    }

    /// Receives what [`Self::send`] has sent.
    pub(super) fn receive<T: DeserializeOwned>(&mut self, deadline: Instant) -> io::Result<T> {
        let mut plain = Vec::new();
        self.receiver.receive(&mut plain, deadline)?;
        Ok(serde_json::from_slice(&plain)?)
    }
}

/// One direction of a connection.
struct Half {
    socket: Arc<TcpStream>,
    cipher: Arc<StatelessTransportState>,
    /// The number of frames so far, which is the nonce of the next.
    frames: u64,
    buffer: Vec<u8>,
}

pub(super) struct Sender(Half);

impl Sender {
    /// Sends at most [`MAX_PLAIN_BYTES`] as one frame.
    pub(super) fn send(&mut self, plain: &[u8]) -> io::Result<()> {
        let half = &mut self.0;
        let (prefix, frame) = half.buffer.split_at_mut(2);
        let length = half.cipher.write_message(half.frames, plain, frame);
        let length = length.map_err(|_| io::Error::other("a message is too long"))?;
        prefix.copy_from_slice(&(length as u16).to_be_bytes());
        half.frames += 1;
        (&*half.socket).write_all(&half.buffer[..2 + length])
    }
}

pub(super) struct Receiver(Half);

impl Receiver {
    /// Appends the content of the next frame to `plain`.
    pub(super) fn receive(&mut self, plain: &mut Vec<u8>, deadline: Instant) -> io::Result<()> {
        let half = &mut self.0;
        let mut prefix = [0; 2];
        read_exact(&half.socket, &mut prefix, deadline)?;
        let frame = &mut half.buffer[..u16::from_be_bytes(prefix).into()];
        read_exact(&half.socket, frame, deadline)?;
        let start = plain.len();
        plain.resize(start + frame.len(), 0);
        let length = half
            .cipher
            .read_message(half.frames, frame, &mut plain[start..]);
        plain.truncate(start + *length.as_ref().unwrap_or(&0));
        half.frames += 1;
        let altered = |_| io::Error::other("its data was altered on the way");
        length.map(drop).map_err(altered)
    }
}

/// Fills `buffer` by the deadline, however slowly the bytes arrive.
pub(super) fn read_exact(
    mut socket: &TcpStream,
    mut buffer: &mut [u8],
    deadline: Instant,
) -> io::Result<()> {
    while !buffer.is_empty() {
        // Bytes that have arrived count even after the deadline, as this process may be the late one.
        let left = deadline.saturating_duration_since(Instant::now());
        socket.set_read_timeout(Some(left.max(Duration::from_micros(1))))?;
        match socket.read(buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(length) => buffer = &mut buffer[length..],
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

/// Says what became of a connection, as a clause about the peer at its other end.
pub(super) fn describe(cause: &io::Error, timeout: Duration) -> String {
    match cause.kind() {
        ErrorKind::WouldBlock | ErrorKind::TimedOut => {
            let timeout = humantime::format_duration(timeout);
            format!("it has not answered for {timeout}")
        }
        ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => {
            "it has closed the connection".to_owned()
        }
        ErrorKind::ConnectionRefused => "nothing listens there".to_owned(),
        _ => cause.to_string(),
    }
}
