//! Text on its way to a terminal.

use std::fmt::Display;
use std::io::Write;

/// `text` with whatever a terminal would obey, or reorder a line by, spelled out instead.
pub(crate) fn inert(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control()
            || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Writes `label: message` to standard error. If that is closed there is nobody left to tell.
pub(crate) fn say(label: &str, message: impl Display) {
    let lines: Vec<String> = message.to_string().lines().map(inert).collect();
    let _ = writeln!(std::io::stderr(), "{label}: {}", lines.join("\n  "));
}
