//! Who may read what is served.
//!
//! Another site can have its own name resolve to loopback, and its pages could then read a port there. So on
//! loopback a request must name the port as only its own users would.

use std::net::IpAddr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::header::HOST;
use http::request::Parts;
use http::uri::Authority;
use http::{HeaderMap, StatusCode, Uri};

use super::guard::{Refused, Site, credentials, is_token, names_loopback};

impl Site {
    /// Refuses a `request` to a port on loopback that is addressed to some other name.
    pub(super) fn check_host(&self, request: &Parts) -> Result<(), Refused> {
        let in_headers = request.headers.get_all(HOST).iter().map(|host| host.to_str());
        let in_target = request.uri.authority().map(Authority::as_str);
        let mut hosts = in_headers.map(Result::unwrap_or_default).chain(in_target);
        let is_probe = matches!(request.uri.path(), "/metrics" | "/healthz");
        if hosts.all(|host| self.is_own_name(host, is_probe))
            || self.is_either_token(credentials(&request.headers, "Bearer").as_bytes())?
        {
            return Ok(());
        }
        let why = "this port answers only to localhost; give the name of a proxy in front of it as the external URL";
        Err((StatusCode::FORBIDDEN, why.to_owned()))
    }

    /// A scrape or a probe of health may be forwarded to loopback from any address, as by a sidecar.
    fn is_own_name(&self, host: &str, is_probe: bool) -> bool {
        let Ok(authority) = host.parse::<Authority>() else { return false };
        let name = authority.host().trim_end_matches('.');
        let external = self.external_url.as_ref().and_then(|url| url.parse::<Uri>().ok());
        names_loopback(host)
            || external
                .as_ref()
                .and_then(Uri::host)
                .is_some_and(|ours| ours.eq_ignore_ascii_case(name))
            || gethostname::gethostname().eq_ignore_ascii_case(name)
            || (is_probe && name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok())
    }

    /// Whether a request with these `headers` may read. A browser gives the token as a password, under any name.
    pub(super) fn may_read(&self, headers: &HeaderMap) -> Result<bool, Refused> {
        let login = STANDARD.decode(credentials(headers, "Basic")).unwrap_or_default();
        let password = login.splitn(2, |&byte| byte == b':').nth(1);
        let given = password.unwrap_or(credentials(headers, "Bearer").as_bytes());
        Ok(self.read_token_file.is_none() || self.is_either_token(given)?)
    }

    fn is_either_token(&self, given: &[u8]) -> Result<bool, Refused> {
        let mut paths = self.read_token_file.iter().chain(&self.token_file);
        paths.try_fold(false, |found, path| Ok(found || is_token(given, path)?))
    }
}
