//! The numbers and words of a written time.

/// No spelling of a time has more.
const MOST: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    /// Its value, if it is made of digits. Only the first nine count.
    pub number: Option<u32>,
    /// The last mark before it; a space if there was only space; NUL if there was nothing.
    pub lead: char,
}

/// The tokens of `text`, and how many there are. `None` if it holds what no time does.
pub(super) fn split(text: &str) -> Option<([Token<'_>; MOST], usize)> {
    let (mut tokens, mut count) = ([Token::default(); MOST], 0);
    let (mut rest, mut lead) = (text, '\0');
    while let Some(first) = rest.chars().next() {
        let run = |holds: fn(&u8) -> bool| rest.bytes().take_while(holds).count();
        let length = match first {
            '0'..='9' => run(u8::is_ascii_digit),
            _ if is_letter(first) => rest.find(|c| !is_letter(c)).unwrap_or(rest.len()),
            _ => {
                lead = match first {
                    '-' | '/' | '.' | ':' | '+' => first,
                    '−' => '-',
                    // A comma leads a fraction of a second, unless a space follows it.
                    ',' if !rest[1..].starts_with(' ') => ',',
                    ' ' | '\u{a0}' | '\u{202f}' if lead == '+' => '+',
                    ',' | '_' | ' ' | '\u{a0}' | '\u{202f}' | '@' | '年' | '月' | '日' => ' ',
                    _ => return None,
                };
                rest = &rest[first.len_utf8()..];
                continue;
            }
        };
        let text = &rest[..length];
        let value =
            || text.bytes().take(9).fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0'));
        *tokens.get_mut(count)? = Token { text, number: first.is_ascii_digit().then(value), lead };
        (rest, lead, count) = (&rest[length..], '\0', count + 1);
    }
    Some((tokens, count))
}

/// Whether `c` is a letter of the Latin, Greek or Cyrillic alphabets.
fn is_letter(c: char) -> bool {
    c.is_alphabetic() && c < '\u{530}'
}

const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 8] = ["t", "at", "of", "st", "nd", "rd", "th", "m"];
/// Zones by their abbreviations, in minutes ahead of UTC. CST is taken as America's, BST as
/// Britain's and IST as India's.
const ZONES: [(&str, i32); 30] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("wet", 0),
    ("west", 60),
    ("bst", 60),
    ("cet", 60),
    ("mez", 60),
    ("cest", 120),
    ("mesz", 120),
    ("eet", 120),
    ("eest", 180),
    ("msk", 180),
    ("ist", 330),
    ("sgt", 480),
    ("hkt", 480),
    ("jst", 540),
    ("kst", 540),
    ("aest", 600),
    ("aedt", 660),
    ("nzst", 720),
    ("nzdt", 780),
    ("edt", -240),
    ("est", -300),
    ("cdt", -300),
    ("cst", -360),
    ("mdt", -360),
    ("mst", -420),
    ("pdt", -420),
    ("pst", -480),
];

impl Token<'_> {
    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    fn abbreviates(&self, word: &str) -> bool {
        self.text.len() >= 3 && word.get(..self.text.len()).is_some_and(|start| self.is(start))
    }

    /// The zone that it names, in seconds ahead of UTC.
    pub(super) fn zone(&self) -> Option<i32> {
        ZONES.iter().find(|(name, _)| self.is(name)).map(|(_, minutes)| 60 * minutes)
    }

    /// Whether it is a word that adds nothing to a time.
    pub(super) fn is_filler(&self) -> bool {
        FILLERS.iter().any(|word| self.is(word)) || WEEKDAYS.iter().any(|day| self.abbreviates(day))
    }
}
