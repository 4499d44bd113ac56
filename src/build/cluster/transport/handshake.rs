//! Opens a [`Connection`]: each end proves that it knows the secret, and then that it has the same
//! version.
//!
//! The proof is the `NNpsk0` handshake of the Noise protocol, with the secret as its pre-shared key.
//! Until it has succeeded, only a fixed number of bytes is read. Its first message could be a
//! recording, so the caller counts as known only once its version has been decrypted.

use std::io::{self, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use snow::{Builder, HandshakeState};

use super::ClusterSecret;
use super::connection::{Connection, read_exact};
use crate::language::text::WORD_RULES;
use crate::storage::store::FORMAT;

const NOISE: &str = "Noise_NNpsk0_25519_AESGCM_SHA256";
/// Raise this whenever what peers send to each other changes its form or its meaning.
const PROTOCOL: u32 = 3;
/// Each end begins with one of these marks, in every version.
const PROOF_FOLLOWS: &[u8; 16] = b"keyroute cluster";
const REFUSED: &[u8; 16] = b"keyroute refused";
/// The length of either message of the handshake: a public key and a tag.
const PROOF_BYTES: usize = 48;

const WRONG_SECRET: &str =
    "it has another secret; set KEYROUTE_CLUSTER_SECRET to the same text on every machine";

/// What a peer shows in a handshake.
#[derive(Clone)]
pub(super) struct Identity {
    pub secret: ClusterSecret,
    pub version: String,
}

impl Identity {
    pub(super) fn new(secret: &ClusterSecret) -> Self {
        let release = env!("CARGO_PKG_VERSION");
        Self {
            secret: secret.clone(),
            version: format!("{release} (protocol {PROTOCOL}.{FORMAT}.{WORD_RULES})"),
        }
    }

    /// Connects to the worker at `address`.
    pub(super) fn call(&self, address: &str, deadline: Instant) -> io::Result<Connection> {
        let socket = Arc::new(connect(address, deadline)?);
        let mut noise = self.noise(Builder::build_initiator)?;
        send_proof(&socket, &mut noise)?;
        if !receive_proof(&socket, &mut noise, deadline)? {
            return Err(io::Error::other(WRONG_SECRET));
        }
        self.compare_versions(socket, noise, deadline)
    }

    /// Takes a connection that another machine has opened.
    pub(super) fn answer(
        &self,
        socket: Arc<TcpStream>,
        deadline: Instant,
    ) -> io::Result<Connection> {
        let mut noise = self.noise(Builder::build_responder)?;
        if !receive_proof(&socket, &mut noise, deadline)? {
            // The refusal is only a courtesy, so it does not matter if the caller has gone.
            let _ = (&*socket).write_all(REFUSED);
            return Err(io::Error::other(WRONG_SECRET));
        }
        send_proof(&socket, &mut noise)?;
        self.compare_versions(socket, noise, deadline)
    }

    fn noise<'a>(
        &'a self,
        build: impl FnOnce(Builder<'a>) -> Result<HandshakeState, snow::Error>,
    ) -> io::Result<HandshakeState> {
        let start = || build(Builder::new(NOISE.parse()?).psk(0, &self.secret.key)?);
        start().map_err(io::Error::other)
    }

    fn compare_versions(
        &self,
        socket: Arc<TcpStream>,
        noise: HandshakeState,
        deadline: Instant,
    ) -> io::Result<Connection> {
        socket.set_nodelay(true)?;
        let cipher = noise.into_stateless_transport_mode();
        let mut connection = Connection::new(socket, cipher.map_err(io::Error::other)?);
        connection.send(&self.version)?;
        let ours = &self.version;
        let theirs = connection.receive::<String>(deadline)?;
        if theirs != *ours {
            let theirs = theirs.escape_debug();
            return Err(io::Error::other(format!(
                "it runs keyroute {theirs}, and this is keyroute {ours}; \
                 install the same version on every machine"
            )));
        }
        Ok(connection)
    }
}

fn send_proof(mut socket: &TcpStream, noise: &mut HandshakeState) -> io::Result<()> {
    // The library asks for more room than it then uses.
    let mut proof = [0; 2 * PROOF_BYTES];
    let length = noise.write_message(&[], &mut proof);
    let proof = &proof[..length.map_err(io::Error::other)?];
    socket.write_all(&[PROOF_FOLLOWS, proof].concat())
}

/// Returns whether the other end has the same secret.
fn receive_proof(
    socket: &TcpStream,
    noise: &mut HandshakeState,
    deadline: Instant,
) -> io::Result<bool> {
    let mut mark = [0; PROOF_FOLLOWS.len()];
    let mut proof = [0; PROOF_BYTES];
    read_exact(socket, &mut mark, deadline)?;
    match &mark {
        PROOF_FOLLOWS => read_exact(socket, &mut proof, deadline)?,
        REFUSED => return Ok(false),
        _ => return Err(io::Error::other("it is not part of a keyroute cluster")),
    }
    Ok(noise.read_message(&proof, &mut []).is_ok())
}

/// Tries each of the addresses that a name has, until the deadline.
fn connect(address: &str, deadline: Instant) -> io::Result<TcpStream> {
    let left = || deadline.saturating_duration_since(Instant::now());
    // A name lookup has no deadline of its own, so it gets a thread that can be left behind.
    let (sender, looked_up) = mpsc::channel();
    let name = address.to_owned();
    thread::Builder::new().spawn(move || sender.send(name.to_socket_addrs()))?;
    let found = looked_up.recv_timeout(left());
    let mut candidates = found.map_err(|_| io::ErrorKind::TimedOut)??;
    let mut outcome = Err(io::Error::other("its name has no address"));
    while let (Err(_), Some(candidate)) = (&outcome, candidates.next()) {
        let share = left() / (candidates.len() as u32 + 1);
        outcome = TcpStream::connect_timeout(&candidate, share.max(Duration::from_millis(1)));
    }
    outcome
}
