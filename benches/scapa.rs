//! Streaming SCAPA against the plain dynamic programme, at the paper's settings.
//!
//!     cargo bench -p anomalon-benches --bench scapa
//!
//! The plain programme here is the one a careful person would write, with prefix sums and one
//! logarithm per candidate. The tests' twin is slower still, and would flatter the ratio.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anomalon::scapa::{Params, VectorPath};
use anomalon_benches::scapa::{collective_penalty, residuals, segments};
use criterion::{Criterion, Throughput};

/// How many times as fast as the plain programme the best vector path must be.
const TARGET: f64 = 8.0;

/// The first and last row of each anomaly.
type Spans = Vec<(usize, usize)>;

fn streaming(values: &[f64], path: VectorPath) -> Spans {
    let closed = segments(values, path).expect("the settings are valid");
    closed.iter().map(|segment| (segment.first as usize, segment.last as usize)).collect()
}

fn plain(values: &[f64]) -> Spans {
    let params @ Params { point_penalty, min_len, max_len, .. } = Params::published();
    let collective_penalty = collective_penalty(&params).expect("the settings are valid");
    let gamma = (-1.0 - point_penalty).exp();
    let (mut sums, mut squares, mut costs) = (vec![0.0], vec![0.0], vec![0.0]);
    // The length of the anomaly that ends at each row, or 0.
    let mut lens = Vec::new();
    for (row, z) in values.iter().enumerate() {
        let end = row + 1;
        sums.push(sums[row] + z);
        squares.push(squares[row] + z * z);
        let point = 1.0 + (gamma + z * z).ln() + point_penalty;
        let mut best =
            if point + 1e-9 < z * z { (costs[row] + point, 1) } else { (costs[row] + z * z, 0) };
        for len in min_len..=max_len.min(end) {
            let count = len as f64;
            let mean = (sums[end] - sums[end - len]) / count;
            let variance = (squares[end] - squares[end - len]) / count - mean * mean;
            let cost =
                costs[end - len] + count * (1.0 + variance.max(1e-8).ln()) + collective_penalty;
            if cost < best.0 {
                best = (cost, len);
            }
        }
        costs.push(best.0);
        lens.push(best.1);
    }
    let mut spans = Vec::new();
    while let Some(len) = lens.pop() {
        if len > 0 {
            spans.push((lens.len() + 1 - len, lens.len()));
            lens.truncate(lens.len() + 1 - len);
        }
    }
    spans.reverse();
    spans
}

/// The median of the ratios from runs in turn, so that a busy moment slows both sides alike.
fn speed_up(values: &[f64], path: VectorPath) -> f64 {
    let seconds = |run: &dyn Fn() -> Spans| {
        let start = Instant::now();
        black_box(run());
        start.elapsed().as_secs_f64()
    };
    let ratio =
        |_| seconds(&|| plain(black_box(values))) / seconds(&|| streaming(black_box(values), path));
    let mut ratios: Vec<f64> = (0..21).map(ratio).collect();
    ratios.sort_by(f64::total_cmp);
    ratios[ratios.len() / 2]
}

fn main() {
    let values = residuals().expect("the settings are valid");
    let mut criterion = Criterion::default()
        .measurement_time(Duration::from_secs(3))
        .sample_size(20)
        .configure_from_args();
    let mut group = criterion.benchmark_group("scapa");
    group.throughput(Throughput::Elements(values.len() as u64));
    group.bench_function("plain", |bencher| bencher.iter(|| plain(black_box(&values))));
    for path in VectorPath::available() {
        assert_eq!(streaming(&values, path), plain(&values));
        group.bench_function(path.name(), |bencher| {
            bencher.iter(|| streaming(black_box(&values), path))
        });
    }
    group.finish();
    criterion.final_summary();

    for path in VectorPath::available() {
        let (name, ratio) = (path.name(), speed_up(&values, path));
        println!(
            "{name}: {ratio:.1} times as fast as the plain programme (target for the best path: {TARGET})"
        );
    }
}
