import ctypes
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from conftest import built, until

import palpa


def press(runtime, depth):
    runtime.move_to([0, 0.01, 0], lifted=True)
    runtime.move_to([0, -depth, 0])


def test_the_mouse_feels_a_floor_that_numpy_raises_and_every_tick_is_read(floor):
    (wall,) = floor.objects
    with palpa.Runtime(floor) as runtime:
        press(runtime, 0.001)
        until(lambda: abs(runtime.state().force[1] - 0.5) < 1e-3)
        first = runtime.samples()
        wall.mesh.set_positions(wall.mesh.vertices + [0, 0.001, 0])
        until(lambda: abs(runtime.state().force[1] - 1.0) < 1e-3)
        assert runtime.state().contact.object is wall
        assert palpa.Event("touched", wall, 0) in runtime.events()
        assert floor.loads()[0].force == pytest.approx([0, -1, 0], abs=0.01)
    times = np.r_[first["t"], runtime.samples()["t"]]
    assert len(times) == runtime.summary["ticks"] and (np.diff(times) > 0).all()
    assert runtime.lost_samples == 0 and not runtime.running and not runtime.state().force.any()


def test_tissue_that_is_added_during_a_run_gives_way_and_is_not_replayed_meanwhile():
    scene = palpa.Scene()
    with palpa.Runtime(scene) as runtime:
        runtime.set_tool(radius=0.005)
        block = scene.add(palpa.load("builtin:cube"), position=[0, -0.05, 0], tissue={"cells": 4})
        press(runtime, 0.001)
        until(lambda: block.mesh.locate([[0, 1, 0]], [0, -1, 0]).point[0, 1] < 0.048)
        with pytest.raises(palpa.InvalidError, match="in use"):
            palpa.replay(scene, [0], [[0, 0, 0]])
    palpa.replay(scene, [0], [[0, 1, 0]])


def test_the_servo_ticks_while_python_holds_its_lock(floor):
    with palpa.Runtime(floor, device="sim") as runtime:
        # A call through PyDLL keeps the lock, so any tick within it was made without.
        sleep = ctypes.PyDLL(None).usleep
        before = runtime.state().tick
        sleep(500_000)
        assert runtime.state().tick > before + 50


def test_a_long_call_lets_other_threads_run_and_answers_ctrl_c():
    scene = palpa.Scene()
    scene.add(palpa.load("builtin:cube"), tissue=True)
    # The timer needs the lock to send its signal, and the path lasts for hours.
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        palpa.replay(scene, [0, 50_000], [[0, 0.06, 0], [0, 0.04, 0]])


def test_a_device_that_is_missing_is_a_device_error(floor, monkeypatch):
    monkeypatch.setenv("PALPA_DHD_LIBRARY", "no-such-library")
    with pytest.raises(palpa.DeviceError, match="no-such-library"):
        palpa.Runtime(floor, device="dhd")


PUSH = """
import os, signal, sys, threading, time
import palpa
scene = palpa.Scene()
scene.add_effect("constant", force=[0, 0.5, 0])
def push():
    runtime = palpa.Runtime(scene, device=sys.argv[1])
    while runtime.state().force[1] < 0.4:
        time.sleep(0.01)
    return runtime
"""


@pytest.mark.parametrize("device", ["dhd", "openhaptics"])
@pytest.mark.parametrize(
    "ending",
    [
        "with push(): pass\nos._exit(0)",
        "try:\n  with push(): 1 / 0\nfinally: os._exit(0)",
        "push()\nos._exit(0)",
        "kept = push()\n1 / 0",
        "kept = push()",
        "kept = push()\nos.kill(os.getpid(), signal.SIGINT)\ntime.sleep(60)",
        "kept = push()\nos.kill(os.getpid(), signal.SIGTERM)\ntime.sleep(60)",
        "kept = push()\nthreading.Thread(target=lambda own=kept: time.sleep(60), daemon=True).start()",
    ],
)
def test_every_way_out_ends_at_zero_force(tmp_path, device, ending):
    libraries = {
        f"PALPA_{vendor.upper()}_LIBRARY": str(built(f"deps/libpalpa_stand_in_{vendor}.so"))
        for vendor in ["hd", "dhd"]
    }
    environment = {**os.environ, **libraries, "PALPA_STAND_IN_LOG": str(tmp_path / "log")}
    subprocess.run([sys.executable, "-c", PUSH + ending, device], env=environment, timeout=50, check=False)
    lines = (tmp_path / "log").read_text().splitlines()
    rows = [line.split() for line in lines if line.startswith("force ")]
    forces = [np.linalg.norm([float(word) for word in row[3:6]]) for row in rows]
    assert max(forces) > 0.39 and forces[-1] == 0
    assert not any(line.startswith("violation") for line in lines)
