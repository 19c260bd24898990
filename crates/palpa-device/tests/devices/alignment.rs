use palpa_device::{Alignment, AlignmentError, Rotation, Vector, Workspace};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Corners of an Omni's reach, in metres.
const PLACES: [[f64; 3]; 8] = [
    [-0.06, -0.04, -0.03],
    [0.06, -0.04, 0.03],
    [0.06, 0.04, -0.03],
    [-0.06, 0.04, 0.03],
    [0.06, 0.04, 0.03],
    [-0.06, -0.04, 0.03],
    [-0.06, 0.04, -0.03],
    [0.06, -0.04, -0.03],
];

/// The truth that places are made from.
struct Desk {
    workspace: Workspace,
    tip: Vector,
}

impl Desk {
    fn new(translation: Vector, turn: Vector, tip: Vector) -> Self {
        let mut workspace = Workspace::at(translation);
        workspace.rotation = Rotation::new(turn);
        Self { workspace, tip }
    }

    fn usual() -> Self {
        Self::new(Vector::new(0.4, 0.8, -0.6), Vector::y() * 2.5, Vector::new(0.0, -0.02, -0.04))
    }

    /// Each place is the stylus's, the controller's turn, and the tracker's error.
    fn measure(
        &self,
        guess: Vector,
        places: impl IntoIterator<Item = (Vector, Vector, Vector)>,
    ) -> Alignment {
        let mut alignment = Alignment::new(guess);
        for (stylus, turn, noise) in places {
            let orientation = Rotation::new(turn);
            let controller = self.workspace.to_scene(stylus) - orientation * self.tip + noise;
            alignment.add(stylus, controller, orientation);
        }
        alignment
    }

    fn worst_miss(&self, found: &Workspace) -> f64 {
        let miss =
            |place: [f64; 3]| (found.to_scene(place.into()) - self.workspace.to_scene(place.into())).norm();
        PLACES.map(miss).into_iter().fold(0.0, f64::max)
    }
}

fn unturned(places: &[[f64; 3]]) -> Vec<(Vector, Vector, Vector)> {
    places.iter().map(|place| (Vector::from(*place), Vector::zeros(), Vector::zeros())).collect()
}

fn within(size: f64) -> impl Strategy<Value = Vector> {
    prop::array::uniform3(-size..size).prop_map(Vector::from)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_device_is_found_anywhere_with_a_noisy_tracker_and_an_unknown_tip(
        translation in within(3.0),
        turn in within(3.2),
        tip in within(0.05),
        turns in prop::array::uniform8(within(1.0)),
        noises in prop::array::uniform8(within(0.0005)),
    ) {
        let desk = Desk::new(translation, turn, tip);
        let places = (0..8).map(|number| (PLACES[number].into(), turns[number], noises[number]));
        let found = desk.measure(Vector::zeros(), places).solve().unwrap();
        prop_assert!(desk.worst_miss(&found.workspace) < 0.002, "{}", desk.worst_miss(&found.workspace));
        prop_assert!((found.tip - tip).norm() < 0.002);
        // A least-squares fit is no worse than the truth, whose error is the noise.
        prop_assert!(found.error < 0.0005 * 3f64.sqrt());
    }

    #[test]
    fn places_on_a_table_are_not_fitted_by_a_mirror_image(turn in within(3.2)) {
        let desk = Desk::new(Vector::y(), turn, Vector::z() * -0.03);
        let on_table = PLACES.map(|[x, _, z]| [x, 0.0, z]);
        let found = desk.measure(desk.tip, unturned(&on_table)).solve().unwrap();
        prop_assert!(desk.worst_miss(&found.workspace) < 1e-9);
    }
}

#[test]
fn a_controller_that_is_never_turned_keeps_the_guessed_tip() {
    let desk = Desk::usual();
    let guess = desk.tip + Vector::x() * 0.004;
    let found = desk.measure(guess, unturned(&PLACES)).solve().unwrap();
    assert!((found.tip - guess).norm() < 1e-9);
    assert!((desk.worst_miss(&found.workspace) - 0.004).abs() < 1e-9);
}

#[test]
fn places_that_cannot_be_trusted_are_refused_with_the_reason() {
    let desk = Desk::usual();
    let refusal = |places| desk.measure(desk.tip, places).solve().unwrap_err();
    assert_eq!(refusal(unturned(&PLACES[..3])), AlignmentError::TooFew { missing: 2 });
    assert_eq!(refusal(unturned(&[PLACES[0]; 6])), AlignmentError::InLine);
    assert_eq!(refusal(unturned(&PLACES.map(|[x, y, _]| [x, x, 0.1 * y]))), AlignmentError::InLine);

    let with_slip = |slip: f64| {
        let mut places = unturned(&PLACES);
        places[2].2.x = slip;
        places
    };
    assert!(matches!(refusal(with_slip(0.03)), AlignmentError::Disagreeing { .. }));
    for slip in [f64::NAN, f64::INFINITY, 1e300] {
        assert_eq!(refusal(with_slip(slip)), AlignmentError::NotFinite);
    }

    // As from an engine whose axes are left-handed.
    let mut mirrored = Alignment::new(Vector::zeros());
    for [x, y, z] in PLACES {
        mirrored.add(Vector::new(x, y, z), Vector::new(x, y, -z), Rotation::identity());
    }
    assert!(matches!(mirrored.solve(), Err(AlignmentError::Disagreeing { .. })));
}
