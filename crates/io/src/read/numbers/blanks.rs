//! What the user says is missing too.

use crate::read::Decimal;

#[derive(Debug)]
pub(super) struct Blanks(Vec<Blank>);

#[derive(Debug)]
struct Blank {
    text: String,
    number: Option<f64>,
    is_met: bool,
}

impl Blanks {
    /// Those of the `texts` that are numbers may have a point, or the table's `decimal` mark.
    pub(super) fn new(texts: &[String], decimal: Decimal) -> Self {
        let blank = |text: &str| {
            let spelled = || super::plain(text, decimal)?.parse().ok();
            Blank {
                text: text.to_owned(),
                number: text.parse().ok().or_else(spelled),
                is_met: false,
            }
        };
        Self(texts.iter().map(|text| blank(text.trim())).collect())
    }

    #[inline]
    pub(super) fn has_text(&mut self, cell: &str) -> bool {
        self.meet(|blank| blank.text.eq_ignore_ascii_case(cell))
    }

    /// A logger that keeps single precision writes -9999.9 as -9999.900390625.
    #[inline]
    pub(super) fn has_number(&mut self, value: f64) -> bool {
        self.meet(|blank| blank.number.is_some_and(|n| value == n || value == f64::from(n as f32)))
    }

    fn meet(&mut self, matches: impl Fn(&Blank) -> bool) -> bool {
        let mut is_met = false;
        for blank in self.0.iter_mut().filter(|blank| matches(blank)) {
            (blank.is_met, is_met) = (true, true);
        }
        is_met
    }

    pub(super) fn note(&self) -> Option<String> {
        let unmet = self.0.iter().filter(|blank| !blank.is_met);
        let unmet: Vec<String> = unmet.map(|blank| format!("{:?}", blank.text)).collect();
        (!unmet.is_empty()).then(|| format!("no value matched --missing {}", unmet.join(" or ")))
    }
}
