//! One piece of work, timed in Palpa and in its peers.

/// Seconds for the same work.
pub struct Race {
    pub palpa: f64,
    pub parry: f64,
    pub embree: Option<f64>,
}

impl Race {
    /// For one of `count` items.
    pub fn each(self, count: usize) -> Self {
        let each = |seconds: f64| seconds / count as f64;
        Self { palpa: each(self.palpa), parry: each(self.parry), embree: self.embree.map(each) }
    }
}

/// Runs a measurement on Embree, if it is built in.
macro_rules! with_embree {
    ($measure:expr) => {{
        #[cfg(feature = "embree")]
        let time = Some($measure);
        #[cfg(not(feature = "embree"))]
        let time = None;
        time
    }};
}
pub(super) use with_embree;
