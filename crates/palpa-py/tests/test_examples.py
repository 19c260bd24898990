import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1]


def numbers_printed_by(folder, *arguments):
    environment = {**os.environ, "MPLBACKEND": "Agg"}
    printed = subprocess.check_output([sys.executable, *arguments], cwd=folder, env=environment, text=True)
    return [float(number) for number in re.findall(r"\d+\.?\d*", printed)]


@pytest.mark.parametrize("page", ["README.md", "../../README.md", "../../docs/python.md"])
def test_the_manuals_examples_run(tmp_path, page):
    code = "\n".join(re.findall(r"```python\n(.*?)```", (PACKAGE / page).read_text(), re.DOTALL))
    assert numbers_printed_by(tmp_path, "-c", code)[0] > 0


def test_the_staircase_settles_near_its_observers_threshold(tmp_path):
    found, predicted = numbers_printed_by(tmp_path, PACKAGE / "examples/staircase.py")
    assert found == pytest.approx(predicted, rel=0.4) and (tmp_path / "staircase.png").exists()


def test_the_waves_lose_no_sample(tmp_path):
    samples, _, lost = numbers_printed_by(tmp_path, PACKAGE / "examples/waves.py")
    assert samples > 0 and lost == 0


def test_the_tissues_curve_is_near_hertzs(tmp_path):
    _, force, hertz = numbers_printed_by(tmp_path, PACKAGE / "examples/force_depth.py")
    assert force == pytest.approx(hertz, rel=0.2)
