use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex, PoisonError};

use axum::Router;
use axum::body::{Body, Bytes, to_bytes};
use axum::extract::State;
use axum::middleware::{self, Next};
use axum::response::IntoResponse;
use axum::routing::get;
use http::request::Parts;
use http::{Request, Response, StatusCode, header};

use crate::Page;

const LARGEST_BODY: usize = 64 << 10;
/// The requests for other paths that are worked on at once.
const MOST_AT_ONCE: usize = 4;

#[derive(Debug, Clone, Default)]
struct Shown {
    page: Bytes,
    trouble: Option<String>,
}

type Shared = Arc<Mutex<Shown>>;

/// Serves `/metrics` and `/healthz` from a thread of its own, until the process ends.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    shown: Shared,
}

impl Server {
    /// Starts serving on `listener`, with an empty page.
    ///
    /// # Errors
    ///
    /// If the system will not let `listener` be polled.
    pub fn start(listener: TcpListener) -> io::Result<Self> {
        Self::start_with(listener, |_| status_alone(StatusCode::NOT_FOUND))
    }

    /// The same, and `others` answers the requests for any other path. It may block. A request's body
    /// has at most 64 KiB.
    ///
    /// # Errors
    ///
    /// As for [`start`](Self::start).
    pub fn start_with(
        listener: TcpListener,
        others: impl Fn(Request<Vec<u8>>) -> Response<Vec<u8>> + Clone + Send + Sync + 'static,
    ) -> io::Result<Self> {
        Self::start_screened(listener, |_| None, others)
    }

    /// The same, and `screen` sees the head of every request first. If it gives an answer, such as a refusal,
    /// the request goes no further. It must not block for long.
    ///
    /// # Errors
    ///
    /// As for [`start`](Self::start).
    pub fn start_screened(
        listener: TcpListener,
        screen: impl Fn(&Parts) -> Option<Response<Vec<u8>>> + Clone + Send + Sync + 'static,
        others: impl Fn(Request<Vec<u8>>) -> Response<Vec<u8>> + Clone + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let server = Self { address: listener.local_addr()?, shown: Shared::default() };
        let routes = Router::new().route("/metrics", get(metrics)).route("/healthz", get(health));
        let routes = routes.fallback(move |request| pass_on(request, others.clone()));
        let routes =
            routes.layer(middleware::from_fn(move |request: Request<Body>, next: Next| {
                let (head, body) = request.into_parts();
                let answer = screen(&head);
                async move {
                    match answer {
                        Some(answer) => answer.map(Body::from),
                        None => next.run(Request::from_parts(head, body)).await,
                    }
                }
            }));
        let routes = routes.with_state(server.shown.clone());
        let runtime = tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(MOST_AT_ONCE)
            .enable_all()
            .build()?;
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        std::thread::spawn(move || runtime.block_on(async { axum::serve(listener, routes).await }));
        Ok(server)
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves `page` from now on. While there is `trouble`, `/healthz` gives it with status 503.
    pub fn show(&self, page: Page, trouble: Option<String>) {
        let shown = Shown { page: page.into_text().into(), trouble };
        *self.shown.lock().unwrap_or_else(PoisonError::into_inner) = shown;
    }
}

fn now(shown: &Shared) -> Shown {
    shown.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

async fn metrics(State(shown): State<Shared>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], now(&shown).page)
}

async fn health(State(shown): State<Shared>) -> impl IntoResponse {
    match now(&shown).trouble {
        Some(trouble) => (StatusCode::SERVICE_UNAVAILABLE, trouble + "\n"),
        None => (StatusCode::OK, "ok\n".to_owned()),
    }
}

async fn pass_on(
    request: Request<Body>,
    handler: impl FnOnce(Request<Vec<u8>>) -> Response<Vec<u8>> + Send + 'static,
) -> Response<Body> {
    let (head, body) = request.into_parts();
    let response = match to_bytes(body, LARGEST_BODY).await {
        Ok(body) => {
            tokio::task::spawn_blocking(move || handler(Request::from_parts(head, body.into())))
                .await
                .unwrap_or_else(|_| status_alone(StatusCode::INTERNAL_SERVER_ERROR))
        }
        Err(_) => status_alone(StatusCode::PAYLOAD_TOO_LARGE),
    };
    response.map(Body::from)
}

fn status_alone(status: StatusCode) -> Response<Vec<u8>> {
    let mut response = Response::default();
    *response.status_mut() = status;
    response
}
