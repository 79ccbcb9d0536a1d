"""Draws docs/images/pulley.png: the sample mesh, beside lspia's own picture of its solid."""

import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import trimesh
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

ROOT = Path(__file__).resolve().parents[1]
MESH = ROOT / "data/pulley.stl"


def draw_mesh(axes: Axes) -> None:
    """From about where lspia looks, with the farthest triangles first."""
    azimuth, elevation = np.radians([-32, 42])
    right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    towards = np.cross(right, [0, 0, 1]) * np.cos(elevation) + [0, 0, np.sin(elevation)]
    view = np.array([right, np.cross(towards, right), towards]).T
    mesh = trimesh.load(MESH)
    corners, normals = mesh.triangles @ view, mesh.face_normals @ view
    seen = np.flatnonzero(normals[:, 2] > 0)
    on_top = mesh.face_normals[seen, 2] > 0.99  # Their middles say little of these long triangles.
    seen = seen[np.lexsort((corners[seen, :, 2].mean(axis=1), on_top))]
    light = 0.5 + 0.4 * np.clip(normals[seen] @ [-0.6, 0.5, 0.62], 0, 1)
    colours = np.outer(light, [1, 1, 1])
    axes.add_collection(
        PolyCollection(corners[seen, :, :2], facecolors=colours, edgecolors="0.25", linewidths=0.25)
    )
    axes.set_aspect("equal")
    axes.margins(0.08)


def draw_solid(axes: Axes) -> None:
    with tempfile.TemporaryDirectory() as folder:
        picture = f"{folder}/solid.png"
        options = "--patches auto --max-error 0.1 --units mm --samples 960x720 --quiet -o".split()
        subprocess.run([ROOT / "build/lspia", "fit", MESH, *options, picture], check=True)
        axes.imshow(plt.imread(picture))


def main() -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.75), layout="constrained")
    draw_mesh(left)
    draw_solid(right)
    left.axis("off")
    right.axis("off")
    figure.savefig(ROOT / "docs/images/pulley.png", dpi=100)


if __name__ == "__main__":
    main()
