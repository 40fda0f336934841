//! The network's inputs. Each is a distance from the centre or a size, in units of the scale, or has no unit at all.
//!
//! Any change here needs new weights, from `cargo xtask fit forecast`. A further expert, such as one on other series that drive
//! this one, is one more guess, and gets its inputs with the rest.

use anomalon_core::Span;

use super::running::{Combination, Draft};

pub(crate) const INPUTS: usize = 90;
pub(crate) type Inputs = [f32; INPUTS];

/// Inputs as they are gathered. One that is not known is zero.
struct Gathered {
    inputs: Inputs,
    count: usize,
}

impl Gathered {
    fn add(&mut self, figures: impl IntoIterator<Item = f64>, squash: impl Fn(f32) -> f32) {
        for figure in figures {
            let input = squash(figure.clamp(-1e9, 1e9) as f32);
            self.inputs[self.count] = if input.is_nan() { 0.0 } else { input.clamp(-4.0, 4.0) };
            self.count += 1;
        }
    }

    /// Small figures stay as they are, and large ones become logarithms.
    fn signed(&mut self, figures: impl IntoIterator<Item = f64>) {
        self.add(figures, |x| ((x.abs() + (x * x + 1.0).sqrt()).ln() / 2.0).copysign(x));
    }

    fn sizes(&mut self, figures: impl IntoIterator<Item = f64>) {
        self.add(figures, |size| (size + 0.05).ln() / 2.0);
    }

    fn plain(&mut self, figures: impl IntoIterator<Item = f64>) {
        self.add(figures, |figure| figure);
    }
}

impl Combination {
    /// What the network is to see of the row that this is the `draft` of, in a series with this `step`.
    pub(crate) fn inputs(&self, draft: &Draft, step: Option<Span>) -> Inputs {
        let Self { lags, errors, phases, periods: [short, long], .. } = self;
        let distance = |value: f64| (value - draft.centre) / draft.scale;
        let size = errors.scale();
        let mut all = Gathered { inputs: [0.0; INPUTS], count: 0 };

        // What each guess says, and how it has done.
        all.signed(draft.guesses.map(distance));
        let known = || {
            errors
                .guesses
                .iter()
                .zip(draft.guesses)
                .map(|(past, guess)| past.map(|x| x + 0.0 * guess))
        };
        all.add(known().map(|[slow, ..]| slow / size), |ratio| {
            2.0 * (ratio - 1.0) / (ratio + 1.0).sqrt()
        });
        all.sizes(known().map(|[_, recent, _]| recent / size));
        all.signed([0, 1, 8, 9, 10].map(|guess| errors.guesses[guess][2] / size));

        // The latest rows, and how far the series has ranged.
        all.signed(lags.latest[1..].iter().map(|&value| distance(value)));
        let slow = [
            lags.of_values.next()[3],
            draft.opinions.leading().expected + lags.of_departures.next()[3],
        ];
        all.signed(slow.into_iter().chain(lags.extent).map(distance));

        // The same moment in earlier cycles.
        all.signed(lags.across_cycles(*short, |rows| lags.back(rows)).map(distance));
        let near = [
            lags.across_cycles(*long, |rows| lags.back(rows))[1],
            lags.back(*short),
            phases.mean(),
        ];
        all.signed(near.map(distance));
        let [next, last] = [short.wrapping_sub(1), *short]
            .map(|rows| lags.back(rows) - lags.back(rows.wrapping_add(1)));
        all.signed([next / draft.scale, last / draft.scale]);
        let [lowest, middle, highest] = lags.across_cycles(*short, |rows| errors.back(rows));
        all.signed([lowest, middle, highest].map(|error| error / size));
        all.sizes([phases.scatter() / draft.scale]);
        let allowed_for = phases.noisiness().ln();
        all.plain(
            [phases.log_size(0), phases.log_size(1), phases.log_size(4)]
                .map(|log| (log - allowed_for) / 2.0),
        );
        all.plain([allowed_for / 2.0, phases.cycles_seen().ln_1p() / 4.0]);

        // The centre's errors.
        all.signed(errors.latest.into_iter().chain(errors.tails.map(|tail| tail / size)));
        all.sizes(
            errors.recent.into_iter().chain([errors.median / size, self.quantum() / draft.scale]),
        );
        all.signed([4.0 * errors.unrest, 4.0 * errors.correlation]);

        // What kind of row and series it is.
        all.plain([
            (self.gap as f64).ln_1p() / 2.0,
            draft.widening.ln(),
            (1.0 + errors.count as f64).ln() / 4.0,
        ]);
        let hours = step.map_or(f64::NAN, |step| 24.0 * step.ratio(Span::DAY));
        all.plain([
            hours.ln().clamp(-5.0, 7.0) / 5.0,
            self.ties,
            f64::from(draft.opinions.profile.season != 0.0),
        ]);
        all.plain([1, 8, 9].map(|guess| f64::from(draft.guesses[guess].is_finite())));
        debug_assert_eq!(all.count, INPUTS);
        all.inputs
    }
}
