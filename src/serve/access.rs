//! Who may ask what?

use std::net::SocketAddr;

use hyper::StatusCode;
use hyper::header::{AUTHORIZATION, FORWARDED, HOST, HeaderMap};
use subtle::ConstantTimeEq;
use url::Url;

use super::reply::Refusal;
use crate::error::{Error, Result};
use crate::remote::is_loopback;

/// How much of the data a route gives away.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Secrecy {
    None,
    Results,
    WholeSources,
}

pub(crate) struct Access {
    token: Option<String>,
    is_public: bool,
    is_on_loopback: bool,
}

impl Access {
    pub(crate) fn new(address: SocketAddr, token: Option<String>, is_public: bool) -> Result<Self> {
        let is_on_loopback = address.ip().to_canonical().is_loopback();
        if !is_on_loopback && token.is_none() && !is_public {
            return Err(Error::input(format_args!(
                "other machines can reach {address}; set a bearer token in KEYROUTE_TOKEN, or let anyone query with --public"
            )));
        }
        Ok(Self {
            token,
            is_public,
            is_on_loopback,
        })
    }

    pub(super) fn check(
        &self,
        secrecy: Secrecy,
        headers: &HeaderMap,
        peer: SocketAddr,
    ) -> Result<(), Refusal> {
        let is_proxied = headers.contains_key(FORWARDED) || headers.contains_key("x-forwarded-for");
        // A page on the web can have its own name resolve to loopback, but not change the name sent.
        let host = headers
            .get(HOST)
            .and_then(|host| Url::parse(&format!("http://{}", host.to_str().ok()?)).ok());
        let is_local = self.is_on_loopback
            && peer.ip().to_canonical().is_loopback()
            && !is_proxied
            && host.is_none_or(|host| is_loopback(&host));
        let is_allowed = match secrecy {
            Secrecy::None => true,
            Secrecy::Results if self.is_public => true,
            _ => self.has_token(headers) || (is_local && self.token.is_none()),
        };
        match (is_allowed, &self.token) {
            (true, _) => Ok(()),
            (false, Some(_)) => Err(Refusal::new(
                StatusCode::UNAUTHORIZED,
                "this needs the server's token, as `Authorization: Bearer TOKEN`",
            )),
            (false, None) => Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "this is served only to localhost; start the server with KEYROUTE_TOKEN, or for queries with --public",
            )),
        }
    }

    fn has_token(&self, headers: &HeaderMap) -> bool {
        let given = headers
            .get(AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        let given = given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        given
            .zip(self.token.as_ref())
            .is_some_and(|((_, given), token)| {
                given.trim().as_bytes().ct_eq(token.as_bytes()).into()
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn from_another_machine_only_the_token_exports_a_source() {
        let (address, peer) = ("0.0.0.0:1".parse().unwrap(), "192.0.2.1:1".parse().unwrap());
        assert!(Access::new(address, None, false).is_err());
        let allowed = |token: Option<&str>, is_public, given: &str| {
            let access = Access::new(address, token.map(str::to_owned), is_public).unwrap();
            let headers = HeaderMap::from_iter([(AUTHORIZATION, given.parse().unwrap())]);
            [Secrecy::None, Secrecy::Results, Secrecy::WholeSources]
                .map(|secrecy| access.check(secrecy, &headers, peer).is_ok())
        };
        assert_eq!(allowed(None, true, "Bearer "), [true, true, false]);
        assert_eq!(allowed(Some("key"), true, "Bearer ke"), [true, true, false]);
        assert_eq!(
            allowed(Some("key"), false, "Basic key"),
            [true, false, false]
        );
        assert_eq!(allowed(Some("key"), false, "bearer key"), [true; 3]);
    }
}
