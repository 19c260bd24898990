//! The drivers, loading the stand-in libraries as they would load a vendor's.

use crate::stand_in::{Log, configure, is_pressing, run_until, stand_in, wait_until, with_stand_ins};
use crate::{Shell, assert_fails, fetch};
use palpa::device::{ForceDimension, OpenHaptics};
use palpa::{
    Buttons, Material, Mesh, OnSignal, Pose, Rotation, Runtime, Scene, ServoOptions, Vector, shapes,
};
use std::path::PathBuf;

const VENDORS: [(&str, &str); 2] = [("openhaptics", "hd"), ("dhd", "dhd")];

#[test]
fn forces_reach_each_vendor_in_its_units_and_axes_and_a_signal_ends_them_in_order() {
    for ((device, vendor), signal) in VENDORS.into_iter().zip(["INT", "TERM"]) {
        let (shell, tilt) = (Shell::new(), Rotation::from_euler_angles(0.1, 0.0, 0.2));
        shell.save("slope.obj", &shapes::plane(0.1, 4).mapped(|p| tilt * p + Vector::y() * 0.045));
        let command = with_stand_ins(
            &shell,
            &format!("run slope.obj --scale 1 --device {device} --stiffness 600 --record r.csv"),
            "",
        );
        run_until(&shell, command, signal, |log| is_pressing(log, 0));
        // The HD stand-in reports a limit of 0.45 N/mm.
        let (log, normal, stiffness) =
            (Log::of(&shell).0, tilt * Vector::y(), if vendor == "hd" { 450.0 } else { 600.0 });
        let is_right = |(force, at): &&(Vector, Vector)| {
            (force - normal * stiffness * (Vector::y() * 0.045 - at).dot(&normal)).norm() < 1e-3
        };
        assert!(
            Log::forces(&log, 0).iter().filter(|(force, _)| force.norm() > 0.3).filter(is_right).count() > 20,
            "{device}"
        );
        let calls: Vec<_> = log.lines().filter_map(|line| line.strip_prefix("call ")).collect();
        assert_eq!(
            calls,
            if vendor == "hd" {
                &["hdStartScheduler", "hdStopScheduler", "hdUnschedule", "hdDisableDevice"][..]
            } else {
                &["dhdClose"]
            }
        );
        assert!(shell.column("r.csv", "contact").contains(&1.0), "the record is finished");
    }
}

#[test]
fn every_fault_takes_the_force_to_zero_is_reported_and_ends_in_a_ramp() {
    let hd = [
        ("warm", "too warm"),
        ("0x0201", "cut its force"),
        ("0x0202", "cut its force"),
        ("0x0203", "cut its force"),
        ("0x0204", "cut its force"),
    ];
    let lost = ["0x0104", "broken", "0x0302", "0x0303", "0x0304", "0x0500", "0x0501", "silence"]
        .map(|code| (code, "was lost"));
    let others = [
        ("0x0300", "fault of its own"),
        ("0x0100", "0x0100"),
        ("0x0402", "0x0402"),
        ("0x0600", "0x0600"),
        ("calibrate", "inkwell"),
        ("nan", "finite"),
        ("stall", "held up"),
    ];
    let dhd = [
        ("unplug", "was lost"),
        ("overspeed", "cut its force"),
        ("button", "its own button"),
        ("reset", "calibration position"),
        ("nan", "finite"),
        ("stall", "held up"),
    ];
    let cases = hd
        .into_iter()
        .chain(lost)
        .chain(others)
        .map(|case| ("openhaptics", case))
        .chain(dhd.map(|case| ("dhd", case)));
    let check = |(device, (fault, words)): (&str, (&str, &str))| {
        let shell = Shell::new();
        let command =
            with_stand_ins(&shell, &format!("run builtin:cube --device {device}"), &format!("0.8:{fault}"));
        // The forces from the first zero after the fault.
        let after = |log: &str| {
            let forces = Log::forces(log.split_once("\nfault ").map_or("", |(_, after)| after), 0);
            forces
                .into_iter()
                .map(|(force, _)| force.norm())
                .skip_while(|force| *force > 0.0)
                .collect::<Vec<_>>()
        };
        let told = run_until(&shell, command, "TERM", |log| {
            after(log).iter().filter(|force| **force > 0.3).count() > 100
        });
        assert_eq!(told.contains("was lost"), words == "was lost", "{device} {fault}: {told}");
        assert!(told.contains(words) && told.contains("ramping up"), "{device} {fault}: {told}");
        let resumed = after(&Log::of(&shell).0).into_iter().skip_while(|force| *force == 0.0);
        assert!(
            resumed
                .zip(1..200)
                .all(|(force, tick)| force <= 3.3 * f64::from(tick) / 250.0 + 0.2 * f64::from(tick > 1)),
            "{device} {fault}"
        );
    };
    for batch in cases.collect::<Vec<_>>().chunks(3) {
        std::thread::scope(|scope| batch.iter().for_each(|case| _ = scope.spawn(|| check(*case))));
    }
}

