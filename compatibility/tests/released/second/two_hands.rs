//! Two servos in one scene.

use super::tissue::{POISSON, YOUNG, soft_block};
use super::*;

/// Ticks both hands in turn, and returns their last states. The writer steps with the first.
fn run_both(
    scene: &Scene,
    options: &ServoOptions,
    paths: &[Trajectory; 2],
    writer: Option<&mut dyn Writer>,
) -> Outcome<[ProbeState; 2]> {
    let [mut left, mut right] = [servo(scene, options)?, servo(scene, options)?];
    let mut replay = Replay::new(&mut left, &paths[0])?;
    if let Some(writer) = writer {
        replay = replay.with(writer);
    }
    let mut last = [ProbeState::default(); 2];
    for (left, right) in replay.zip(Replay::new(&mut right, &paths[1])?) {
        last = [left?, right?];
    }
    Ok(last)
}

#[test]
fn crossed_tools_meet_as_two_springs_in_series() -> Outcome {
    let across = Rotation::new(Vector::y() * std::f64::consts::FRAC_PI_2);
    let paths = [
        press(Rotation::identity(), mm(0.0, 0.0, -10.0), mm(0.0, 0.0, -10.0))?,
        press(across, mm(-10.0, 5.0, 0.0), mm(-10.0, -3.0, 0.0))?,
    ];
    let [lower, upper] = run_both(&Scene::new(), &with_tool(Tool::capsule(0.001, 0.1)?), &paths, None)?;
    // The hands have gone 3 mm past each other, and the shafts keep two radii apart.
    let force = Vector::y() * 0.5 * STIFFNESS * 0.005;
    assert_near(upper.force, force, 0.15 * force.y);
    assert_near(lower.force, -upper.force, 0.05 * force.y);
    assert!(upper.proxy.y > lower.proxy.y);
    Ok(())
}

#[test]
fn each_hand_feels_its_own_dent_in_one_tissue() -> Outcome {
    let (scene, mut body) = soft_block(|_| {})?;
    let dent = |x: f64, depth: f64| press(Rotation::identity(), mm(x, 7.0, 0.0), mm(x, 5.0 - depth, 0.0));
    let paths = [dent(-20.0, 2.0)?, dent(20.0, 3.0)?];
    let [left, right] = run_both(&scene, &with_sphere(0.005), &paths, Some(&mut body))?;
    assert_within(left.force.y, hertz(YOUNG, POISSON, 0.005, 0.002), 0.25);
    assert_within(right.force.y, hertz(YOUNG, POISSON, 0.005, 0.003), 0.25);
    Ok(())
}
