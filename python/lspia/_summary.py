"""What a fit chose, and how well it fits."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any

from ._errors import texts_of
from ._library import c, decode, record
from ._outputs import Distances, finite


@dataclass(frozen=True)
class Stage:
    method: str
    iterations: int


@dataclass(frozen=True)
class Seconds:
    """`fit` covers everything from points in memory to known errors."""

    read: float
    fit: float
    write: float = 0.0


@dataclass(frozen=True)
class Summary:
    """The command's --json summary. Errors are of |q - c(t)|, without the smoothing term."""

    points: int
    skipped: int
    rejected: int
    undetermined: int
    net: tuple[int, ...]
    degree: tuple[int, ...]
    param: str
    knots: str
    smooth: str
    lambda_: float
    method: str
    mu: float
    epsilon: float
    backend: str
    device: str
    operator: str
    iterations: int
    stages: tuple[Stage, ...]
    rounds: int
    stop: str
    goal_met: bool
    sse: float
    rms: float
    max: float
    distances: Distances | None
    warnings: tuple[str, ...]
    seconds: Seconds
    streamed: bool = False
    smooth_order: int = 0
    smooth_aspect: float = 0.0
    smooth_tension: float = 0.0
    holdout_rms: float = math.nan
    ground_band: tuple[float, ...] | None = None
    columns: str | None = None
    patches: int = 1
    control_points: int = 0

    def to_dict(self) -> dict[str, Any]:
        """As --json prints it."""
        return {name.rstrip("_"): value for name, value in finite(asdict(self)).items()}


def summary_of(struct: Any, read_seconds: float, columns: str | None = None) -> Summary:
    return record(
        Summary,
        struct,
        net=tuple(struct.net[: struct.param_dim]),
        degree=tuple(struct.degree[: struct.param_dim]),
        lambda_=getattr(struct, "lambda"),
        operator=decode(struct.op),
        stages=tuple(record(Stage, struct.stages[i]) for i in range(struct.stage_count)),
        stop=decode(c.stop_name(struct.stop)),
        distances=record(Distances, struct.distances.contents) if struct.distances else None,
        warnings=texts_of(struct.warnings.contents),
        seconds=Seconds(read_seconds, struct.seconds),
        streamed=bool(struct.streamed),
        ground_band=tuple(struct.ground_band) if struct.ground_band[1] > 0 else None,
        columns=columns,
    )
