//! Streaming SCAPA against the plain dynamic programme, at the paper's settings.
//!
//!     cargo bench -p anomalon-benches
//!
//! The plain programme here is the one a careful person would write, with prefix sums and one
//! logarithm per candidate. The tests' twin is slower still, and would flatter the ratio.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anomalon_scapa::{Params, Scapa, VectorPath};
use anomalon_simulate::{Curve, Traffic};
use criterion::{Criterion, Throughput};

const COLLECTIVE_PENALTY: f64 = 75.0;
const POINT_PENALTY: f64 = 25.0;
const MIN_LEN: usize = 30;
const MAX_LEN: usize = 250;
/// How many times as fast as the plain programme the best vector path must be.
const TARGET: f64 = 8.0;

/// The first and last row of each anomaly.
type Spans = Vec<(usize, usize)>;

/// Twenty days of perfect residuals, a sixth of them anomalous.
fn residuals() -> Vec<f64> {
    let mut traffic = Traffic::default();
    (traffic.days, traffic.clean_days, traffic.noise) = (20, 0, 1.0);
    (traffic.curve, traffic.drift) = (Curve::Custom(vec![0.0]), 0.0);
    traffic.generate(1).expect("the settings are valid").values
}

fn streaming(values: &[f64], path: VectorPath) -> Spans {
    let mut params = Params::default();
    (params.collective_penalty, params.point_penalty) = (COLLECTIVE_PENALTY.into(), POINT_PENALTY);
    (params.min_len, params.max_len) = (MIN_LEN, MAX_LEN);
    let mut scapa = Scapa::new(&params, 1).expect("the settings are valid").with_vector_path(path);
    let mut closed = Vec::new();
    for &value in values {
        closed.extend_from_slice(&scapa.push(&[value]).expect("there is one channel").closed);
    }
    closed.extend_from_slice(&scapa.flush().closed);
    closed.iter().map(|segment| (segment.first as usize, segment.last as usize)).collect()
}

fn plain(values: &[f64]) -> Spans {
    let gamma = (-1.0 - POINT_PENALTY).exp();
    let (mut sums, mut squares, mut costs) = (vec![0.0], vec![0.0], vec![0.0]);
    // The length of the anomaly that ends at each row, or 0.
    let mut lens = Vec::new();
    for (row, z) in values.iter().enumerate() {
        let end = row + 1;
        sums.push(sums[row] + z);
        squares.push(squares[row] + z * z);
        let point = 1.0 + (gamma + z * z).ln() + POINT_PENALTY;
        let mut best =
            if point + 1e-9 < z * z { (costs[row] + point, 1) } else { (costs[row] + z * z, 0) };
        for len in MIN_LEN..=MAX_LEN.min(end) {
            let count = len as f64;
            let mean = (sums[end] - sums[end - len]) / count;
            let variance = (squares[end] - squares[end - len]) / count - mean * mean;
            let cost =
                costs[end - len] + count * (1.0 + variance.max(1e-8).ln()) + COLLECTIVE_PENALTY;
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
    let values = residuals();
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
