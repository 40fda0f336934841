//! What one core can do at best, and how near each kernel comes.

use std::hint::black_box;
use std::time::Instant;

use anomalon_benches::KERNELS;
use anyhow::Result;
use pulp::{Arch, Simd, WithSimd};

use super::race::TURNS;
use super::section::shown;

/// Independent sums: enough to keep every port busy, and few enough for sixteen registers.
const CHAINS: usize = 12;
/// A limit is the best of this many tries, each of so many operations or bytes.
const TRIES: usize = 20;
const AMOUNT: usize = 1 << 29;

struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut sums = black_box([simd.splat_f64s(1.0); CHAINS]);
        let (factor, term) = black_box((simd.splat_f64s(0.5), simd.splat_f64s(1.0)));
        for _ in 0..AMOUNT / (CHAINS * S::F64_LANES) {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, term);
            }
        }
        black_box(sums.into_iter().reduce(|a, b| simd.add_f64s(a, b)));
    }
}

struct Reads<'a>(&'a [f64]);

impl WithSimd for Reads<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut sums = [simd.splat_f64s(0.0); CHAINS];
        for _ in 0..AMOUNT / size_of_val(self.0) {
            for vectors in S::as_simd_f64s(black_box(self.0)).0.as_chunks::<CHAINS>().0 {
                for (sum, &vector) in sums.iter_mut().zip(vectors) {
                    *sum = simd.xor_f64s(*sum, vector);
                }
            }
        }
        black_box(sums.into_iter().reduce(|a, b| simd.add_f64s(a, b)));
    }
}

fn per_second(run: impl Fn()) -> f64 {
    let rate = |_| {
        let start = Instant::now();
        run();
        AMOUNT as f64 / start.elapsed().as_secs_f64()
    };
    (0..TRIES).map(rate).fold(0.0, f64::max)
}

/// Bytes a second, from an array of `footprint` bytes that starts on a cache line.
fn bandwidth(footprint: usize) -> f64 {
    let values = vec![1.0; footprint / 8 + 8];
    let aligned = &values[values.as_ptr().align_offset(64).min(8)..][..footprint / 8];
    per_second(|| Arch::new().dispatch(Reads(aligned)))
}

/// Its part of the page.
pub(super) fn section() -> Result<String> {
    let peak = per_second(|| Arch::new().dispatch(MultiplyAdds));
    let mut text = format!(
        "\n## How near the processor's limits\n\nOne core did {:.0} billion multiply-adds a second on `f64` in a bare loop. Each \
         kernel's operations and bytes are [counted from its inner loop](../benches/src), and set against that, and against a \
         bare loop that reads an array of the same size. Its time includes all the work around the loop.\n\n\
         | work | time | arithmetic, billions a second | of the limit | reading, GB a second | of the limit |\n|---|---|---|---|---|---|\n",
        peak / 1e9
    );
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    for work in KERNELS {
        let work = work()?;
        let Some(load) = work.load else { continue };
        let mut runs = (0..TURNS).map(|_| pool.install(&work.run));
        let seconds =
            runs.try_fold(f64::INFINITY, |least, run| run.map(|run| least.min(run.seconds)))?;
        let share = |amount: f64, limit: f64| {
            format!("{:.1} | {:.0}%", amount / seconds / 1e9, 100.0 * amount / seconds / limit)
        };
        let (arithmetic, reading) =
            (share(load.operations, peak), share(load.bytes, bandwidth(load.footprint)));
        text += &format!("| {} | {} | {arithmetic} | {reading} |\n", work.name, shown(seconds));
    }
    Ok(text
        + "\nVUS is near neither limit: its time goes to a sort and to searches, which wait on branches. A lone channel of SCAPA \
        [skips most sweeps](narx-scapa.md#speed), so its loop is shown on two.\n")
}
