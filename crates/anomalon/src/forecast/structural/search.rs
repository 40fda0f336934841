//! Choosing a design by its likelihood, one choice at a time.

use super::design::Design;
use super::trial::Stretch;

/// No search makes more passes over the choices than this.
const MOST_PASSES: usize = 4;

/// The best design near `start`. The interventions of `stretch` are then that design's.
///
/// Every design is judged with the same rows left out. Which those are depends on the design, so
/// the two are found in turn.
pub(super) fn search(stretch: &mut Stretch<'_>, start: Design) -> Design {
    let mut best = start;
    stretch.intervene(&best);
    for _ in 0..MOST_PASSES {
        let (before, mut cost) = (best.clone(), stretch.try_out(&best).cost);
        for choice in 0..best.choices() {
            for other in best.neighbours(choice, stretch.extent) {
                let own = stretch.try_out(&other).cost;
                // Designs that differ only by rounding must not be told apart by it.
                if own < cost - 0.01 {
                    (best, cost) = (other, own);
                }
            }
        }
        if best == before {
            break;
        }
        stretch.intervene(&best);
    }
    best
}
