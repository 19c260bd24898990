//! A burr among free bodies and tissue.

use super::{GRAVITY, Theatre, free, hand, slab, soft, solid};
use crate::{assert_within, largest_jump, mm};
use palpa::setup::{DeviceSettings, ObjectSettings};
use palpa::{Buttons, MeshData, ObjectId, ProbeState, Simulation, SimulationOptions, Vector, shapes};

const RATE: f64 = 4e-8;
/// kg/m^3: the default for a piece.
const BONE: f64 = 1900.0;

fn drillable(mut settings: ObjectSettings) -> ObjectSettings {
    settings.material.drill_rate = Some(RATE);
    settings
}

impl Theatre {
    fn volume(&self, object: ObjectId) -> f64 {
        self.simulation.scene().mesh(object).unwrap().latest().statistics().volume
    }

    fn mass(&self, object: ObjectId) -> f64 {
        self.simulation.scene().mass(object).unwrap().unwrap()
    }

    /// The first hand runs its burr along a straight way, and then stops it.
    fn drill(&mut self, [x, y, z]: [f64; 3], ticks: u32) -> Vec<ProbeState> {
        self.hands[0].buttons = Buttons(1);
        let mut states = self.trace([x, y, z], ticks);
        states.extend(self.run(500, |_, _| {}));
        self.hands[0].buttons = Buttons(0);
        states.extend(self.run(50, |_, _| {}));
        states
    }
}

/// A bar of 2 by 2 mm, from x = -20 to 8 mm, is 5 mm above a table. A burr of 2 mm radius parts it at x = 0.
fn part_a_bar(bar: MeshData, settings: ObjectSettings) -> (Theatre, ObjectId, Vec<ProbeState>) {
    let mut theatre = Theatre::new(&[(hand("burr:0.002"), [0.0, 12.0, 0.0])]);
    theatre.add(slab([100.0, 5.0, 100.0], 0.0), &solid(0.5));
    let bar = theatre.add(bar, &drillable(settings));
    let states = theatre.drill([0.0, 5.0, 0.0], 1500);
    (theatre, bar, states)
}

fn bar() -> MeshData {
    slab([28.0, 2.0, 2.0], 7.0).mapped(|corner| corner - mm(6.0, 0.0, 0.0))
}

#[test]
fn a_piece_that_is_drilled_free_falls_and_is_picked_up_with_its_weight() {
    let (mut theatre, bar, states) = part_a_bar(bar(), solid(0.5));
    assert!(largest_jump(&states) < 0.25, "{}", largest_jump(&states));
    theatre.go([0.0, 20.0, 0.0]);
    let piece = theatre.simulation.object_named("object2-piece1").unwrap();
    let [kept, fallen] = [bar, piece].map(|object| theatre.surface(object).bounds());
    assert!(kept.max.x < 0.0 && (kept.min.y - 0.005).abs() < 1e-9, "{kept:?}");
    assert!((0.0..2e-5).contains(&fallen.min.y) && fallen.max.y < 0.0021, "{fallen:?}");
    // What the burr's section takes of each side is between its radius and its chord at the bar's edge.
    assert!((2.0 * 2.0 * 5.9..2.0 * 2.0 * 6.3).contains(&(theatre.volume(piece) * 1e9)));
    assert_within(theatre.mass(piece), BONE * theatre.volume(piece), 1e-9);

    let hand = theatre.simulation.hands()[0];
    theatre.simulation.set_tool(hand, &DeviceSettings::default()).unwrap();
    let middle = fallen.center() * 1e3;
    theatre.go([middle.x, 20.0, middle.z]);
    theatre.go([middle.x, 1.9, middle.z]);
    theatre.hands[0].buttons = Buttons(1);
    let state = theatre.go([middle.x, 20.0, middle.z]);
    assert!(state.holding == Some(piece) && theatre.surface(piece).bounds().min.y > 0.015);
    assert_within(-state.force.y, GRAVITY * theatre.mass(piece), 0.02);
}

#[test]
fn a_piece_takes_its_pores_along_and_leaves_other_shells() {
    let mut porous = bar();
    let mut pore = shapes::cuboid(mm(1.0, 1.0, 1.0)).mapped(|corner| corner + mm(6.0, 6.0, 0.0));
    pore.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    porous.append(&pore);
    porous.append(&shapes::cuboid(mm(1.0, 1.0, 1.0)).mapped(|corner| corner + mm(5.0, 6.0, 2.0)));
    let (theatre, bar, _) = part_a_bar(porous, solid(0.5));
    let shells = |object| theatre.simulation.scene().mesh(object).unwrap().latest().statistics().components;
    let piece = theatre.simulation.objects()[2];
    assert_eq!([bar, piece].map(shells), [2, 2]);
    assert!((2.0 * 2.0 * 5.9 - 1.0..2.0 * 2.0 * 6.3 - 1.0).contains(&(theatre.volume(piece) * 1e9)));
}

