"""A fit's derivative with respect to its points."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from shapes import ENDLESS, HEIGHT, bowl_grid, circle, wavy

import lspia

POINTS, UV = wavy(400)
WEIGHTS = 1 + UV[:, 0]
NURBS = lspia.Model(
    np.zeros((4, 4, 3)), [[0, 0, 0, 0.4, 1, 1, 1]] * 2, 2, weights=1 + UV[:16, 0].reshape(4, 4)
)
CASES = {
    "given": (POINTS, {"params": UV, "weights": WEIGHTS, "net": (6, 5)}),
    "height": (POINTS, HEIGHT),
    "smooth": (POINTS, {**HEIGHT, "smooth": 0.1, "smooth_order": 3}),
    "tension": (POINTS, {**HEIGHT, "weights": WEIGHTS, "smooth": 0.1, "smooth_tension": 3}),
    "membrane": (POINTS, {**HEIGHT, "smooth": 0.1, "smooth_order": 1}),
    "grid": (bowl_grid().reshape(-1, 3), {"grid": (21, 21), "net": (6, 6)}),
    "nurbs": (POINTS, {"params": UV, "start": NURBS}),
    "flipped": (circle(), {"net": 9, "periodic": True, "smooth": 0.01, "flip": True}),
    "loop": (circle(), {"net": 9, "periodic": True, "smooth": 0.01}),
}


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
@pytest.mark.parametrize("frame_first", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_the_adjoint_is_the_transpose(emulated_gpu, monkeypatch, case, frame_first, backend):
    """g . (fit of d) = (adjoint of g) . d; each solve is good to 1e-12 times the condition."""
    monkeypatch.setenv("LSPIA_CUDA_MODULE", emulated_gpu["LSPIA_CUDA_MODULE"])
    points, options = CASES[case]
    plan, random = lspia.Plan(points, residuals=True, backend=backend, **options), np.random
    first = plan.fit()
    change = random.default_rng(1).standard_normal(points.shape)
    gradient = random.default_rng(2).standard_normal(first.control_points.shape)
    if frame_first:
        plan.fit(change)
    rows = plan.adjoint(gradient)(first.residuals.params)
    back = np.sum(np.reshape(options.get("weights", 1), (-1, 1)) * rows * change)
    forth = gradient * plan.fit(change).control_points
    assert abs(back - forth.sum()) < 1e-8 * abs(forth).sum()


@pytest.mark.parametrize(
    "points, options, kind, said",
    [
        (POINTS, {**HEIGHT, **ENDLESS}, lspia.UnsupportedError, "--method"),
        (POINTS, {**HEIGHT, "operator": "csr"}, lspia.UnsupportedError, "csr"),
        (circle(), {"net": 9, "pin_ends": True, "periodic": ""}, lspia.UnsupportedError, "pins"),
        (POINTS, {**HEIGHT, "symmetry": "x=0.5"}, lspia.UnsupportedError, "constraints"),
        (POINTS[:20], {**HEIGHT, "smooth": 0}, lspia.DataError, "do not determine"),
        (POINTS, {**HEIGHT, "net": (7, 7)}, lspia.ArgumentError, "108 numbers, for 49"),
        (POINTS, HEIGHT, lspia.DataError, "NaN"),
    ],
)
def test_what_has_no_adjoint_is_refused(points, options, kind, said):
    with pytest.raises(kind, match=said):
        lspia.Plan(points, **options).adjoint(np.full((6, 6, 3), np.nan))


def test_the_package_does_not_import_torch(as_user):
    as_user(sys.executable, "-c", "import lspia, sys; assert 'torch' not in sys.modules")


def test_pytorch_differentiates_a_fit(as_user):
    """Debian's PyTorch is for the system's Python, so the cases run in whichever has one."""
    look = "import importlib.util as u, sys; sys.exit(not u.find_spec('torch'))"
    for python in [os.environ.get("LSPIA_TORCH_PYTHON", sys.executable), "/usr/bin/python3"]:
        if Path(python).exists() and subprocess.run([python, "-c", look]).returncode == 0:
            assert "5 cases hold" in as_user(python, Path(__file__).with_name("torch_cases.py"))
            return
    pytest.skip("PyTorch is not installed")
