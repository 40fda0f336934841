/// A user's `text` with whatever a terminal would obey, or reorder a line by, spelled out instead.
///
/// ```
/// assert_eq!(anomalon_support::inert("a\u{1b}[2J\n"), r"a\u{1b}[2J\n");
/// ```
pub fn inert(text: &str) -> String {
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
