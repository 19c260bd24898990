"""Stiffness discrimination with a staircase, run on a SIMULATED observer.

In each trial a wall of 400 N/m and a stiffer one are pressed, and the observer says which was stiffer. Two
right answers in a row make the difference smaller, and one wrong answer makes it larger, which settles
where 70.7% are right (Levitt, 1971).

The observer is no person and no finding: it reads the stiffness off Palpa's forces, and adds the noise that
is set below. For a real one, press in a `palpa.Runtime`, and ask.
"""

from statistics import NormalDist

import matplotlib.pyplot as plt
import numpy as np

import palpa

STANDARD = 400.0  # N/m
NOISE = 0.1  # of the logarithm of a stiffness, as the simulated observer judges it
STEP = 1.25
REVERSALS = 30
WARM_UP = 4  # reversals that do not count

rng = np.random.default_rng(1)
scene = palpa.Scene()
wall = scene.add(palpa.load("builtin:plane"))


def judged_stiffness(stiffness: float) -> float:
    """The depth varies, so that the force alone does not tell."""
    wall.set_material(stiffness=stiffness)
    trace = palpa.replay(scene, [0, 0.6], [[0, 0.004, 0], [0, -rng.uniform(0.002, 0.004), 0]])
    pressed = trace["contact"]
    slope = np.polyfit(-trace["y"][pressed], trace["fy"][pressed], 1)[0]
    return float(np.log(slope) + rng.normal(0, NOISE))


differences = [0.4]  # as shares of the standard
reversals: list[int] = []
right_in_a_row = 0
last_direction = 0
while len(reversals) < REVERSALS:
    difference = differences[-1]
    is_right = judged_stiffness(STANDARD * (1 + difference)) > judged_stiffness(STANDARD)
    right_in_a_row = right_in_a_row + 1 if is_right else 0
    direction = 1 if not is_right else -1 if right_in_a_row % 2 == 0 else 0
    if direction * last_direction < 0:
        reversals.append(len(differences) - 1)
    last_direction = direction or last_direction
    differences.append(min(difference * STEP**direction, 0.9))

percent = 100 * np.array(differences)
threshold = np.exp(np.log(percent[reversals[WARM_UP:]]).mean())
expected = 100 * np.expm1(NormalDist().inv_cdf(0.707) * NOISE * 2**0.5)
print(f"The simulated observer's threshold is {threshold:.1f}%; its noise predicts {expected:.1f}%.")

plt.plot(percent, marker=".", label="trials")
plt.plot(reversals, percent[reversals], "o", fillstyle="none", label="reversals")
plt.axhline(threshold, color="black", linestyle="--", label=f"threshold, {threshold:.1f}%")
plt.title("Stiffness discrimination by a simulated observer")
plt.xlabel("trial")
plt.ylabel(f"stiffer than {STANDARD:.0f} N/m by (%)")
plt.legend()
plt.savefig("staircase.png")
