"""A program written against the second release, which uses every public name. Never change what it has.

It is run, and checked with `mypy --strict`, so that the annotations hold too. Each expected value comes from
a formula. It waits on state, never on time.
"""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import palpa
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Trace = dict[str, NDArray[Any]]

STORED = Path(__file__).parents[1] / "stored" / "second"
# N/m, of the default material.
STIFFNESS = 500
# In newtons and metres: what another solver may differ by.
FORCE, PLACE = 0.05, 1e-4
# A quarter turn about x, which stands a tool's shaft up.
UPRIGHT = (math.sqrt(0.5), -math.sqrt(0.5), 0.0, 0.0)
COLUMNS = (
    "t,x,y,z,proxy_x,proxy_y,proxy_z,fx,fy,fz,contact,morph,tick_ns,button,lifted,palpa_record,"
    "qw,qx,qy,qz,proxy_qw,proxy_qx,proxy_qy,proxy_qz,tx,ty,tz"
)


def near(value: ArrayLike, expected: ArrayLike, tolerance: float) -> bool:
    return bool(np.linalg.norm(np.subtract(value, expected)) <= tolerance)


def within(value: float, expected: float, share: float) -> bool:
    return abs(value / expected - 1) <= share


def until(holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline, "gave up after a minute"
        time.sleep(0.005)


def raises(kind: type[Exception], call: Callable[[], object]) -> bool:
    try:
        call()
    except palpa.Error as error:
        return isinstance(error, kind)
    return False


def cube(side: float) -> palpa.Mesh:
    """Its top has its middle at the origin."""
    vertices, triangles = palpa.load("builtin:cube").arrays()
    return palpa.Mesh((vertices / 0.1 - [0, 0.5, 0]) * side, triangles)


def press(scene: palpa.Scene, height: float, **options: Any) -> Trace:
    """Comes down the y axis from 8 mm to `height`, and rests."""
    return palpa.replay(scene, [0, 0.6, 1.2], [[0, 0.008, 0], [0, height, 0], [0, height, 0]], **options)


def meshes(folder: Path) -> None:
    cube(0.1).save(folder / "cube.ply")
    mesh: palpa.Mesh = palpa.load(folder / "cube.ply")
    assert mesh.vertices.shape == (8, 3) and mesh.triangles.shape == (12, 3)
    mesh.set_positions((2 * mesh.vertices).astype(np.float32))
    info: dict[str, Any] = mesh.info()
    assert (info["vertices"], info["triangles"], info["components"], info["boundary_edges"]) == (8, 12, 1, 0)
    assert near([info["diagonal"], info["area"], info["volume"]], [0.2 * math.sqrt(3), 0.24, 0.008], 1e-6)

    hits: palpa.Hits = mesh.locate([[0.01, 0.03, 0.02], [1, 0.03, 0]], [0, -1, 0], 0.05, ahead=True)
    assert hits.triangle[0] >= 0 and hits.triangle[1] == -1
    assert near(hits.point[0], [0.01, 0, 0.02], 1e-6) and near(hits.distance[0], 0.03, 1e-6)

    corners = np.vstack([np.zeros(3), np.eye(3)])
    assert within(palpa.Mesh.from_tetrahedra(corners, [[0, 1, 2, 3]], [7]).info()["volume"], 1 / 6, 1e-6)
    found: NDArray[np.int64] = palpa.find(corners, [[0, 1, 2, 3]], [[0.1] * 3, [1.0] * 3])
    assert list(found) == [0, -1]


def errors(folder: Path) -> None:
    assert issubclass(palpa.InvalidError, ValueError) and issubclass(palpa.FileError, OSError)
    assert issubclass(palpa.DeviceError, palpa.Error) and isinstance(palpa.__version__, str)
    assert raises(palpa.FileError, lambda: palpa.load(folder / "missing.obj"))
    assert raises(palpa.InvalidError, lambda: palpa.Scene().add(cube(0.1), stiffness=-1))


def a_floor(folder: Path) -> None:
    scene = palpa.Scene()
    floor: palpa.Object = scene.add(cube(0.1), stiffness=400, friction=0.2)
    trace = press(scene, -0.002)
    assert ",".join(trace).startswith(COLUMNS) and len(trace["t"]) == 1201
    assert trace["contact"].dtype == np.bool_ and trace["contact"][-1] and not trace["contact"][0]
    assert near(trace["fy"][-1], 400 * 0.002, FORCE) and near(trace["proxy_y"][-1], 0, PLACE)

    floor.set_material(stiffness=200)
    floor.move_to([0, 0.001, 0], [1, 0, 0, 0])
    assert floor.material["stiffness"] == 200 and floor.material["dynamic_friction"] == 0.2
    assert near(floor.position, [0, 0.001, 0], 1e-9) and near(floor.orientation, [1, 0, 0, 0], 1e-9)
    (folder / "path.csv").write_text("t,x,y,z\n0,0,0.008,0\n0.6,0,-0.002,0\n1.2,0,-0.002,0\n")
    trace = palpa.replay(scene, **palpa.read_path(folder / "path.csv"), radius=0.001, rate=2000)
    assert near(trace["fy"][-1], 200 * 0.004, FORCE) and len(trace["t"]) == 2401

    effect: palpa.Effect = scene.add_effect("constant", force=[0, 0.25, 0])
    floor.remove()
    assert scene.objects == [] and near(press(scene, -0.002)["fy"][-1], 0.25, FORCE)
    effect.remove()
    assert not press(scene, -0.002)["fy"].any()


def a_tool() -> None:
    scene = palpa.Scene()
    scene.add(cube(1), scale=0.02, position=[0, 0, 0.05], rotation=[0, 90, 0])
    # The shaft lies along +z, and tilts down to the hand over the cube's near edge, 40 mm from the tip.
    trace = press(scene, -0.001, tool="capsule:0.001,0.1", profile="sim-6dof")
    assert 0.5 < trace["fy"][-1] / (STIFFNESS * 0.002) < 1
    assert within(trace["tx"][-1], -0.04 * trace["fy"][-1], 0.1)


def a_free_body() -> None:
    scene = palpa.Scene()
    scene.gravity = [0, -1.62, 0]
    scene.add(cube(0.2))
    body = scene.add(cube(1), fit=0.02, position=[0.05, 0.02, 0], mass=0.05)
    press(scene, 0.008)
    gravity: Floats = scene.gravity
    assert near(gravity, [0, -1.62, 0], 0) and near(body.position, [0.05, 0.02, 0], 5 * PLACE)


def tissue() -> None:
    scene = palpa.Scene()
    block = scene.add(cube(0.1), tissue={"cells": 8}, young=20000, poisson=0.45, toughness=30)
    hertz = 4 / 3 * 20000 / (1 - 0.45**2) * math.sqrt(0.005) * 0.002**1.5
    assert within(press(scene, 0.003, radius=0.005)["fy"][-1], hertz, 0.2)

    path = [[0.001, y, -0.008] for y in (0.002, -0.02, 0.002, 0.002)]
    trace = palpa.replay(scene, [0, 1.5, 2.2, 2.8], path, tool="blade:0.016,0.008")
    assert within(trace["fy"][1100:1500].mean(), 30 * 0.016, 0.2)
    # The cut has two walls. It is less deep than the blade went, by the dent ahead of the edge.
    assert 0.5 < (block.mesh.info()["area"] - 0.06) / (2 * 0.016 * 0.02) < 1.2
    assert block.mesh.undo() and within(block.mesh.info()["area"], 0.06, 1e-4)


def drilling_and_sculpting() -> None:
    scene = palpa.Scene()
    mesh = scene.add(cube(0.02), drill_rate=3e-8).mesh
    trace = press(scene, -0.002, tool="burr:0.002", orientations=UPRIGHT, button=True, lifted=False)
    drilled: float = mesh.info()["volume"]
    assert within(8e-6 - drilled, 3e-8 * trace["fy"].sum() * 1e-3, 0.2)
    assert mesh.undo() and within(mesh.info()["volume"], 8e-6, 1e-6)
    assert mesh.redo() and within(mesh.info()["volume"], drilled, 1e-6)

    scene = palpa.Scene()
    mesh = scene.add(cube(0.04)).mesh
    press(scene, -0.003, button=True, brush="push", brush_radius=0.008, brush_strength=1, detail=0.002)
    # Clay gives way toward the hand, and never past it.
    assert -0.003 < mesh.locate([[0, 0.01, 0]], [0, -1, 0]).point[0, 1] < -0.001


def a_scene_file() -> None:
    assert palpa.load(STORED / "block.nrrd", level=0.5).info()["boundary_edges"] == 0
    # The file gives the burr, of 2 mm radius, and a hole that is 4 mm deep.
    trace = press(palpa.Scene.load(STORED / "drilled.toml"), -0.004)
    assert near(trace["proxy_y"][-1], -0.002, 3 * PLACE)


def real_time() -> None:
    scene = palpa.Scene()
    floor = scene.add(cube(0.1))
    with palpa.Runtime(scene, "mouse", radius=0.001) as runtime:

        def press_to(height: float, radius: float) -> None:
            runtime.move_to([0, 0.01, 0], lifted=True)
            until(lambda: near(runtime.state().proxy, [0, 0.01, 0], PLACE))
            runtime.move_to([0, height, 0], (1, 0, 0, 0), buttons=2)
            until(lambda: near(runtime.state().position, [0, height, 0], 1e-6))
            until(lambda: near(runtime.state().velocity, [0, 0, 0], 1e-4))
            until(lambda: near(runtime.state().force, [0, STIFFNESS * (radius - height), 0], FORCE))

        press_to(0, 0.001)
        state: palpa.State = runtime.state()
        contact: palpa.Contact | None = state.contact
        assert contact is not None and contact.object is floor and 0 <= contact.triangle < 12
        assert near(contact.point, [0, 0, 0], PLACE) and near(contact.normal, [0, 1, 0], 0.01)
        assert state.tick > 0 and state.time > 0 and state.buttons == 2 and state.holding is None
        assert near(state.orientation, state.proxy_orientation, 1e-3) and near(state.torque, 0, 1e-3)
        fault: str | None = state.fault
        assert fault is None or len(fault) > 0

        loads: list[palpa.Load] = scene.loads()
        assert loads and all(load.object is floor and near(load.point, 0, PLACE) for load in loads)
        events: list[palpa.Event] = runtime.events()
        assert any(event.kind == "touched" and event.object is floor for event in events)
        assert any(event.kind == "button_pressed" and event.number == 1 for event in events)

        runtime.set_tool(radius=0.002)
        press_to(0, 0.002)
        assert runtime.running
    runtime.stop()
    samples: Trace = runtime.samples()
    summary: dict[str, Any] = runtime.summary
    assert len(samples["t"]) > 0 and runtime.lost_samples == 0
    assert summary["rate_hz"] > 0 and summary["max_force"] > STIFFNESS * 0.002 - FORCE


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        meshes(Path(folder))
        errors(Path(folder))
        a_floor(Path(folder))
    a_tool()
    a_free_body()
    tissue()
    drilling_and_sculpting()
    a_scene_file()
    real_time()


if __name__ == "__main__":
    main()
