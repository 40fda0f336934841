use std::f64::consts::TAU;

/// The shape of a day's traffic. The built-in ones lie within about 0.1 to 0.9.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Curve {
    /// Quiet before dawn, a long afternoon and an evening peak.
    Residential,
    /// A plateau over working hours, with steep sides and a dip at lunch.
    Office,
    /// Narrow morning and evening peaks.
    Commuter,
    /// A plain sine, lowest at midnight.
    Sine,
    /// Values at even steps from midnight, joined by straight lines.
    Custom(Vec<f64>),
}

impl Curve {
    /// The traffic at `phase` of the day, from 0 up to 1.
    pub(crate) fn at(&self, phase: f64) -> f64 {
        let hour = 24.0 * phase;
        let bump = |centre: f64, width: f64| {
            let distance = (hour - centre + 12.0).rem_euclid(24.0) - 12.0;
            (-0.5 * (distance / width).powi(2)).exp()
        };
        let ramp = |centre: f64, width: f64| 1.0 / (1.0 + ((centre - hour) / width).exp());
        match self {
            Self::Residential => 0.1 + 0.42 * bump(13.0, 3.4) + 0.76 * bump(20.5, 2.4),
            Self::Office => {
                0.1 + 0.8 * (ramp(8.5, 0.2) - ramp(17.5, 0.35)) - 0.15 * bump(12.5, 0.5)
            }
            Self::Commuter => {
                0.1 + 0.25 * bump(13.0, 3.5) + 0.7 * bump(8.0, 0.8) + 0.6 * bump(17.5, 1.1)
            }
            Self::Sine => 0.5 - 0.4 * (TAU * phase).cos(),
            Self::Custom(values) => {
                let position = phase * values.len() as f64;
                let [from, to] =
                    [0, 1].map(|step| values[(position as usize + step) % values.len()]);
                from + position.fract() * (to - from)
            }
        }
    }
}