#[test]
fn shells_that_were_never_joined_stay_though_one_bite_takes_of_both() {
    for gap in [-1.0, 0.5] {
        let mut both = slab([20.0, 6.0, 10.0], 0.0).mapped(|corner| corner - mm(10.0, 0.0, 0.0));
        both.append(&slab([8.0, 5.0, 8.0], -0.1).mapped(|corner| corner + mm(4.0 + gap, 0.0, 0.0)));
        let mut theatre = Theatre::new(&[(hand("burr:0.002"), [0.0, 4.0, 0.0])]);
        let both = theatre.add(both, &drillable(solid(0.0)));
        let whole = theatre.volume(both);
        theatre.drill([0.0, -1.0, 0.0], 1500);
        assert!(theatre.simulation.objects().len() == 1 && theatre.volume(both) < whole - 1e-8);
    }
}

#[test]
fn a_piece_is_in_one_place_whenever_its_mesh_is_undone_and_redone() {
    let (mut theatre, _, _) = part_a_bar(bar(), solid(0.5));
    let shape = theatre.simulation.stage().objects()[1].shape.clone();
    theatre.hands[0].buttons = Buttons(1);
    theatre.go([0.0, 20.0, 0.0]);
    for (redos, count) in [(&[false, true][..], 3), (&[false], 2), (&[true, false, true], 3)] {
        redos.iter().for_each(|is_redo| assert!(shape.undo(*is_redo).unwrap()));
        theatre.hold(20);
        assert_eq!(theatre.simulation.objects().len(), count, "{redos:?}");
    }
}

#[test]
fn a_chip_is_flushed_away_and_a_piece_with_no_density_stays() {
    let short = slab([23.0, 2.0, 2.0], 7.0).mapped(|corner| corner - mm(8.5, 0.0, 0.0));
    let (theatre, short, _) = part_a_bar(short, solid(0.5));
    assert!(theatre.simulation.objects().len() == 2 && theatre.surface(short).bounds().max.x < 0.0);

    let mut settings = solid(0.5);
    settings.material.piece_density = Some(0.0);
    let (theatre, bar, _) = part_a_bar(bar(), settings);
    assert!(theatre.simulation.objects().len() == 2 && theatre.surface(bar).bounds().max.x > 0.0079);
}

#[test]
fn a_piece_is_undone_redone_saved_and_reset() {
    let (mut theatre, bar, first) = part_a_bar(self::bar(), solid(0.5));
    let volumes = |simulation: &Simulation| -> Vec<f64> {
        let volume = |object| simulation.scene().mesh(object).unwrap().latest().statistics().volume;
        simulation.objects().into_iter().map(volume).collect()
    };
    let parted = volumes(&theatre.simulation);
    theatre.go([0.0, 12.0, 0.0]);
    assert!(theatre.simulation.undo(bar).unwrap());
    assert_eq!(theatre.simulation.objects().len(), 2);
    assert_within(theatre.volume(bar), 28.0 * 4e-9, 1e-9);
    assert!(theatre.simulation.redo(bar).unwrap());
    assert_eq!(volumes(&theatre.simulation), parted);

    let folder = tempfile::tempdir().unwrap();
    assert_eq!(theatre.simulation.save(folder.path().join("bar.ply")).unwrap().files.len(), 2);
    theatre.simulation.save(folder.path().join("bar.toml")).unwrap();
    let opened = Simulation::open(folder.path().join("bar.toml"), &SimulationOptions::default()).unwrap();
    volumes(&opened).iter().zip(&parted).for_each(|(own, before)| assert_within(*own, *before, 1e-9));
    let piece = opened.object_named("object2-piece1").unwrap();
    assert_within(opened.scene().mass(piece).unwrap().unwrap(), BONE * parted[2], 1e-9);

    theatre.simulation.reset().unwrap();
    assert_eq!(theatre.simulation.objects().len(), 2);
    theatre.hands[0].position = mm(0.0, 12.0, 0.0);
    let again = theatre.drill([0.0, 5.0, 0.0], 1500);
    assert!(first.iter().zip(&again).all(|(first, again)| first.force == again.force));
}

