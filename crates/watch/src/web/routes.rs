//! The answer to each request, other than the metrics and the health themselves. `docs/feedback.md` lists them.

use http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS,
};
use http::request::Parts;
use http::{HeaderValue, Method, Response, StatusCode};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use super::board::Watchers;
use super::guard::{Refused, Site};
use super::live_page;
use super::view::{Overview, Wanted};
use crate::feedback::{Refusal, Request};
use crate::fleet::Fleet;

/// The type and the body of an answer, or the status of a refusal and why.
type Outcome = Result<(&'static str, Vec<u8>), Refused>;

#[derive(Clone)]
pub(super) struct Routes {
    pub watchers: Watchers,
    pub site: Site,
    pub is_loopback: bool,
}

impl Routes {
    /// The answer to a `request` for any path, if it may go no further.
    pub(super) fn screen(&self, request: &Parts) -> Option<Response<Vec<u8>>> {
        let host = if self.is_loopback { self.site.check_host(request) } else { Ok(()) };
        // Feedback is checked for its own token, which a browser's prompt would not supply.
        let is_feedback = matches!(request.method, Method::POST | Method::DELETE)
            && request.uri.path().starts_with("/api/feedback")
            && self.site.token_file.is_some();
        match host.and_then(|()| Ok(is_feedback || self.site.may_read(&request.headers)?)) {
            Ok(true) => None,
            Ok(false) if request.uri.path() == "/healthz" => {
                Some(respond(Err(match self.watchers.troubles().is_empty() {
                    true => (StatusCode::OK, "ok".to_owned()),
                    false => (
                        StatusCode::SERVICE_UNAVAILABLE,
                        "in trouble; ask with the token to see why".to_owned(),
                    ),
                })))
            }
            Ok(false) => {
                let why =
                    "reading needs the token; in a browser, give it as the password under any name";
                let mut response = respond(Err((StatusCode::UNAUTHORIZED, why.to_owned())));
                let prompt = HeaderValue::from_static("Basic realm=\"anomalon\"");
                response.headers_mut().insert(WWW_AUTHENTICATE, prompt);
                Some(response)
            }
            Err(refused) => Some(respond(Err(refused))),
        }
    }

    pub(super) fn answer(&self, request: &http::Request<Vec<u8>>) -> Response<Vec<u8>> {
        respond(self.route(request))
    }

    fn route(&self, request: &http::Request<Vec<u8>>) -> Outcome {
        let path: Vec<&str> = request.uri().path().split('/').skip(1).collect();
        match (request.method(), &path[..]) {
            (&Method::GET, [""]) => {
                let wanted = Wanted {
                    event: parameter(request, "event"),
                    series: parameter(request, "series"),
                };
                let page =
                    live_page::write(&self.watchers, &wanted, self.site.token_file.is_some());
                Ok((
                    "text/html; charset=utf-8",
                    page.map_err(|why| (StatusCode::INTERNAL_SERVER_ERROR, why.to_string()))?,
                ))
            }
            (&Method::GET, ["api", "events"]) => {
                Ok(as_json(&self.overview()?.events.iter().map(|own| own.to_json()).collect()))
            }
            (&Method::GET, ["api", "feedback"]) => Ok(as_json(&self.overview()?.feedback_json())),
            (&Method::POST, ["api", "feedback"]) => {
                self.site.admit(request.headers(), self.is_loopback)?;
                let given =
                    Request::parse(request.body()).map_err(|why| (StatusCode::BAD_REQUEST, why))?;
                let unknown = match &given.event {
                    Some((id, _)) => format!("there is no recent event {id:?}"),
                    None => "no series has a name that contains that".to_owned(),
                };
                self.change(given.id.clone(), unknown, move |fleet| fleet.give(&given))
            }
            (&Method::DELETE, ["api", "feedback", id]) => {
                self.site.admit(request.headers(), self.is_loopback)?;
                let id = (*id).to_owned();
                self.change(id.clone(), format!("there is no feedback {id:?}"), move |fleet| {
                    fleet.undo(&id)
                })
            }
            _ => Err((StatusCode::NOT_FOUND, "there is nothing here".to_owned())),
        }
    }

    fn overview(&self) -> Result<Overview, Refused> {
        Some(Overview::gather(&self.watchers, "")).filter(|own| own.is_whole).ok_or_else(busy)
    }

    /// Has every watcher `make` a change to the feedback with this `id`. If none can, it is `unknown`.
    fn change(
        &self,
        id: String,
        unknown: String,
        make: impl Fn(&mut Fleet<'_>) -> Result<Option<String>, Refusal> + Clone + Send + 'static,
    ) -> Outcome {
        let (answers, is_whole) = self.watchers.ask(make);
        let words =
            answers.into_iter().collect::<Result<Vec<_>, _>>().map_err(
                |refusal| match refusal {
                    Refusal::Invalid(why) => (StatusCode::CONFLICT, why),
                    Refusal::NotStored(why) => (StatusCode::INTERNAL_SERVER_ERROR, why),
                },
            )?;
        match words.into_iter().flatten().next() {
            _ if !is_whole => Err(busy()),
            Some(words) => Ok(as_json(&json!({"id": id, "words": words}))),
            None => Err((StatusCode::NOT_FOUND, unknown)),
        }
    }
}

fn respond(outcome: Outcome) -> Response<Vec<u8>> {
    let (status, (kind, body)) = match outcome {
        Ok(answer) => (StatusCode::OK, answer),
        Err((status, why)) => (status, ("text/plain; charset=utf-8", (why + "\n").into_bytes())),
    };
    let mut response = Response::new(body);
    *response.status_mut() = status;
    // In another site's frame, its buttons could be pressed by a trick.
    let headers = [
        (CONTENT_TYPE, kind),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-store"),
        (CONTENT_SECURITY_POLICY, "frame-ancestors 'none'"),
    ];
    response
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn busy() -> Refused {
    (StatusCode::SERVICE_UNAVAILABLE, "a query is starting or busy; try again".to_owned())
}

fn as_json(value: &Value) -> (&'static str, Vec<u8>) {
    ("application/json", format!("{value}\n").into_bytes())
}

fn parameter(request: &http::Request<Vec<u8>>, name: &str) -> Option<String> {
    let value = request
        .uri()
        .query()?
        .split('&')
        .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?;
    Some(percent_decode_str(value).decode_utf8_lossy().into_owned())
}
