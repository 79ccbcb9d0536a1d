"""A fit with its choices frozen, which is linear in the points."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import host_array
from ._dlpack import on_device
from ._errors import UnsupportedError
from ._fit import Plan, fit
from ._model import Model
from ._options import TAKES_VALUE

# What these do shows in the parameters, the knots and the smoothing of a fit.
_SETTLED = """params weights grid curve net degree periodic param knots domain start smooth
    smooth_order smooth_aspect smooth_tension correct optimize max_error rms_error trim
    knots_u knots_v flip""".split()
_KEPT = "backend device threads kernels stream progress units crs".split()


def _flat(model: Model) -> Model:
    """From this start, points that are all 0 give exactly 0, as autograd expects."""
    zeros = np.zeros(model.control_points.shape)
    return Model(zeros, model.knots, model.degree, weights=model.weights, periodic=model.periodic)


class Linear:
    """`plan` fits coordinates as `fit` took `points`, at `params` and with `weights`.

    Those have an entry for each row, and a row that was skipped has weight 0.
    """

    def __init__(self, points: Any, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            asked = value is not None and value is not False
            if asked and name in TAKES_VALUE and name not in _SETTLED + _KEPT:
                raise UnsupportedError(f"a fit with {name!r} cannot be differentiated")
        options = {**options, "creases": "none"}  # A plan would not keep runs straight.
        self.fit = first = fit(points, residuals=True, **options)
        assert first.residuals is not None
        params, summary = first.residuals.params, first.summary
        used = np.isfinite(first.residuals.errors)
        self.weights = np.where(used, self._weights(options.get("weights")), 0.0)
        self.params = params.copy()
        self.params[~used] = params[used][0]
        frozen: dict[str, Any] = {name: options.get(name) for name in _KEPT}
        frozen.update(params=params, start=_flat(first), smooth=summary.lambda_, method="cg")
        if options.get("weights") is not None:
            frozen.update(weights=self.weights)
        if summary.lambda_ > 0:
            frozen.update(
                smooth_order=summary.smooth_order,
                smooth_aspect=summary.smooth_aspect if first.param_dim == 2 else None,
                smooth_tension=summary.smooth_tension or None,
            )
        self.plan = Plan(points.reshape(len(params), -1), operator="gram", **frozen)

    @staticmethod
    def _weights(given: Any) -> Any:
        if given is None:
            return 1.0
        return host_array(given.cpu() if on_device(given) else given, "weights").ravel()
