"""A fit that PyTorch can differentiate with respect to the points.

layer = lspia.torch.Fitter(points, net=(8, 8))
layer(points).square().sum().backward()
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import torch

from . import device
from ._adjoint import Linear
from ._errors import ArgumentError
from ._fit import AllOptions, Fit
from ._model import Model

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["FitFunction", "Fitter", "fit"]


class Fitter:
    """Fits `points` as lspia.fit does, and keeps their parameters, the knots and the smoothing.

    Calling it with coordinates of the same shape gives their control points, as a tensor of their
    type on their device. The matrix is made once, and each backward pass is one more solve with it.

    Attributes:
        fit: Of `points`; it has the knots and the degree.
    """

    def __init__(self, points: torch.Tensor, **options: Unpack[AllOptions]) -> None:
        if not isinstance(points, torch.Tensor) or not points.is_floating_point():
            raise TypeError("points must be a torch.Tensor of floating-point numbers")
        for name, value in options.items():
            if getattr(value, "requires_grad", False):
                raise ArgumentError(f"only the points are differentiated; pass {name}.detach()")
        given: Any = points.detach().double().clone()
        self._linear = Linear(given, options)
        self._shape, self._device = points.shape, points.device
        self._params = torch.tensor(self._linear.params, device=points.device)
        self._weights = torch.tensor(self._linear.weights, device=points.device)
        self.fit: Fit = self._linear.fit

    def __call__(self, points: torch.Tensor) -> torch.Tensor:
        if points.shape != self._shape or points.device != self._device:
            raise ArgumentError(
                f"this fitter is for points of shape {tuple(self._shape)} on {self._device}, "
                f"not {tuple(points.shape)} on {points.device}"
            )
        return FitFunction.apply(points, self)

    def _forward(self, points: torch.Tensor) -> torch.Tensor:
        model = self._linear.plan.fit(points.detach().double())
        return torch.tensor(model.control_points, dtype=points.dtype, device=self._device)

    def _at_params(self, model: Model) -> torch.Tensor:
        if self._device.type == "cuda":
            return torch.from_dlpack(device.evaluate(model, self._params))
        return torch.from_numpy(model(self._params))

    def _backward(self, gradient: torch.Tensor) -> torch.Tensor:
        # Loss scaling overflows on purpose, and must see that it did.
        if not gradient.isfinite().all():
            return gradient.new_full(self._shape, float("nan"))
        adjoint = self._linear.plan.adjoint(gradient.detach().double().cpu())
        rows = self._at_params(adjoint) * self._weights[:, None]
        return rows.reshape(self._shape).to(gradient.dtype)


class FitFunction(torch.autograd.Function):
    """FitFunction.apply(points, fitter) gives the control points."""

    @staticmethod
    def forward(ctx: Any, points: torch.Tensor, fitter: Fitter) -> torch.Tensor:
        ctx.fitter = fitter
        return fitter._forward(points)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None]:
        return _Adjoint.apply(gradient, ctx.fitter), None


class _Adjoint(torch.autograd.Function):
    """The fit is linear, so the derivative of its transpose is the fit again."""

    @staticmethod
    def forward(ctx: Any, gradient: torch.Tensor, fitter: Fitter) -> torch.Tensor:
        ctx.fitter = fitter
        return fitter._backward(gradient)

    @staticmethod
    def backward(ctx: Any, points: torch.Tensor) -> tuple[torch.Tensor, None]:
        return FitFunction.apply(points, ctx.fitter), None


def fit(points: torch.Tensor, **options: Unpack[AllOptions]) -> torch.Tensor:
    """The control points of lspia.fit, differentiable at the parameters that it chose."""
    return Fitter(points, **options)(points)
