import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import built

import palpa

SCENES = Path(__file__).parents[3] / "assets" / "scenes"
PRESS = ([0, 0.5, 1], [[0, 0.06, 0], [0, 0.047, 0], [0.01, 0.047, 0]])


def assert_same_as_the_command(trace, folder, *arguments):
    subprocess.run([built("palpa"), "replay", *arguments, "--out", folder / "out.csv"], check=True)
    expected = np.genfromtxt(folder / "out.csv", delimiter=",", names=True)
    assert list(trace) == list(expected.dtype.names) and trace["contact"].any()
    assert trace["held"].dtype == np.bool_
    for name in trace.keys() - {"tick_ns"}:
        assert (trace[name] == expected[name]).all(), name


@pytest.mark.parametrize(
    ("flags", "added", "options"),
    [
        ("--radius 0.001 --friction 0.3 --rate 2000", {"friction": 0.3}, {"radius": 0.001, "rate": 2000}),
        ("--tool builtin:probe --profile sim-6dof", {}, {"tool": "builtin:probe", "profile": "sim-6dof"}),
        ("--tissue --young 5000 --radius 0.005", {"tissue": True, "young": 5000}, {"radius": 0.005}),
        ("--brush push --detail 0.002", {}, {"brush": "push", "detail": 0.002}),
        ("--tool burr:0.002 --drill-rate 1e-7", {"drill_rate": 1e-7}, {"tool": "burr:0.002"}),
    ],
)
def test_replay_gives_the_commands_numbers(tmp_path, flags, added, options):
    path = tmp_path / "path.csv"
    np.savetxt(path, np.c_[PRESS[0], PRESS[1], [1] * 3], delimiter=",", header="t,x,y,z,button")
    scene = palpa.Scene()
    scene.add(palpa.load("builtin:cube"), **added)
    trace = palpa.replay(scene, *PRESS, button=True, **options)
    assert_same_as_the_command(
        trace, tmp_path, "builtin:cube", "--scale", "1", "--path", path, *flags.split()
    )


def test_a_scene_file_with_free_bodies_gives_the_commands_numbers(tmp_path):
    scene, stroke = SCENES / "peg-transfer.toml", SCENES / "../strokes/peg-transfer.csv"
    trace = palpa.replay(palpa.Scene.load(scene), **palpa.read_path(stroke))
    assert_same_as_the_command(trace, tmp_path, scene, "--path", stroke)


def test_materials_poses_and_effects_follow_their_formulas(floor):
    def force():
        trace = palpa.replay(floor, [0, 0.5, 1], [[0, 0.01, 0], [0, -0.001, 0], [0, -0.001, 0]])
        return trace["fy"][-1]

    (wall,) = floor.objects
    wall.set_material(stiffness=np.float32(200))
    wall.move_to([0, 0.002, 0])
    assert force() == pytest.approx(0.6, abs=1e-4) and wall.material["stiffness"] == 200
    effect = floor.add_effect("constant", force=np.array([0, 0.25, 0]))
    wall.remove()
    assert force() == pytest.approx(0.25) and floor.objects == []
    effect.remove()
    assert force() == 0


def test_a_hole_is_drilled_undone_and_redone():
    mesh = palpa.load("builtin:cube")
    scene = palpa.Scene()
    scene.add(mesh, drill_rate=1e-7)
    palpa.replay(scene, *PRESS, tool="burr:0.002")
    mesh.set_positions(mesh.vertices)
    palpa.replay(scene, *PRESS, tool="burr:0.002", button=True)
    drilled = mesh.info()
    assert drilled["volume"] < 1e-3 - 5e-8 and drilled["boundary_edges"] == 0
    assert mesh.undo() and mesh.info()["triangles"] == 12 and mesh.redo() and mesh.info() == drilled
    with pytest.raises(palpa.InvalidError, match="sculpted or drilled"):
        mesh.set_positions(mesh.vertices)


def test_a_blade_cuts_tissue_and_keeps_its_volume():
    scene = palpa.Scene()
    block = scene.add(palpa.load("builtin:cube"), fit=0.03, tissue={"cells": 6}, young=3e4, toughness=20)
    path = [[0, 0.017, -0.025], [0, 0.008, -0.025], [0, 0.03, -0.025]]
    palpa.replay(scene, [0, 1.5, 2.5], path, tool="blade:0.05,0.012")
    assert block.mesh.info()["area"] > 0.06 * 1.02
    assert block.mesh.info()["volume"] == pytest.approx(1e-3, rel=0.02)
    assert block.mesh.undo()


def test_tissue_of_tetrahedra_warns_of_a_region_that_matches_nothing():
    mesh = palpa.Mesh.from_tetrahedra(np.vstack([np.zeros(3), np.eye(3)]) / 10, [[0, 1, 2, 3]], [7])
    with pytest.warns(UserWarning, match="its tags are 7"):
        palpa.Scene().add(mesh, tissue={"regions": {2: {"young": 1e5}}})


def test_wrong_settings_are_refused_by_name(floor):
    mesh = floor.objects[0].mesh
    for words, call in [
        ("stifness", lambda: floor.add(mesh, stifness=1)),
        ("stiffness must be", lambda: floor.add(mesh, stiffness=-1)),
        ("`stiffness` must be finite", lambda: floor.add(mesh, stiffness=np.nan)),
        ("need tissue=True", lambda: floor.add(mesh, young=1)),
        ("row 1 of the path", lambda: palpa.replay(floor, [1, 0], np.zeros((2, 3)))),
        ("a time for each", lambda: palpa.replay(floor, [0], np.zeros((2, 3)))),
        ("needs its kind", lambda: palpa.replay(floor, *PRESS, detail=0.001)),
        ("built-in tool", lambda: palpa.replay(floor, *PRESS, tool="builtin:saw")),
    ]:
        with pytest.raises(palpa.InvalidError, match=words):
            call()
    with pytest.raises(TypeError, match="no option 'radios'"):
        palpa.replay(floor, *PRESS, radios=1)
    assert len(floor.objects) == 1
