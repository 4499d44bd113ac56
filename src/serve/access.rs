//! Decides whether a request may use a route, from its token and from where it comes.

use std::net::SocketAddr;

use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, FORWARDED, HOST, HeaderMap, HeaderValue};
use subtle::ConstantTimeEq;
use url::Host;

use super::protocol::parse_host;
use super::response::HttpError;
pub(crate) use crate::mcp::Exposure;

/// The access rules of one server. It does not derive `Debug`, because it holds the token.
pub(crate) struct Access {
    token: Option<String>,
    /// The most that anyone may see.
    open: Exposure,
    is_on_loopback: bool,
}

impl Access {
    /// Fails, with a message for the user, if other machines could reach `address` although the
    /// user has neither set a token nor asked for a public server.
    pub(crate) fn new(
        address: SocketAddr,
        token: Option<String>,
        open: Exposure,
    ) -> Result<Self, String> {
        let is_on_loopback = address.ip().to_canonical().is_loopback();
        if !is_on_loopback && token.is_none() && open == Exposure::Nothing {
            return Err(format!(
                "other machines can reach {address}; set a bearer token in KEYROUTE_TOKEN, or let anyone query with --public"
            ));
        }
        Ok(Self {
            token,
            open,
            is_on_loopback,
        })
    }

    pub(super) fn takes_token(&self) -> bool {
        self.token.is_some()
    }

    /// The most that the client of a request may have.
    pub(super) fn clearance(&self, headers: &HeaderMap, client: SocketAddr) -> Exposure {
        // A proxy on this machine makes every visitor look local, so a server that is meant for
        // others knows its owner by the token alone.
        let is_private = self.open == Exposure::Nothing && self.token.is_none();
        if self.has_token(headers) || (is_private && self.is_local(headers, client)) {
            Exposure::Settings
        } else {
            self.open
        }
    }

    /// Refuses `what` if it gives away more than `clearance`: with status 401 if a token would help,
    /// and else with 403.
    pub(super) fn check(
        &self,
        clearance: Exposure,
        exposure: Exposure,
        what: &str,
    ) -> Result<(), HttpError> {
        if exposure <= clearance {
            return Ok(());
        }
        if self.takes_token() {
            return Err(HttpError::new(
                StatusCode::UNAUTHORIZED,
                format_args!("{what} needs the server's token, as `Authorization: Bearer TOKEN`"),
            ));
        }
        let whom = match self.open {
            Exposure::Nothing => "localhost",
            _ => "the owner, whom a public server knows by a token",
        };
        let flag = match exposure {
            Exposure::Nothing | Exposure::Results => ", or with --public",
            Exposure::WholeSources => ", or with --open-data",
            Exposure::Settings => "",
        };
        Err(HttpError::new(
            StatusCode::FORBIDDEN,
            format_args!(
                "{what} is served only to {whom}; start the server with KEYROUTE_TOKEN{flag}"
            ),
        ))
    }

    fn is_local(&self, headers: &HeaderMap, client: SocketAddr) -> bool {
        let is_proxied = headers.contains_key(FORWARDED) || headers.contains_key("x-forwarded-for");
        // The `Host` is checked against DNS rebinding: a web page can make its own name resolve to
        // loopback, but the browser still sends that name.
        self.is_on_loopback
            && client.ip().to_canonical().is_loopback()
            && !is_proxied
            && headers.get_all(HOST).iter().all(names_loopback)
    }

    /// Compares in constant time, so that the time of a refusal does not show how much was right.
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

/// Whether the value of a `Host` header is `localhost` or a loopback address.
fn names_loopback(host: &HeaderValue) -> bool {
    match parse_host(host) {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        None => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn from_another_machine_only_the_token_exports_a_source() {
        let address = "0.0.0.0:1".parse().unwrap();
        let client = "192.0.2.1:1".parse().unwrap();
        assert!(Access::new(address, None, Exposure::Nothing).is_err());
        let allowed = |token: Option<&str>, open, given: &str| {
            let access = Access::new(address, token.map(str::to_owned), open).unwrap();
            let headers = HeaderMap::from_iter([(AUTHORIZATION, given.parse().unwrap())]);
            [Exposure::Nothing, Exposure::Results, Exposure::WholeSources]
                .map(|exposure| exposure <= access.clearance(&headers, client))
        };
        assert_eq!(
            allowed(None, Exposure::Results, "Bearer "),
            [true, true, false]
        );
        assert_eq!(
            allowed(Some("key"), Exposure::Results, "Bearer ke"),
            [true, true, false]
        );
        assert_eq!(
            allowed(Some("key"), Exposure::Nothing, "Basic key"),
            [true, false, false]
        );
        assert_eq!(
            allowed(Some("key"), Exposure::Nothing, "bearer key"),
            [true; 3]
        );
        assert_eq!(allowed(None, Exposure::WholeSources, ""), [true; 3]);
    }
}
