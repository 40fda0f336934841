//! The HTML around the data.
//!
//! Users' text is only ever in the JSON, which the script sets as text. The page's policy allows
//! that one script and no request, so a slip there would still run and fetch nothing. A live page may
//! ask its own server.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;
use sha2::{Digest, Sha256};

/// Longer text is cut short.
const LONGEST: usize = 300;

const BODY: &str = include_str!("../assets/body.html");
const STYLE: &str = concat!(
    include_str!("../assets/uplot/uPlot.min.css"),
    include_str!("../assets/theme.css"),
    include_str!("../assets/layout.css"),
);
const SCRIPT: &str = concat!(
    "/* uPlot\n\n",
    include_str!("../assets/uplot/LICENSE"),
    "*/\n",
    include_str!("../assets/uplot/uPlot.iife.min.js"),
    "\n(() => {\n\"use strict\";\n",
    include_str!("../assets/data.js"),
    include_str!("../assets/words.js"),
    include_str!("../assets/marks.js"),
    include_str!("../assets/plot.js"),
    include_str!("../assets/heat_map.js"),
    include_str!("../assets/series.js"),
    include_str!("../assets/table.js"),
    include_str!("../assets/gallery.js"),
    include_str!("../assets/page.js"),
);
const LIVE_STYLE: &str = include_str!("../assets/live.css");
const LIVE_SCRIPT: &str =
    concat!(include_str!("../assets/feedback.js"), include_str!("../assets/live.js"));

pub(crate) fn write(mut out: impl Write, is_live: bool, data: &impl Serialize) -> io::Result<()> {
    let (more_style, more_script, requests) =
        if is_live { (LIVE_STYLE, LIVE_SCRIPT, "; connect-src 'self'") } else { ("", "", "") };
    // A browser hashes the script with its line ends made alike, whatever the checkout did to them.
    let script = [SCRIPT, more_script, "})();\n"].concat().replace("\r\n", "\n");
    let hash = STANDARD.encode(Sha256::digest(&script));
    // With no `<`, nothing in the data can end its element.
    let data = serde_json::to_string(data)?.replace('<', "\\u003c");
    write!(
        out,
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; \
         style-src 'unsafe-inline'; script-src 'sha256-{hash}'{requests}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>Anomalies</title>\n<style>\n{STYLE}{more_style}</style>\n\
         </head>\n<body>\n{BODY}<script id=\"data\" type=\"application/json\">{data}</script>\n\
         <script>{script}</script>\n</body>\n</html>\n"
    )?;
    out.flush()
}

/// A user's `text`, with whatever is invisible or would reorder a line spelled out.
pub(crate) fn shown(text: &str) -> String {
    let mut kept: String = text.chars().take(LONGEST).collect();
    kept.extend((kept.len() < text.len()).then_some('…'));
    anomalon_support::inert(&kept)
}

/// `value` to three significant digits, which is all that a drawing shows.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{:.2e}", value.clamp(-1e300, 1e300)).parse().unwrap_or(value)
}