#[test]
fn two_named_devices_and_another_vendors_touch_one_scene_at_once() {
    let (scene, mut options, shells) = (Scene::new(), ServoOptions::default(), [Shell::new(), Shell::new()]);
    options.on_signal = OnSignal::Ignore;
    scene
        .add(
            Mesh::new(&shapes::cuboid(Vector::repeat(0.1))).unwrap().feed(),
            Pose::default(),
            Material::default(),
        )
        .unwrap();
    for (shell, vendor, faults) in [(&shells[0], "hd", "0.5:0x0201"), (&shells[1], "dhd", "")] {
        configure(&stand_in(vendor), shell, faults);
    }
    let open = |name| OpenHaptics::open_library(stand_in("hd"), Some(name));
    let first = Runtime::start(&scene, open("Default Device").unwrap(), &options).unwrap();
    let second = Runtime::start(&scene, open("Second Device").unwrap(), &options).unwrap();
    let third =
        Runtime::start(&scene, ForceDimension::open_library(stand_in("dhd"), Some(0)).unwrap(), &options)
            .unwrap();
    assert!(
        open("Second Device").is_err()
            && open("Nobody").is_err_and(|error| error.to_string().contains("Nobody"))
    );
    wait_until(|| {
        Log::of(&shells[0])
            .0
            .split_once("\nfault ")
            .is_some_and(|(_, log)| is_pressing(log, 0) && is_pressing(log, 1))
    });
    wait_until(|| is_pressing(&Log::of(&shells[1]).0, 0));
    for (runtime, x, had_fault) in [(first, 0.004, true), (second, -0.006, false), (third, 0.004, false)] {
        // On a busy machine a stall lets the hand sink for a moment.
        wait_until(|| (runtime.probe().state().position - Vector::new(x, 0.049, -0.002)).norm() < 0.004);
        let state = runtime.probe().state();
        assert!(state.buttons == Buttons(0b10) && !state.docked, "{state:?}");
        assert!(state.orientation.angle_to(&Rotation::from_euler_angles(0.1, 0.2, 0.3)) < 1e-6);
        assert_eq!(
            runtime.probe().events().any(|event| event == palpa::Event::Fault(palpa::Fault::CutOut)),
            had_fault
        );
    }
    shells.iter().for_each(|shell| Log::of(shell).assert_no_rule_broken_and_zero_at_the_end());
}

#[test]
fn what_keeps_a_device_from_opening_is_named_with_its_remedy() {
    let shell = Shell::new();
    shell.write(
        "junk.so",
        "not a library, though long enough to have the header of one, if it were one at all",
    );
    let hd = |library: PathBuf| {
        let mut command = shell.command("run --device openhaptics --seconds 0.1");
        command.env("PALPA_HD_LIBRARY", library);
        command
    };
    assert_fails(
        &mut hd(shell.path("gone.so")),
        1,
        &["gone.so was not found", "install OpenHaptics", "PALPA_HD_LIBRARY"],
    );
    assert_fails(&mut hd(shell.path("junk.so")), 1, &["cannot be used"]);
    assert_fails(&mut hd(stand_in("dhd")), 1, &["no function hdInitDevice"]);
    assert_fails(hd(stand_in("hd")).args(["--rate", "3000"]), 1, &["3000 Hz", "use 1000"]);
    assert_fails(
        shell.command("run --device dhd").env("PALPA_DHD_LIBRARY", "gone"),
        1,
        &["Force Dimension SDK", "PALPA_DHD_LIBRARY"],
    );
    assert_fails(
        &mut with_stand_ins(&shell, "run --device dhd --device-name 1", ""),
        1,
        &["no device answered", "cable"],
    );
}

#[test]
#[cfg(target_os = "linux")]
fn doctor_tells_a_missing_library_from_a_missing_dependency() {
    let shell = Shell::new();
    let statuses = |hd: PathBuf| {
        let output = crate::succeed(with_stand_ins(&shell, "doctor --json", "").env("PALPA_HD_LIBRARY", hd));
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(report["dhd"]["status"] == "ok" && report["lateness_ns"]["p50"].is_u64());
        format!("{} {}", report["openhaptics"]["status"], report["openhaptics"]["message"])
    };
    // The stand-in, asking for a library of another name in place of the C library.
    let mut bytes = std::fs::read(stand_in("hd")).unwrap();
    let at = bytes.windows(10).position(|name| name == b"libc.so.6\0").unwrap();
    bytes[at..at + 9].copy_from_slice(b"tinfo.5.x");
    std::fs::write(shell.path("libHD.so"), bytes).unwrap();
    let broken = statuses(shell.path("libHD.so"));
    assert!(
        broken.starts_with("\"dependency_missing")
            && broken.contains("tinfo.5.x")
            && broken.contains("libncurses5"),
        "{broken}"
    );
    assert!(
        statuses(shell.path("gone.so")).starts_with("\"library_missing")
            && statuses(stand_in("hd")).starts_with("\"ok")
    );
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn each_driver_touches_a_real_mesh() {
    for (device, _) in VENDORS {
        let shell = Shell::new();
        fetch(&shell, "real/brain-icbm152.ply");
        run_until(
            &shell,
            with_stand_ins(&shell, &format!("run brain-icbm152.ply --device {device} --radius 0.003"), ""),
            "INT",
            |log| is_pressing(log, 0),
        );
    }
}
