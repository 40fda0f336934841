//! Who may change a watcher's state.
//!
//! With a token file, whoever has the token. Without one, only programs on the same machine, and of a
//! browser's pages only the live page itself.

use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};

use http::header::{AUTHORIZATION, CONTENT_TYPE, HOST, ORIGIN};
use http::uri::Authority;
use http::{HeaderMap, StatusCode, Uri};

use crate::access::token;
use crate::error::Error;

/// The status of a refusal, and why.
pub(super) type Refused = (StatusCode, String);

/// How the live page is reached.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Site {
    pub external_url: Option<String>,
    pub token_file: Option<PathBuf>,
    pub read_token_file: Option<PathBuf>,
}

impl Site {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let is_plain = |url: &String| {
            url.parse::<Uri>().is_ok_and(|own| matches!(own.scheme_str(), Some("http" | "https")))
                && !url.contains(['?', '#', '@'])
        };
        Error::require(
            self.external_url.iter().all(is_plain),
            "external_url",
            "like https://anomalon.example, with no password or query",
        )?;
        Error::require(
            self.external_url.is_none() || self.token_file.is_some(),
            "external_url",
            "given with feedback_token_file (--feedback-token-file), or anyone behind its proxy could mute every series",
        )?;
        self.token_file
            .iter()
            .chain(&self.read_token_file)
            .try_for_each(|path| token(path).map(drop))
    }

    /// The address of the live page that is served at `address`.
    pub(super) fn link(&self, address: SocketAddr) -> String {
        match &self.external_url {
            Some(url) => url.trim_end_matches('/').to_owned(),
            None if address.ip().is_unspecified() => {
                format!(
                    "http://{}:{}",
                    gethostname::gethostname().to_string_lossy(),
                    address.port()
                )
            }
            None => format!("http://{address}"),
        }
    }

    /// Whether a request with these `headers` may change state, on a port that `is_loopback` or not.
    pub(super) fn admit(&self, headers: &HeaderMap, is_loopback: bool) -> Result<(), Refused> {
        let header = |name: &str| headers.get(name).map(|own| own.to_str().unwrap_or_default());
        let forbid = |why: &str| Err((StatusCode::FORBIDDEN, why.to_owned()));
        if let Some(path) = &self.token_file {
            return if is_token(credentials(headers, "Bearer").as_bytes(), path)? {
                Ok(())
            } else {
                Err((StatusCode::UNAUTHORIZED, "feedback needs the right token".to_owned()))
            };
        }
        // Another site can have its own name resolve to loopback, and a proxy makes everyone seem local.
        let host = header(HOST.as_str()).unwrap_or_default();
        let is_proxied = ["forwarded", "x-forwarded-for", "x-real-ip"]
            .iter()
            .any(|own| headers.contains_key(*own));
        if !is_loopback || is_proxied || !names_loopback(host) {
            return forbid(
                "feedback from beyond loopback needs a token; start watch with a feedback token file",
            );
        }
        if header(ORIGIN.as_str())
            .is_some_and(|origin| origin.strip_prefix("http://") != Some(host))
        {
            return forbid("feedback is not taken from other sites' pages");
        }
        // A browser sends this type to another site only if that agrees first, which this one never does.
        match header(CONTENT_TYPE.as_str()) {
            Some(own) if own.starts_with("application/json") => Ok(()),
            _ => Err((
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "send Content-Type: application/json".to_owned(),
            )),
        }
    }
}

pub(super) fn names_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host();
        name.trim_end_matches('.').eq_ignore_ascii_case("localhost")
            || name
                .trim_matches(['[', ']'])
                .parse()
                .is_ok_and(|ip: IpAddr| ip.to_canonical().is_loopback())
    })
}

/// What follows this `scheme` in the `Authorization` header, or nothing.
pub(super) fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> &'a str {
    let parts = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    parts
        .filter(|(given, _)| given.eq_ignore_ascii_case(scheme))
        .map_or("", |(_, rest)| rest.trim())
}

/// Whether what was `given` is the token in the file at `path`.
pub(super) fn is_token(given: &[u8], path: &Path) -> Result<bool, Refused> {
    let wanted = token(path).map_err(|why| (StatusCode::INTERNAL_SERVER_ERROR, why.to_string()))?;
    Ok(subtle::ConstantTimeEq::ct_eq(given, wanted.as_bytes()).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(site: &Site, is_loopback: bool, changed: &[(&'static str, &str)]) -> u16 {
        let mut headers = HeaderMap::new();
        for (name, value) in
            [("host", "localhost:9464"), ("content-type", "application/json")].iter().chain(changed)
        {
            headers.insert(*name, value.parse().unwrap());
        }
        site.admit(&headers, is_loopback).map_or_else(|own| own.0.as_u16(), |()| 200)
    }

    #[test]
    fn with_no_token_only_this_machine_and_this_page_may_change_state() {
        let site = Site::default();
        for allowed in [
            ("origin", "http://localhost:9464"),
            ("host", "127.0.0.1:9464"),
            ("host", "[::1]:9464"),
        ] {
            assert_eq!(
                (status(&site, true, &[allowed]), status(&site, false, &[allowed])),
                (200, 403)
            );
        }
        for refused in [
            ("origin", "http://other.example"),
            ("origin", "http://localhost:8080"),
            ("origin", "null"),
            ("host", "localhost.other.example:9464"),
            ("x-forwarded-for", "192.0.2.1"),
        ] {
            assert_eq!(status(&site, true, &[refused]), 403, "{refused:?}");
        }
        assert_eq!(status(&site, true, &[("content-type", "text/plain")]), 415);
    }

    #[test]
    fn with_a_token_it_is_needed_everywhere_and_is_enough() {
        let folder = tempfile::tempdir().unwrap();
        let site = Site { token_file: Some(folder.path().join("token")), ..Site::default() };
        std::fs::write(folder.path().join("token"), "s3cret\n").unwrap();
        assert_eq!(
            status(
                &site,
                false,
                &[("host", "anomalon.example"), ("authorization", "Bearer s3cret")]
            ),
            200
        );
        for wrong in ["Bearer s3cre", "Bearer ", "s3cret"] {
            assert_eq!(status(&site, true, &[("authorization", wrong)]), 401);
        }
        std::fs::write(folder.path().join("token"), "").unwrap();
        assert_eq!(status(&site, true, &[]), 500);
    }
}
