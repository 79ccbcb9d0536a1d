"""Times whole objects, from the file to a STEP solid: python bench/solids.py [MESH...]

Each is fitted within 0.2% of its diagonal. A knobbly ring of a million triangles comes last.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

LSPIA = Path(os.environ.get("LSPIA_BUILD", Path(__file__).parent.parent / "build")) / "lspia"


def write_ring(path: Path, nu: int = 1250, nv: int = 400) -> None:
    i, j = np.mgrid[:nu, :nv].reshape(2, -1)
    u, v = 2 * np.pi * i / nu, 2 * np.pi * j / nv
    tube = 1 + 0.2 * np.sin(7 * u) * np.cos(3 * v + u)
    reach = 3 + tube * np.cos(v)
    points = np.c_[reach * np.cos(u), reach * np.sin(u), tube * np.sin(v) + np.sin(2 * u)]
    a, b, c, d = ((i + s) % nu * nv + (j + t) % nv for s, t in ((0, 0), (1, 0), (1, 1), (0, 1)))
    faces = np.zeros(2 * len(a), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, np.r_[np.c_[a, b, c], np.c_[a, c, d]]
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(points)}"]
    header += [f"property double {axis}" for axis in "xyz"]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header"]
    path.write_bytes("\n".join([*header, ""]).encode() + points.tobytes() + faces.tobytes())


def measure(mesh: Path, folder: Path) -> None:
    box = json.loads(subprocess.check_output([LSPIA, "info", mesh, "--json"]))
    size = float(np.linalg.norm(np.subtract(box["max"], box["min"])))
    options = f"--patches auto --max-error {0.002 * size} --units mm --threads 2 --json".split()
    started = time.perf_counter()
    command: list[str | Path] = [LSPIA, "fit", mesh, *options, "-o", folder / "solid.step"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout
        summary = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    print(
        f"{mesh.stem:20}{summary['patches']:8}{100 * summary['max'] / size:8.3f}"
        f"{'yes' if summary['goal_met'] else 'no':>6}{time.perf_counter() - started:8.1f}"
        f"{usage.ru_utime + usage.ru_stime:8.1f}{usage.ru_maxrss / 1024:8.0f}",
        flush=True,
    )


if __name__ == "__main__":
    print(f"{'mesh':20} patches   max %   met  wall s   CPU s      MB")
    with tempfile.TemporaryDirectory() as name:
        write_ring(Path(name, "ring.ply"))
        for path in [*map(Path, sys.argv[1:]), Path(name, "ring.ply")]:
            measure(path, Path(name))
