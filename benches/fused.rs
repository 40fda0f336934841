//! The fused kernel of c-means beside faer. It stays only while it is at least 1.3 times as fast.
//!
//!     cargo bench -p anomalon-benches --bench fused
//!
//! Both write the squared distances from blocks of points to every centre, and find each point's least. faer gets
//! the norms as two more columns of its product, and the same prefetching.

#[path = "../crates/fcm-ecdf/src/expansion.rs"]
mod expansion;
#[expect(dead_code, reason = "only the kernel's types are needed")]
#[path = "../crates/fcm-ecdf/src/lanes.rs"]
mod lanes;

use std::hint::black_box;
use std::time::Instant;

use aligned_vec::{AVec, CACHELINE_ALIGN, avec};
use criterion::Criterion;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

use expansion::{expanded_squares, prefetch};
use lanes::{BLOCK, Lanes, each_pair};

const TARGET: f64 = 1.3;
const WIDTH: usize = 20;
const CLUSTERS: usize = 16;
/// A block holds its points' coordinates, a 1 and their squared norms.
const COLUMNS: usize = WIDTH + 2;

struct Data {
    blocks: AVec<Lanes>,
    /// A column for each centre: −2c, |c|² and 1.
    factors: Mat<f64>,
    /// The same without the 1, for two centres at a time.
    paired: Vec<[f64; 2]>,
}

impl Data {
    fn new(points: usize) -> Self {
        let along = |point: usize, axis: usize| ((point * WIDTH + axis) as f64).sin();
        let norm = |point| (0..WIDTH).map(|axis| along(point, axis).powi(2)).sum::<f64>();
        let column = |place: usize| {
            std::array::from_fn(|lane| match (place / COLUMNS * BLOCK + lane, place % COLUMNS) {
                (point, axis @ ..WIDTH) => along(point, axis),
                (_, WIDTH) => 1.0,
                (point, _) => norm(point),
            })
        };
        let factors = Mat::from_fn(COLUMNS, CLUSTERS, |row, centre| match row {
            ..WIDTH => -2.0 * along(centre, row),
            WIDTH => norm(centre),
            _ => 1.0,
        });
        let rows = (0..CLUSTERS).step_by(2).flat_map(|c| (0..=WIDTH).map(move |row| (row, c)));
        let paired = rows.map(|(row, c)| [factors[(row, c)], factors[(row, c + 1)]]).collect();
        let columns = (0..points.div_ceil(BLOCK) * COLUMNS).map(column);
        Self { blocks: AVec::from_iter(CACHELINE_ALIGN, columns), factors, paired }
    }

    /// The sum of the least squared distances.
    fn sweep<const IS_FUSED: bool>(&self) -> f64 {
        Arch::new().dispatch(Sweep::<IS_FUSED>(self))
    }
}

struct Sweep<'a, const IS_FUSED: bool>(&'a Data);

impl<const IS_FUSED: bool> WithSimd for Sweep<'_, IS_FUSED> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Data { blocks, factors, paired } = self.0;
        let (mut squares, mut total) = (avec![[0.0; BLOCK]; CLUSTERS], [0.0; BLOCK]);
        for (block, points) in blocks.chunks_exact(COLUMNS).enumerate() {
            let next = blocks[(block + 1) * COLUMNS..].get(..COLUMNS).unwrap_or_default();
            let mut ahead = next.as_flattened().as_chunks().0.iter();
            let mut least = [f64::INFINITY; BLOCK];
            if IS_FUSED {
                let (points, pairs) =
                    ((&points[..WIDTH], &points[WIDTH + 1]), paired.chunks_exact(WIDTH + 1));
                for (out, factors) in squares.as_chunks_mut().0.iter_mut().zip(pairs) {
                    expanded_squares(simd, points, factors, out, &mut least, &mut ahead);
                }
            } else {
                let half = ahead.len() / 2;
                ahead.by_ref().take(half).for_each(prefetch);
                let points = MatRef::from_column_major_slice(points.as_flattened(), BLOCK, COLUMNS);
                let out = MatMut::from_column_major_slice_mut(
                    squares.as_flattened_mut(),
                    BLOCK,
                    CLUSTERS,
                );
                matmul(out, Accum::Replace, points, factors, 1.0, Par::Seq);
                ahead.for_each(prefetch);
                for squares in squares.iter() {
                    least = each_pair!(simd.min_f64s, least, *squares);
                }
            }
            black_box(&mut squares);
            total = each_pair!(simd.add_f64s, total, least);
        }
        total.iter().sum()
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    // The first fit in the second-level cache, and the others are the speed page's.
    for points in [2000, 100_000] {
        let data = Data::new(points);
        assert!((data.sweep::<true>() / data.sweep::<false>() - 1.0).abs() < 1e-9);
        let mut group = criterion.benchmark_group(format!("distances of {points} points"));
        group.bench_function("fused", |bencher| bencher.iter(|| data.sweep::<true>()));
        group.bench_function("faer", |bencher| bencher.iter(|| data.sweep::<false>()));
        group.finish();

        // In turns, so that a busy moment slows both alike.
        let mut best = [f64::INFINITY; 2];
        for _ in 0..200 {
            for (best, sweep) in best.iter_mut().zip([Data::sweep::<true>, Data::sweep::<false>]) {
                let start = Instant::now();
                black_box(sweep(&data));
                *best = best.min(start.elapsed().as_secs_f64());
            }
        }
        println!(
            "{points} points: {:.2} times as fast as faer (target: {TARGET})",
            best[1] / best[0]
        );
    }
    criterion.final_summary();
}