#[test]
fn a_piece_falls_alike_however_the_ticks_are_portioned() {
    let heights = [1, 100].map(|portion| {
        let mut theatre = Theatre::new(&[(hand("burr:0.002"), [0.0, 9.5, 0.0])]);
        theatre.add(bar(), &drillable(solid(0.5)));
        theatre.hands[0].buttons = Buttons(1);
        theatre.trace([0.0, 5.0, 0.0], 10);
        (0..700 / portion).for_each(|_| theatre.simulation.advance(portion).unwrap());
        theatre.shift_of(theatre.simulation.objects()[1]).y
    });
    assert!(heights[0] < -0.01 && heights[0] == heights[1], "{heights:?}");
}

#[test]
fn a_free_body_is_drilled_and_loses_that_mass() {
    let mut theatre = Theatre::new(&[(hand("burr:0.002"), [0.0, 14.0, 0.0])]);
    theatre.add(slab([100.0, 5.0, 100.0], 0.0), &solid(0.5));
    let block = theatre.add(slab([10.0; 3], 10.01), &drillable(free(0.002, 0.5)));
    let states = theatre.drill([0.0, 4.0, 0.0], 4000);
    assert!(largest_jump(&states) < 0.25, "{}", largest_jump(&states));
    let impulse: f64 = states.iter().map(|state| state.force.y * 1e-3).sum();
    assert_within(1e-6 - theatre.volume(block), RATE * impulse, 0.1);
    assert_within(theatre.mass(block), 2000.0 * theatre.volume(block), 1e-9);
    assert!(theatre.shift_of(block).norm() < 1e-4, "{}", theatre.shift_of(block));

    theatre.go([0.0, 20.0, 0.0]);
    theatre.simulation.undo(block).unwrap();
    assert_eq!(theatre.mass(block), 0.002);
}

#[test]
fn a_free_body_is_drilled_in_two_and_both_halves_lie_still() {
    let mut theatre = Theatre::new(&[(hand("burr:0.002"), [2.0, 8.0, 0.0])]);
    theatre.add(slab([100.0, 5.0, 100.0], 0.0), &solid(0.5));
    // A bridge, since a burr cannot reach into the corner between a bar and the table.
    let outline = [
        [0.0, -15.0],
        [3.0, -15.0],
        [3.0, -5.0],
        [1.0, -5.0],
        [1.0, 7.0],
        [3.0, 7.0],
        [3.0, 15.0],
        [0.0, 15.0],
    ];
    let dumbbell = shapes::revolved(&outline.map(|point| point.map(|along| along * 1e-3)), 4);
    let turn = palpa::Rotation::new(Vector::x() * std::f64::consts::FRAC_PI_4)
        * palpa::Rotation::new(Vector::z() * -std::f64::consts::FRAC_PI_2);
    let body =
        theatre.add(dumbbell.mapped(|point| turn * point + mm(0.0, 2.14, 0.0)), &drillable(free(0.001, 0.5)));
    let density = 0.001 / theatre.volume(body);
    theatre.drill([2.0, 2.1, 0.0], 1500);
    theatre.go([2.0, 20.0, 0.0]);
    let piece = theatre.simulation.objects()[2];
    for half in [body, piece] {
        assert_within(theatre.mass(half), density * theatre.volume(half), 1e-9);
        // The burr nudges it aside.
        let place = theatre.shift_of(half);
        theatre.hold(100);
        assert!(place.norm() < 0.005 && theatre.shift_of(half) == place, "{place}");
    }
}

/// A burr of 2 mm radius is over x = 0, and forceps grip a bar at x = -9 mm, from the front.
fn grip_a_bar(settings: ObjectSettings) -> (Theatre, ObjectId) {
    let hands = [(hand("burr:0.002"), [0.0, 30.0, 0.0]), (hand("builtin:forceps"), [-9.0, 0.0, 20.0])];
    let mut theatre = Theatre::new(&hands);
    theatre.hands[1].orientation = palpa::Rotation::identity();
    theatre.add(slab([6.0, 5.0, 8.0], -2.02), &solid(0.6));
    let bar = theatre.add(slab([24.0, 4.0, 8.0], 2.0), &drillable(settings));
    for (place, grip) in [([-9.0, 0.0, -2.0], 0.0), ([-9.0, 0.0, -2.0], 1.0)] {
        theatre.hands[1].position = mm(place[0], place[1], place[2]);
        theatre.hands[1].grip = Some(grip);
        theatre.simulation.step(&theatre.hands, 600).unwrap();
    }
    (theatre, bar)
}

fn second_hand(theatre: &Theatre) -> ProbeState {
    theatre.simulation.states().nth(1).unwrap()
}

