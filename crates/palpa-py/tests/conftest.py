import os
import time
from pathlib import Path

import pytest

import palpa


def until(holds):
    deadline = time.monotonic() + 30
    while not holds():
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.005)


def built(name):
    """A file of Cargo's, in the folder that PALPA_BUILD names."""
    return next(Path(os.environ["PALPA_BUILD"]).glob(name))


@pytest.fixture
def floor():
    scene = palpa.Scene()
    scene.add(palpa.Mesh([[-1, 0, -1], [-1, 0, 2], [2, 0, -1]], [[0, 1, 2]]))
    return scene
