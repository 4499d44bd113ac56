//! The secret that the machines of a cluster share.

use std::num::NonZeroU32;
use std::{env, fmt};

use ring::pbkdf2;

use crate::base::error::{Error, Result};

const VARIABLE: &str = "KEYROUTE_CLUSTER_SECRET";
/// Someone who has recorded a handshake can test guesses at the secret. Each guess costs so many rounds.
const ROUNDS: NonZeroU32 = NonZeroU32::new(if cfg!(test) { 1 } else { 200_000 }).unwrap();
const SALT: &[u8] = b"keyroute cluster";

/// The secret by which the machines of a build know each other. It is never sent or shown.
#[derive(Clone)]
pub struct ClusterSecret {
    pub(super) key: [u8; 32],
}

impl ClusterSecret {
    /// Takes any text that is not blank. White space around it is ignored.
    ///
    /// ```
    /// assert!(keyroute::ClusterSecret::new("0b6f3c1d9a7e48d2b5c4").is_ok());
    /// assert!(keyroute::ClusterSecret::new(" ").is_err());
    /// ```
    pub fn new(text: &str) -> Result<Self> {
        let text = text.trim().as_bytes();
        if text.is_empty() {
            return Err(Error::input(format_args!(
                "a build on several machines needs a secret; set {VARIABLE} to the same \
                 long random text on each, such as the output of `openssl rand -hex 32`"
            )));
        }
        let mut key = [0; 32];
        pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, ROUNDS, SALT, text, &mut key);
        Ok(Self { key })
    }

    /// Reads the environment variable `KEYROUTE_CLUSTER_SECRET`. There is no default.
    ///
    /// ```
    /// if let Err(error) = keyroute::ClusterSecret::from_environment() {
    ///     assert!(error.to_string().contains("KEYROUTE_CLUSTER_SECRET"));
    /// }
    /// ```
    pub fn from_environment() -> Result<Self> {
        match env::var(VARIABLE) {
            Err(env::VarError::NotUnicode(_)) => Err(Error::input(format_args!(
                "{VARIABLE} is not UTF-8; set it to text, such as the output of `openssl rand -hex 32`"
            ))),
            text => Self::new(&text.unwrap_or_default()),
        }
    }
}

impl fmt::Debug for ClusterSecret {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("ClusterSecret(…)")
    }
}
