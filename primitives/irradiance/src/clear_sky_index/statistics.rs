//! Summaries of a few numbers. Each is `None` if there are none.

/// The value that `percent` of the others lie below, interpolated between ranks.
pub fn percentile(values: impl IntoIterator<Item = f64>, percent: usize) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    let rank = values.len().checked_sub(1)? * percent;
    let (low, high) = (values.get(rank / 100)?, values.get(rank.div_ceil(100))?);
    Some(low + (high - low) * (rank % 100) as f64 / 100.0)
}

/// The middle value, or halfway between the middle two.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    percentile(values, 50)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The height at `x` of the line through two points `[x, y]`, whose `x` differ.
pub fn line([x0, y0]: [f64; 2], [x1, y1]: [f64; 2], x: f64) -> f64 {
    y0 + (y1 - y0) * (x - x0) / (x1 - x0)
}

/// How far the middle point lies off the line through the other two, as a share of its own height.
pub fn departure(before: [f64; 2], [x, y]: [f64; 2], after: [f64; 2]) -> f64 {
    (y - line(before, after, x)).abs() / y
}
