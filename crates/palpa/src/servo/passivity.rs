//! Keeps a tissue that is late from giving the hand energy.
//!
//! A surface that gives way takes energy, and one that comes back returns it. When the steps are on time it
//! lags by too little to return more than it took. When they are far apart, it can come back just as the hand
//! does. So then it is felt to come back only as far as it has paid for.

/// A hand that has stayed within so many metres for so many seconds is still, and can be given no energy.
const STILL: f64 = 2e-4;
const STILL_TIME: f64 = 0.5;
/// Seconds in which a still hand comes to feel the surface where it is.
const FORGIVING_TIME: f64 = 1.0;
/// The hand must have put in this many times what the spring holds, which covers the errors of the sums.
const RESERVE: f64 = 1.02;
/// Where Gauss's rule of two points takes a force, to give its energy.
const GAUSS: [f64; 2] = [0.211_325, 0.788_675];

#[derive(Default)]
pub(super) struct PassivityObserver {
    /// The length that was last felt, and its force.
    felt: f64,
    force: f64,
    /// J that the hand has put in and not had back.
    work: f64,
    /// How far the hand has strayed since it was last seen to move, and how many seconds ago that was.
    stray: f64,
    still_for: f64,
}

impl PassivityObserver {
    /// Returns the force of a spring of some length, which the hand has stretched by `advance` since the last call.
    pub fn admit(
        &mut self,
        length: f64,
        advance: f64,
        force_at: impl Fn(f64) -> f64,
        is_late: bool,
        dt: f64,
    ) -> f64 {
        let energy_at =
            |length: f64| 0.5 * length * GAUSS.iter().map(|share| force_at(share * length)).sum::<f64>();
        // The way to the surface was free.
        let advance = if self.felt == 0.0 { advance.min(length) } else { advance };
        let mut felt = length;
        if is_late {
            // As the hand alone would have left it, and then as near to the truth as is paid for.
            felt = (self.felt + advance).clamp(0.0, length);
            let force = force_at(felt);
            let mut surplus = self.work + 0.5 * (self.force + force) * advance - RESERVE * energy_at(felt);
            if self.is_still(advance, dt) {
                let forgiven = (RESERVE * energy_at(length) - self.work).max(0.0) * dt / FORGIVING_TIME;
                self.work += forgiven;
                surplus += forgiven;
            }
            let price = if surplus > 0.0 { force_at(length) } else { force };
            felt = (felt + surplus / price.max(f64::MIN_POSITIVE)).clamp(0.5 * felt, length);
        }
        let force = force_at(felt);
        self.work += 0.5 * (self.force + force) * advance;
        self.work = self.work.max(if is_late { 0.0 } else { energy_at(felt) });
        self.felt = felt;
        self.force = force;
        force
    }

    fn is_still(&mut self, advance: f64, dt: f64) -> bool {
        self.stray += advance;
        self.still_for += dt;
        if self.stray.abs() > STILL {
            self.stray = 0.0;
            self.still_for = 0.0;
        }
        self.still_for > STILL_TIME
    }

    /// The spring is slack.
    pub fn rest(&mut self) {
        self.work = (self.work - 0.5 * self.force * self.felt).max(0.0);
        self.felt = 0.0;
        self.force = 0.0;
    }
}
