use std::ops::RangeInclusive;

/// The rows of each unbroken run of `true`, in order.
pub fn runs(flags: &[bool]) -> Vec<RangeInclusive<usize>> {
    let mut end = 0;
    let run = |chunk: &[bool]| {
        end += chunk.len();
        chunk[0].then(|| end - chunk.len()..=end - 1)
    };
    flags.chunk_by(|a, b| a == b).filter_map(run).collect()
}

/// `part / whole`, unless there is no whole.
pub(crate) fn share(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