#[test]
fn forceps_keep_their_grip_on_a_solid_that_is_drilled() {
    let (mut theatre, bar) = grip_a_bar(solid(0.6));
    let (before, whole) = (second_hand(&theatre), theatre.volume(bar));
    theatre.go([0.0, 5.0, 0.0]);
    theatre.drill([0.0, 1.0, 0.0], 1500);
    let after = second_hand(&theatre);
    assert!(theatre.volume(bar) < whole - 1e-8 && before.grip_force > 1.0);
    assert!(
        (after.proxy - before.proxy).norm() < 1e-5 && after.grip_force > 0.99 * before.grip_force,
        "{after:?}"
    );
}

#[test]
fn a_body_is_drilled_in_another_hand_which_feels_the_burr() {
    let (mut theatre, bar) = grip_a_bar(free(0.002, 0.6));
    theatre.hands[1].position.y += 0.01;
    theatre.simulation.step(&theatre.hands, 500).unwrap();
    let whole = theatre.volume(bar);
    theatre.go([0.0, 15.0, 0.0]);
    theatre.hands[0].buttons = Buttons(1);
    let mut states = theatre.trace([0.0, 11.0, 0.0], 1500);
    let [own, holder] = [states[1499], second_hand(&theatre)];
    assert!(own.force.y > 0.3, "{own:?}");
    assert_within(-holder.force.y, own.force.y + GRAVITY * 0.002, 0.2);
    states.extend(theatre.drill([0.0, 11.0, 0.0], 1000));
    assert!(largest_jump(&states) < 0.25, "{}", largest_jump(&states));
    let impulse: f64 = states.iter().map(|state| state.force.y * 1e-3).sum();
    assert_within(whole - theatre.volume(bar), RATE * impulse, 0.15);

    theatre.go([0.0, 30.0, 0.0]);
    let holder = second_hand(&theatre);
    assert_eq!(holder.holding, Some(bar));
    assert_within(-holder.force.y, GRAVITY * 0.002 * theatre.volume(bar) / whole, 0.01);
}

/// Drills down to a height, and out again. Returns the states on the way down.
fn drill_bone(theatre: &mut Theatre, height: f64) -> Vec<ProbeState> {
    theatre.hold(500);
    let mut states = theatre.drill([0.0, height, 0.0], 4000);
    states.extend(theatre.drill([0.0, height, 0.0], 1000));
    assert!(largest_jump(&states) < 0.25, "{}", largest_jump(&states));
    assert_eq!(theatre.go([0.0, 20.0, 0.0]).force, Vector::zeros());
    states
}

/// Of a hole from a height to that of the burr's centre, in millimetres.
fn volume_of_hole(top: f64, center: f64) -> f64 {
    /// mm: a hole is a little wider than the drill's burr.
    const RADIUS: f64 = 1.016;
    std::f64::consts::PI * RADIUS * RADIUS * (top - center + 2.0 / 3.0 * RADIUS) * 1e-9
}

#[test]
fn a_free_bone_is_drilled_where_it_lies_on_tissue() {
    let mut theatre = Theatre::new(&[(hand("builtin:drill"), [0.0, 12.0, 0.0])]);
    theatre.add(slab([50.0, 16.0, 50.0], 0.0), &soft(1e4, 7, 0.5, |_| {}));
    let bone = theatre.add(slab([20.0, 8.0, 12.0], 8.1), &drillable(free(0.004, 0.5)));
    let whole = theatre.volume(bone);
    let states = drill_bone(&mut theatre, 3.0);
    let impulse: f64 = states.iter().map(|state| state.force.y * 1e-3).sum();
    assert_within(whole - theatre.volume(bone), RATE * impulse, 0.1);
    assert_within(
        whole - theatre.volume(bone),
        volume_of_hole(theatre.surface(bone).bounds().max.y * 1e3, 3.0),
        0.05,
    );
}

#[test]
fn a_fixed_bone_is_drilled_where_it_stands_in_tissue_and_where_that_covers_it() {
    for top in [3.0, -1.5] {
        let mut theatre = Theatre::new(&[(hand("builtin:drill"), [0.0, 8.0, 0.0])]);
        theatre.add(slab([50.0, 16.0, 50.0], 0.0), &soft(1e4, 7, 0.5, |_| {}));
        let bone = theatre.add(slab([10.0, 12.0, 10.0], top), &drillable(solid(0.0)));
        let whole = theatre.volume(bone);
        drill_bone(&mut theatre, -6.0);
        assert_within(whole - theatre.volume(bone), volume_of_hole(top, -6.0), 0.05);
    }
}
