//! Each kernel and the whole pipeline, for comparing one commit with another.
//!
//!     cargo bench -p anomalon-benches --bench kernels [NAME]

use std::time::Duration;

use anomalon::simulate::Traffic;
use anomalon::{Config, Input, Pipeline};
use anomalon_benches::KERNELS;
use anyhow::Result;
use criterion::{Criterion, SamplingMode, Throughput};

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_secs(1))
        .configure_from_args();
    let mut group = criterion.benchmark_group("kernels");
    group.sampling_mode(SamplingMode::Flat);
    for work in KERNELS {
        let work = work()?;
        let seconds = |_| (work.run)().expect("the work is valid").seconds;
        group.bench_function(&work.name, |bencher| {
            bencher.iter_custom(|runs| Duration::from_secs_f64((0..runs).map(seconds).sum()));
        });
    }

    let input = Input::from_values(&Traffic::default().generate(1)?.values);
    let mut pipeline = Pipeline::new(&Config::default())?.without_rows();
    group.throughput(Throughput::Elements(input.rows().len() as u64));
    group.bench_function("auto", |bencher| {
        bencher.iter(|| pipeline.detect(&input).expect("the series is long enough"));
    });
    group.finish();
    criterion.final_summary();
    Ok(())
}
