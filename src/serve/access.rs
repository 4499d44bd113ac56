//! Decides whether a request may use a route, from its token and from where it comes.

use std::net::SocketAddr;

use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, FORWARDED, HOST, HeaderMap, HeaderValue};
use subtle::ConstantTimeEq;
use url::Host;

use super::protocol::parse_host;
use super::response::HttpError;

/// How much of the data a route gives away.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exposure {
    /// The route tells nothing about the data, so anyone may use it.
    Nothing,
    /// The route gives the results of queries, which `--public` opens to anyone.
    Results,
    /// The route can list all of a source, so only `--open-data` opens it to anyone.
    WholeSources,
}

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

    /// Refuses with status 401 if a token would help, and else with 403.
    pub(super) fn check(
        &self,
        exposure: Exposure,
        headers: &HeaderMap,
        client: SocketAddr,
    ) -> Result<(), HttpError> {
        let is_proxied = headers.contains_key(FORWARDED) || headers.contains_key("x-forwarded-for");
        // The `Host` is checked against DNS rebinding: a web page can make its own name resolve to
        // loopback, but the browser still sends that name.
        let is_local = self.is_on_loopback
            && client.ip().to_canonical().is_loopback()
            && !is_proxied
            && headers.get_all(HOST).iter().all(names_loopback);
        let is_allowed =
            exposure <= self.open || self.has_token(headers) || (is_local && self.token.is_none());
        match (is_allowed, &self.token) {
            (true, _) => Ok(()),
            (false, Some(_)) => Err(HttpError::new(
                StatusCode::UNAUTHORIZED,
                "this needs the server's token, as `Authorization: Bearer TOKEN`",
            )),
            (false, None) => Err(HttpError::new(
                StatusCode::FORBIDDEN,
                format_args!(
                    "this is served only to localhost; start the server with KEYROUTE_TOKEN, or with {}",
                    if exposure == Exposure::Results {
                        "--public"
                    } else {
                        "--open-data"
                    }
                ),
            )),
        }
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
        let (address, client) = ("0.0.0.0:1".parse().unwrap(), "192.0.2.1:1".parse().unwrap());
        assert!(Access::new(address, None, Exposure::Nothing).is_err());
        let allowed = |token: Option<&str>, open, given: &str| {
            let access = Access::new(address, token.map(str::to_owned), open).unwrap();
            let headers = HeaderMap::from_iter([(AUTHORIZATION, given.parse().unwrap())]);
            [Exposure::Nothing, Exposure::Results, Exposure::WholeSources]
                .map(|exposure| access.check(exposure, &headers, client).is_ok())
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
