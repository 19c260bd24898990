"""NumPy deforms a sheet at 60 Hz, while a simulated hand strokes it at 1 kHz."""

import time

import matplotlib.pyplot as plt
import numpy as np

import palpa

SECONDS = 3
HEIGHT = 0.002  # m
WAVELENGTH = 0.04  # m
FREQUENCY = 1.5  # Hz

mesh = palpa.load("builtin:plane")
vertices = mesh.vertices.copy()
distance = np.hypot(vertices[:, 0], vertices[:, 2])
scene = palpa.Scene()
scene.add(mesh, stiffness=400)

with palpa.Runtime(scene, device="sim", radius=0.002) as runtime:
    start = time.monotonic()
    for frame in range(60 * SECONDS):
        vertices[:, 1] = HEIGHT * np.sin(2 * np.pi * (distance / WAVELENGTH - FREQUENCY * frame / 60))
        mesh.set_positions(vertices)
        time.sleep(max(0, start + (frame + 1) / 60 - time.monotonic()))

trace = runtime.samples()
print(f"{len(trace['t'])} samples at {runtime.summary['rate_hz']:.0f} Hz, and {runtime.lost_samples} lost")
plt.plot(trace["t"], trace["fy"])
plt.xlabel("time (s)")
plt.ylabel("upward force (N)")
plt.savefig("waves.png")
