//! The parts of a number as people write it.

use super::units;
use crate::read::Decimal;

const MINUSES: [char; 3] = ['-', '−', '–'];
const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₽'];
/// Besides points and commas, what may set thousands apart.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Debug, Clone, Copy)]
pub(super) struct Spelling<'a> {
    is_negative: bool,
    /// The digits, with their marks.
    pub body: &'a str,
    exponent: &'a str,
    /// A currency or a unit, or nothing.
    pub unit: &'a str,
}

impl<'a> Spelling<'a> {
    pub(super) fn of(cell: &'a str) -> Option<Self> {
        let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let bracketed = bracketed.filter(|inside| !inside.ends_with(char::is_alphabetic));
        let text = bracketed.unwrap_or(cell);
        let (prefix, rest) =
            text.split_at(text.find(|c: char| c.is_ascii_digit() || c == '.' || c == ',')?);
        let currency =
            prefix.trim_matches(|c| MINUSES.contains(&c) || c == '+' || SPACERS[..4].contains(&c));
        if !currency.is_empty() && !currency.strip_prefix(CURRENCIES).is_some_and(str::is_empty) {
            return None;
        }

        let is_in_body =
            |c: char| c.is_ascii_digit() || c == '.' || c == ',' || SPACERS.contains(&c);
        let body = rest[..rest.find(|c| !is_in_body(c)).unwrap_or(rest.len())].trim_end();
        let (exponent, rest) = rest[body.len()..].split_at(exponent_length(&rest[body.len()..]));
        let suffix = rest.strip_prefix(MINUSES).unwrap_or(rest);
        let minuses = prefix.matches(MINUSES).count()
            + usize::from(suffix.len() < rest.len())
            + usize::from(bracketed.is_some());
        let is_unit = suffix.is_empty()
            || (currency.is_empty()
                && units::could_be(suffix.trim_start(), suffix.starts_with(SPACERS)));
        (is_unit && minuses <= 1 && body.contains(|c: char| c.is_ascii_digit())).then(|| Self {
            is_negative: minuses == 1,
            body,
            exponent,
            unit: if suffix.is_empty() { currency } else { suffix.trim_start() },
        })
    }

    /// The number as a programming language spells it, if it can be read with this decimal mark.
    pub(super) fn plain(&self, decimal: Decimal) -> Option<String> {
        let mark = if decimal == Decimal::Comma { ',' } else { '.' };
        let (whole, fraction) = self.body.split_once(mark).unwrap_or((self.body, ""));
        let spacer = whole.chars().find(|c| !c.is_ascii_digit());
        let is_sound = fraction.bytes().all(|byte| byte.is_ascii_digit())
            && spacer.is_none_or(|spacer| self.exponent.is_empty() && is_grouped(whole, spacer));
        is_sound.then(|| {
            let mut plain = String::with_capacity(self.body.len() + self.exponent.len() + 2);
            plain.extend(self.is_negative.then_some('-'));
            plain.extend(whole.chars().filter(char::is_ascii_digit));
            plain.extend([".", fraction, self.exponent]);
            plain
        })
    }

    /// Whether, read with this decimal mark, it has its thousands set apart.
    pub(super) fn is_grouped(&self, decimal: Decimal) -> bool {
        let mark = if decimal == Decimal::Comma { ',' } else { '.' };
        self.body.contains(|c: char| !c.is_ascii_digit() && c != mark)
    }
}

fn exponent_length(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return 0 };
    let digits = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    if rest.len() < digits.len() { text.len() - rest.len() } else { 0 }
}

/// Whether `spacer` parts `whole` into threes, or into twos before the last three as in India.
fn is_grouped(whole: &str, spacer: char) -> bool {
    let mut groups = whole.split(spacer).map(str::len);
    let (first, last) = (groups.next().unwrap_or(0), groups.next_back());
    whole.chars().all(|c| c.is_ascii_digit() || c == spacer)
        && !whole.starts_with('0')
        && last == Some(3)
        && (((1..=3).contains(&first) && groups.clone().all(|digits| digits == 3))
            || ((1..=2).contains(&first) && spacer == ',' && groups.all(|digits| digits == 2)))
}

/// Whether `cell` is a number with one decimal mark or the other.
pub(in crate::read) fn looks_numeric(cell: &str) -> bool {
    let is_read = |spelling: Spelling<'_>| {
        spelling.plain(Decimal::Point).or_else(|| spelling.plain(Decimal::Comma)).is_some()
    };
    cell.parse::<f64>().is_ok()
        || (Spelling::of(cell).is_some_and(is_read) && cell.parse::<std::net::Ipv4Addr>().is_err())
}
