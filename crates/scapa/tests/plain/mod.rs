//! The plain twin of the streaming detector: the whole series at once, every cost in full.

/// An anomaly: whether it is collective, its first and last rows, and its channels.
pub(crate) type Anomaly = (bool, usize, usize, Vec<usize>);

pub(crate) struct Settings {
    pub variance: bool,
    /// The price of the first, second, … channel of a segment.
    pub prices: Vec<f64>,
    pub point_penalty: f64,
    pub min_len: usize,
    pub max_len: usize,
}

/// The cheapest explanation of `rows`, each with one value per channel and NaN for a missing one.
pub(crate) fn capa(rows: &[Vec<f64>], settings: &Settings) -> Vec<Anomaly> {
    let mut best = vec![0.0];
    let mut endings: Vec<Option<Anomaly>> = Vec::new();
    for (t, row) in rows.iter().enumerate() {
        let mut cost = best[t];
        let mut points = Vec::new();
        for (channel, z) in row.iter().enumerate().filter(|(_, z)| !z.is_nan()) {
            let mut point = settings.point_penalty;
            if settings.variance {
                point += 1.0 + ((-1.0 - settings.point_penalty).exp() + z * z).ln();
            }
            // At z = 0 the two costs are equal, and rounding must not make a point of it.
            if point < z * z - 1e-12 {
                points.push(channel);
            }
            cost += point.min(z * z);
        }
        let mut ending = (!points.is_empty()).then_some((false, t, t, points));
        for len in settings.min_len..=settings.max_len.min(t + 1) {
            let first = t + 1 - len;
            let (own, channels) = segment(&rows[first..=t], settings);
            if best[first] + own < cost - 1e-9 {
                cost = best[first] + own;
                ending = Some((true, first, t, channels));
            }
        }
        best.push(cost);
        endings.push(ending);
    }

    let mut anomalies = Vec::new();
    while let Some(ending) = endings.pop() {
        if let Some(anomaly) = ending {
            endings.truncate(anomaly.1);
            anomalies.insert(0, anomaly);
        }
    }
    anomalies
}

/// The least cost of `rows` as one segment, trying every set of channels, and that set.
fn segment(rows: &[Vec<f64>], settings: &Settings) -> (f64, Vec<usize>) {
    let costs: Vec<(f64, f64)> = (0..rows[0].len())
        .map(|channel| {
            let values = || rows.iter().map(|row| row[channel]).filter(|z| !z.is_nan());
            let count = values().count() as f64;
            let mean = values().sum::<f64>() / count;
            let squares: f64 = values().map(|z| (z - mean).powi(2)).sum();
            let anomalous = match settings.variance {
                _ if count < settings.min_len as f64 => f64::INFINITY,
                true => {
                    let variance = (squares / count).max(1e-8);
                    count * variance.ln() + squares / variance
                }
                false => squares,
            };
            (values().map(|z| z * z).sum(), anomalous)
        })
        .collect();
    let members = |set: u32| (0..costs.len()).filter(move |channel| set >> channel & 1 == 1);
    let cost = |set: u32| -> f64 {
        let prices: f64 = settings.prices[..set.count_ones() as usize].iter().sum();
        let inside: f64 = members(set).map(|channel| costs[channel].1).sum();
        prices + inside + members(!set).map(|channel| costs[channel].0).sum::<f64>()
    };
    let sets = (1..1 << costs.len()).map(|set| (cost(set), set));
    let (least, set) = sets.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    (least, members(set).collect())
}
