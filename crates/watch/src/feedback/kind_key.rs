//! What stands for a kind of anomaly in feedback, which outlasts changes to the catalogue.

use anomalon::Kinds;

use super::KindKey;

impl KindKey {
    /// That of the kind which has this `number` among `kinds`.
    pub(crate) fn of(number: usize, kinds: &Kinds) -> Self {
        let before = kinds.last_given();
        Self(if number > before { (number - before) as i64 } else { -(number as i64) })
    }

    /// The number that its kind has now.
    pub(crate) fn number(self, kinds: &Kinds) -> usize {
        let own = self.0.unsigned_abs() as usize;
        if self.0 < 0 { own } else { kinds.current(kinds.last_given().saturating_add(own)) }
    }
}
