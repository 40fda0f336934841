use std::fmt;
use std::time::Duration;

use ureq::http::{Response, Uri};
use ureq::{Agent, Body, RequestBuilder};

use crate::Error;

/// Prometheus gives up on a query after two minutes.
const PATIENCE: Duration = Duration::from_secs(130);
const PATIENCE_TO_CONNECT: Duration = Duration::from_secs(10);
const LARGEST_ANSWER: u64 = 256 << 20;
/// The most of a server's complaint that is passed on.
const COMPLAINT_CHARS: usize = 300;

/// A server to ask. It prints as its address, less any password.
#[derive(Clone)]
pub struct Endpoint {
    url: String,
    shown: String,
    token: Option<String>,
    agent: Agent,
}

impl Endpoint {
    /// The server at `url`, which may have a path, and a name and password before its host.
    ///
    /// # Errors
    ///
    /// If `url` is not an HTTP or HTTPS address, or has a query. The server is not asked anything.
    pub fn new(url: &str) -> Result<Self, Error> {
        let url = url.trim_end_matches('/');
        let uri: Uri = url.parse().map_err(|_| Error::Address)?;
        let (Some(scheme @ ("http" | "https")), Some(authority), None) =
            (uri.scheme_str(), uri.authority(), uri.query())
        else {
            return Err(Error::Address);
        };
        let host = authority.as_str().rsplit('@').next().unwrap_or_default();
        // A redirect could take the token to another host.
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_connect(Some(PATIENCE_TO_CONNECT))
            .timeout_global(Some(PATIENCE));
        Ok(Self {
            shown: format!("{scheme}://{host}{}", uri.path().trim_end_matches('/')),
            url: url.to_owned(),
            token: None,
            agent: config.build().into(),
        })
    }

    /// Sends this bearer `token` with each request. Space around it is dropped.
    ///
    /// # Errors
    ///
    /// If it is empty, or has a space or a character that is not ASCII.
    pub fn with_token(self, token: &str) -> Result<Self, Error> {
        let token = token.trim();
        if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::Token);
        }
        Ok(Self { token: Some(token.to_owned()), ..self })
    }

    pub(crate) fn post(&self, path: &str) -> RequestBuilder<ureq::typestate::WithBody> {
        let request = self.agent.post(format!("{}{path}", self.url));
        match &self.token {
            Some(token) => request.header("Authorization", format!("Bearer {token}")),
            None => request,
        }
    }

    /// The body of a good `answer`, or what is to be done about a bad one.
    pub(crate) fn read(
        &self,
        answer: Result<Response<Body>, ureq::Error>,
    ) -> Result<Vec<u8>, Error> {
        let failed = |error: ureq::Error| match error {
            ureq::Error::BodyExceedsLimit(_) => Error::TooMuch(self.says("its answer is too long")),
            error => Error::Unavailable(self.says(error)),
        };
        let mut answer = answer.map_err(failed)?;
        let body =
            answer.body_mut().with_config().limit(LARGEST_ANSWER).read_to_vec().map_err(failed)?;
        let status = answer.status();
        if status.is_success() {
            return Ok(body);
        }
        let json = serde_json::from_slice::<serde_json::Value>(&body).unwrap_or_default();
        let complaint =
            json["error"].as_str().map_or_else(|| String::from_utf8_lossy(&body), Into::into);
        let message = self.says(format_args!("{status}: {}", complaint.trim()));
        Err(match status.as_u16() {
            422 if complaint.contains("too many samples") => Error::TooMuch(message),
            408 | 425 | 429 | 499.. => Error::Unavailable(message),
            _ => Error::Refused(message),
        })
    }

    /// `what`, said of this server, with no secret in it even if the server has echoed one.
    pub(crate) fn says(&self, what: impl fmt::Display) -> String {
        let mut what = what.to_string().replace(&self.url, &self.shown);
        if let Some(token) = &self.token {
            what = what.replace(token, "[token]");
        }
        let what = what.chars().take(COMPLAINT_CHARS).map(|c| if c == '\n' { ' ' } else { c });
        format!("{self}: {}", what.collect::<String>().trim_end_matches([':', ' ']))
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint({self})")
    }
}
