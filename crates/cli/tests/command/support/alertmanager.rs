//! An Alertmanager that only keeps what it is sent.

use std::sync::{Arc, Mutex};

use serde_json::Value;

use super::fake_server::serve;

/// Its address, and the alerts that it has been sent.
pub(crate) fn alertmanager() -> (String, Arc<Mutex<Vec<Value>>>) {
    let posts = Arc::new(Mutex::new(Vec::new()));
    let log = posts.clone();
    let url = serve(move |request| {
        // A process that is killed may send half a body.
        log.lock()
            .unwrap()
            .extend(serde_json::from_str::<Vec<Value>>(&request.body).unwrap_or_default());
        (200, String::new())
    });
    (url, posts)
}

/// Whether `alert` is sent to fire, and not to be resolved.
pub(crate) fn is_firing(alert: &Value) -> bool {
    alert["endsAt"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap() > jiff::Timestamp::now()
}
