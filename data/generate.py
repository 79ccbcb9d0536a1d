"""Makes the samples in this folder, or in the one named: python3 data/generate.py [FOLDER]"""

from __future__ import annotations

import math
import struct
import sys
from pathlib import Path
from random import Random


def hood(random: Random) -> bytes:
    """A noisy scan of a car's hood with one hole, in metres, as binary PLY."""
    rows: list[bytes] = []
    while len(rows) < 20000:
        u, w = random.random(), 2 * random.random() - 1
        x, y = 1.3 * u + 0.1 * (1 - u) * w**2, w * (0.65 + 0.12 * u)
        crease = math.tanh(10 * (0.35 + 0.2 * u - abs(w))) * math.sin(math.pi * u)
        z = 0.45 + 0.25 * math.sin(1.4 * u) - 0.12 * w**4 + 0.02 * crease
        if math.hypot(x - 0.25, y) > 0.07:
            rows.append(struct.pack("<3f", x, y, z + random.gauss(0, 1e-4)))
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(rows)}"]
    header += [f"property float {axis}" for axis in "xyz"] + ["end_header"]
    return text(header) + b"".join(rows)


def airfoil(_: Random) -> bytes:
    """NACA 2412, from the trailing edge over the top and back."""
    lines = ["NACA 2412"]
    for i in range(-80, 81):
        x = (1 - math.cos(math.pi * i / 80)) / 2
        half = 0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1015 * x**4
        bend = 0.02 / (0.4 if x < 0.4 else 0.6) ** 2
        camber, angle = 0.02 - bend * (x - 0.4) ** 2, math.atan(2 * bend * (0.4 - x))
        offset = math.copysign(0.6 * half, -i)
        lines.append(f"{x - offset * math.sin(angle):.6f} {camber + offset * math.cos(angle):.6f}")
    return text(lines)


def pipe(random: Random) -> bytes:
    """A shuffled scan of a pipe with a bulge, in millimetres."""
    lines = []
    for _ in range(4000):
        angle, z = random.uniform(0, 2 * math.pi), random.uniform(0, 200)
        radius = 30 + 6 * math.exp(-(((z - 120) / 30) ** 2)) + random.gauss(0, 0.05)
        lines.append(f"{radius * math.cos(angle):.3f} {radius * math.sin(angle):.3f} {z:.3f}")
    return text(lines)


def patches(random: Random) -> bytes:
    """Eight small surfaces in one table, told apart by its id column."""
    lines = ["id,x,y,z"]
    for patch in range(1, 9):
        for _ in range(200):
            x, y = random.random(), random.random()
            lines.append(f"{patch},{x:.5f},{y:.5f},{0.1 * math.sin(patch * x / 2 + 2 * y):.5f}")
    return text(lines)


def terrain(random: Random) -> bytes:
    """Hills (class 2) under trees (class 5) at map coordinates in metres, as LAS 1.2."""
    origin, step = (500000, 4100000, 0), 0.001
    points = []
    for _ in range(8000):
        x, y, tree = random.uniform(0, 400), random.uniform(0, 300), random.random() < 0.2
        z = 820 + 0.05 * x + 14 * math.sin(x / 55) * math.cos(y / 70) + random.gauss(0, 0.03)
        z += random.uniform(2, 25) if tree else 0
        points.append((round(x / step), round(y / step), round(z / step), 5 if tree else 2))
    box = [origin[c] + step * end(p[c] for p in points) for c in range(3) for end in (max, min)]

    keys = (1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 32611, 3076, 0, 1, 9001)  # UTM 11N, metres
    record = struct.pack("<2x16sHH32x16H", b"LASF_Projection", 34735, 32, *keys)
    header = struct.pack("<4s20x2B32x32s4x", b"LASF", 1, 2, b"lspia sample")
    header += struct.pack("<HIIBH2I16x", 227, 227 + len(record), 1, 0, 20, *[len(points)] * 2)
    header += struct.pack("<12d", step, step, step, *origin, *box)
    return header + record + b"".join(struct.pack("<3i2x2B4x", *p[:3], 9, p[3]) for p in points)


def pulley(_: Random) -> bytes:
    """A closed mesh in millimetres, as binary STL: a three-lobed wheel with a groove and a bore."""
    rim = [(40 - 6 * math.sin(math.pi * k / 10) ** 2, 1.6 * k) for k in range(11)]
    profile = [(12.0, 0.0), *rim, (12.0, 16.0)]

    def place(i: int, k: int) -> tuple[float, float, float]:
        angle, (radius, z) = 2 * math.pi * (i % 72) / 72, profile[k % len(profile)]
        radius *= 1 + 0.1 * math.cos(3 * angle) * (radius > 12)
        return radius * math.cos(angle), radius * math.sin(angle), z

    facets = [
        struct.pack("<12x9f2x", *place(i, k), *place(i + 1, k + half), *place(i + 1 - half, k + 1))
        for i in range(72)
        for k in range(len(profile))
        for half in (0, 1)
    ]
    return struct.pack("<80sI", b"lspia sample", len(facets)) + b"".join(facets)


def text(lines: list[str]) -> bytes:
    return "".join(line + "\n" for line in lines).encode()


SAMPLES = {
    "hood.ply": hood,
    "pulley.stl": pulley,
    "airfoil.dat": airfoil,
    "pipe.xyz": pipe,
    "patches.csv": patches,
    "terrain.las": terrain,
}

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, make in SAMPLES.items():
        (folder / name).write_bytes(make(Random(1)))
