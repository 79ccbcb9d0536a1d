"""lspia.torch on CPU tensors. test_adjoint.py runs this in a Python that has PyTorch."""

import unittest
import warnings

import torch
from numpy.testing import assert_allclose
from shapes import circle, wavy
from torch.autograd import gradcheck, gradgradcheck

import lspia
import lspia.torch

POINTS, UV = (torch.tensor(array) for array in wavy(60))
DISC = POINTS[(UV - 0.5).norm(dim=1) < 0.5]
DISC[:, 2] += 0.02 * torch.arange(len(DISC)).square().sin()
TIGHT = {"eps": 0.5, "atol": 1e-6, "rtol": 1e-6}  # The fit is linear, so a long step is exact.
CASES = [
    (POINTS, {"params": UV, "weights": 1 + UV[:, 0], "net": (4, 5)}),
    (DISC, {}),
    (DISC, {"net": (6, 6), "smooth": 0.1, "smooth_tension": 2}),
    (POINTS, {"net": (4, 4), "correct": 2}),
    (POINTS[:36].reshape(6, 6, 3), {"net": (4, 4), "params": UV[:36], "smooth": 0.01}),
    (torch.tensor(circle(20)), {"net": 7, "periodic": True}),
    (POINTS[UV[:, 0].argsort()][:, ::2], {"curve": True, "net": 6, "optimize": "weights"}),
]
raises = unittest.TestCase().assertRaisesRegex


def gradients_match_differences():
    for points, options in CASES:
        layer, moving = lspia.torch.Fitter(points, **options), points.clone().requires_grad_()
        expected = lspia.fit(points, **options).control_points
        # A loop moves the parameters once more after its last solve.
        close = 0.05 if options.keys() & {"correct", "optimize"} else 1e-7
        assert_allclose(layer(points).numpy(), expected, atol=close, equal_nan=False)
        assert gradcheck(layer, moving, **TIGHT), options
    assert gradgradcheck(lambda x: layer(x) ** 2, moving, **TIGHT)
    assert gradcheck(lambda x: lspia.torch.fit(x, params=UV, net=(4, 4)), POINTS.requires_grad_())
    POINTS.requires_grad_(False)


def a_skipped_row_gets_no_gradient():
    points = POINTS.clone()
    points[5, 2] = float("nan")
    lspia.torch.fit(points.requires_grad_(), net=(4, 4)).sum().backward()
    assert points.grad.isfinite().all() and not points.grad[5].any() and points.grad[6].all()


def float32_stays_float32_and_descends():
    points = POINTS.float().requires_grad_()
    layer = lspia.torch.Fitter(points, net=(4, 4), smooth=0.1)
    target, descent = layer(points).detach() + 0.1, torch.optim.LBFGS([points], max_iter=40)

    def loss():
        descent.zero_grad()
        value = (layer(points) - target).square().sum()
        value.backward()
        return value

    before = descent.step(loss)
    assert loss() < 1e-4 * before and target.dtype == points.grad.dtype == torch.float32


def a_gradient_that_overflowed_stays_so():
    points = POINTS.clone().requires_grad_()
    (lspia.torch.fit(points, net=(4, 4)) * float("inf")).sum().backward()
    assert points.grad.isnan().all()


def wrong_requests_are_refused():
    with raises(lspia.UnsupportedError, "'robust'"):
        lspia.torch.fit(POINTS, robust=True)
    with raises(lspia.ArgumentError, r"params\.detach"):
        lspia.torch.fit(POINTS, params=UV.clone().requires_grad_())
    with raises(lspia.ArgumentError, r"shape \(60, 3\)"):
        lspia.torch.Fitter(POINTS)(DISC)
    with raises(TypeError, "torch.Tensor"):
        lspia.torch.fit(POINTS.numpy())
    with raises(TypeError, "did you mean 'net'"):
        lspia.torch.fit(POINTS, nets=(4, 4))


if __name__ == "__main__":
    warnings.simplefilter("ignore", lspia.LspiaWarning)
    checks = [
        gradients_match_differences,
        a_skipped_row_gets_no_gradient,
        float32_stays_float32_and_descends,
        a_gradient_that_overflowed_stays_so,
        wrong_requests_are_refused,
    ]
    for check in checks:
        check()
    print(len(checks), "cases hold with PyTorch", torch.__version__)
