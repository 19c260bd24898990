use super::{Writer, period_of};
use crate::device::Trajectory;
use crate::{Error, ProbeState, Profile, Scene, Servo, ServoOptions};
use palpa_device::internal::Playhead;

/// Ticks a servo along a trajectory on a simulated clock, with writers stepping between the ticks.
/// The same input gives the same result. Each item is one tick's state.
pub struct Replay<'a> {
    servo: &'a mut Servo,
    trajectory: &'a Trajectory,
    playhead: Playhead,
    /// Each writer, and how many steps it has taken.
    writers: Vec<(&'a mut dyn Writer, u64)>,
    ticks: std::ops::Range<u64>,
}

/// Guards against a path whose times are, say, in nanoseconds: a day at 1 kHz.
const MOST_TICKS: f64 = 86_400_000.0;

impl Servo {
    /// A servo for a path that is in the scene's frame already, and the path to give it. Of the workspace, only the
    /// scale still matters, to the stiffness.
    #[doc(hidden)]
    pub fn for_path(
        scene: &Scene,
        profile: &Profile,
        options: &ServoOptions,
        path: Trajectory,
    ) -> Result<(Self, Trajectory), Error> {
        let mut options = options.clone();
        let scale = std::mem::take(&mut options.workspace).scale;
        options.workspace.scale = scale;
        Ok((Self::new(scene, profile, &options)?, path.scaled(1.0 / scale)))
    }
}

impl<'a> Replay<'a> {
    /// From the trajectory's first time to its last, at the servo's rate.
    pub fn new(servo: &'a mut Servo, trajectory: &'a Trajectory) -> Result<Self, Error> {
        let last = ((trajectory.span().end() - trajectory.span().start()) * servo.rate_hz() + 1e-6).floor();
        crate::error::require(
            last <= MOST_TICKS,
            "the path",
            "at most 86.4 million ticks long; its times are seconds",
        )?;
        Ok(Self {
            servo,
            trajectory,
            playhead: Playhead::default(),
            writers: Vec::new(),
            ticks: 0..last as u64 + 1,
        })
    }

    /// Adds a writer, which steps at its own rate.
    #[must_use]
    pub fn with(mut self, writer: &'a mut dyn Writer) -> Self {
        self.writers.push((writer, 0));
        self
    }

    fn tick(&mut self, tick: u64) -> Result<ProbeState, Error> {
        let elapsed = tick as f64 / self.servo.rate_hz();
        for (writer, steps) in &mut self.writers {
            let period = period_of(*writer)?;
            while *steps as f64 * period <= elapsed + 1e-9 {
                writer.step(*steps as f64 * period, self.servo.probe())?;
                *steps += 1;
            }
        }
        let time = self.trajectory.span().start() + elapsed;
        self.servo.tick(time, Ok(self.playhead.advance(self.trajectory, time)));
        Ok(*self.servo.state())
    }
}

impl Iterator for Replay<'_> {
    type Item = Result<ProbeState, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.ticks.next().map(|tick| self.tick(tick))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ticks.size_hint()
    }
}

impl ExactSizeIterator for Replay<'_> {}
