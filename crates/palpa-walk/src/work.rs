/// What a query cost, counted rather than timed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Elements entered, the first one included.
    pub visited: u64,
    /// Orientation tests and coordinate comparisons.
    pub tests: u64,
    /// Walks begun, each from a new start.
    pub iterations: u64,
}

impl std::ops::AddAssign for Work {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.visited += other.visited;
        self.tests += other.tests;
        self.iterations += other.iterations;
    }
}

/// Where a point is, and what it cost to find out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found<Id> {
    /// An element that holds the point, inside or on its boundary. `None` only if no element does.
    pub element: Option<Id>,
    /// What it cost.
    pub work: Work,
}

/// The nearest of `size` random elements, each standing at the point that `place` gives.
pub(crate) fn nearest_of_sample<const D: usize>(
    rng: &mut rand::rngs::SmallRng,
    (size, count): (usize, usize),
    point: &nalgebra::SVector<f64, D>,
    place: impl Fn(u32) -> nalgebra::SVector<f64, D>,
) -> u32 {
    use rand::RngExt;
    let sample = (0..size).map(|_| rng.random_range(0..count as u32));
    let scored = sample.map(|element| ((place(element) - point).norm_squared(), element));
    scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, element)| element)
}
