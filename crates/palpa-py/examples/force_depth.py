"""The force on a ball that is pressed into tissue, beside Hertz's formula for a half-space."""

import matplotlib.pyplot as plt
import numpy as np

import palpa

YOUNG = 10_000.0  # Pa
POISSON = 0.45
RADIUS = 0.005  # m
TOP = 0.05 + RADIUS  # the ball's centre when it first touches the cube

scene = palpa.Scene()
scene.add(palpa.load("builtin:cube"), tissue=True, young=YOUNG, poisson=POISSON)
trace = palpa.replay(scene, [0, 4], [[0, TOP + 0.001, 0], [0, TOP - 0.005, 0]], radius=RADIUS)

# The hand is deeper than the ball, by the stretch of the spring between them.
depth = np.maximum(TOP - trace["proxy_y"], 0)
hertz = 4 / 3 * YOUNG / (1 - POISSON**2) * np.sqrt(RADIUS) * depth**1.5
print(f"At {1e3 * depth[-1]:.1f} mm: {trace['fy'][-1]:.3f} N, and by Hertz {hertz[-1]:.3f} N")

plt.plot(1e3 * depth, trace["fy"], label="Palpa")
plt.plot(1e3 * depth, hertz, "--", label="Hertz")
plt.xlabel("depth (mm)")
plt.ylabel("force (N)")
plt.legend()
plt.savefig("force_depth.png")
