//! The gallery's scenes, each driven by the mouse.

use crate::harness::{Desktop, Status, Studio, count};

fn open(studio: &Studio, key: u32, name: &str) {
    studio.input("key g");
    studio.input(&format!("key {key}"));
    studio.until(|status| {
        status.0["exhibit"] == name && !status.is("gallery") && status.0["depth"].is_number()
    });
}

fn is_pressing(status: &Status) -> bool {
    status.number("force") > 0.02
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn it_opens_on_an_organ_whose_lump_is_found_and_scored_and_the_gallery_is_a_click_away() {
    let desktop = Desktop::new();
    let studio = desktop.open("");
    studio.until(|status| status.0["exhibit"] == "palpate" && status.is("no_device"));
    studio.aim(480, 250);
    studio.input("mousedown 1");
    let beside = studio.until(is_pressing);
    studio.input("mouseup 1");
    assert_eq!(beside.number("progress"), 0.0);
    studio.aim(345, 205);
    studio.input("mousedown 1");
    studio.until(|status| status.is("over") && status.number("force") > 1.5 * beside.number("force"));
    studio.input("mouseup 1");
    studio.click(SAVE);
    studio.until(|status| {
        status.0["notice"].as_str().is_some_and(|notice| notice.contains("palpate-score-1.csv"))
    });
    let score =
        palpa::io::Table::read(desktop.path("palpate-score-1.csv"), &["completed", "time_s"], &[]).unwrap();
    assert!(score.column("completed") == [1.0] && score.column("time_s")[0] >= 1.5);

    studio.click([100, 28]);
    studio.until(|status| status.is("gallery"));
    studio.click([400, 80]);
    studio.until(|status| status.0["exhibit"] == "needle" && status.0["tool"] == "builtin:needle");
    studio.aim(341, 286);
    studio.input("mousedown 1");
    studio.until(is_pressing);
    studio.input("click --repeat 4 4");
    studio.until(|status| status.is("over"));
    studio.input("mouseup 1 key m");
    studio.until(|status| status.is("playing"));
}

/// The button that saves a score.
const SAVE: [u32; 2] = [320, 116];

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn each_other_scene_answers_the_mouse() {
    let desktop = Desktop::new();
    let studio = desktop.open("gallery:cut-lump");
    studio.aim(340, 275);
    let whole = studio.until(|status| status.number("depth") > 0.01).number("triangles");
    studio.input("mousedown 1");
    (1..=4).for_each(|step| studio.input(&format!("mousemove {} 275", 340 + 18 * step)));
    studio.until(|status| status.number("triangles") > whole + 200.0);
    studio.input("mouseup 1");

    // An exercise is left with no question asked.
    open(&studio, 4, "drill-tooth");
    studio.aim(405, 200);
    studio.input("mousedown 1");
    studio.until(|status| status.number("progress") > 0.02);
    studio.input("mouseup 1");

    open(&studio, 5, "peg-transfer");
    studio.aim(332, 392);
    studio.input("mousedown 1");
    studio.input("mousedown 3");
    studio.until(|status| status.is("holding"));
    studio.input("mouseup 3 mouseup 1");
    // The new rings arrive where the old ones still are. The stroke leaves the outer three alone.
    studio.input("key m");
    let shown = studio.until(|status| status.is("playing") && status.number("time") > 1.0);
    let is_on_outer_post = |ring: &&serde_json::Value| (ring[0].as_f64().unwrap() + 0.048).abs() < 1e-4;
    assert_eq!(shown.0["bodies"].as_array().unwrap().iter().filter(is_on_outer_post).count(), 3);

    open(&studio, 7, "heart");
    studio.aim(470, 385);
    studio.input("mousedown 1");
    let first = studio.until(is_pressing);
    studio.until(|status| (status.number("force") - first.number("force")).abs() > 0.1);
    studio.input("mouseup 1");

    // Ice, and then foam.
    open(&studio, 8, "materials");
    for (x, stiffness) in [(280, 700.0), (520, 60.0)] {
        studio.aim(x, 215);
        studio.input("mousedown 1");
        studio.until(|status| {
            is_pressing(status)
                && (status.number("force") / status.number("stretch") / stiffness - 1.0).abs() < 0.05
        });
        studio.input("mouseup 1");
    }

    open(&studio, 9, "walk");
    studio.aim(420, 280);
    studio.until_picture(|picture| count(picture, crate::is_walk) > 50);

    open(&studio, 6, "sculpt");
    studio.aim(400, 260);
    studio.stroke(studio.until(|_| true).number("triangles") as usize - 195);
    studio.input("key g");
    studio.input("key 1");
    studio.until(|status| status.is("asking"));
}
