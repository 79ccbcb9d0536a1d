"""Constrained fits against dense solves. Those state each equality by values of the spline, and so
share nothing with the maps that lspia makes of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline, make_lsq_spline
from scipy.linalg import null_space
from scipy.optimize import lsq_linear, nnls

import lspia

pytestmark = pytest.mark.filterwarnings("ignore::lspia.LspiaWarning")


def design(model, params, orders=(0, 0)):
    """Rows that give the model's values, or derivatives, from its stored control points."""
    params = np.reshape(params, (-1, model.param_dim))
    rows = np.ones((len(params), 1))
    for a, (knots, degree) in enumerate(zip(model.knots, model.degree)):
        basis = BSpline(knots, np.eye(model.net[a]), degree)(params[:, a], orders[a])
        rows = (rows[:, :, None] * basis[:, None, :]).reshape(len(params), -1)
    return rows


def dense_solve(matrix, values, equal, above=None):
    """The least |matrix x - values| with E x = e and G x >= g, after Lawson and Hanson (1974)."""
    rows, targets = (np.concatenate(part) for part in zip((0 * matrix[:1], [0.0]), *equal))
    scale = np.maximum(np.linalg.norm(rows, axis=1), 1)
    rows, targets = rows / scale[:, None], targets / scale
    start, free = np.linalg.lstsq(rows, targets, rcond=1e-10)[0], null_space(rows, 1e-10)
    assert_allclose(rows @ start, targets, 0, 1e-9)
    q, r = np.linalg.qr(matrix @ free)
    steps = free @ np.linalg.inv(r)
    best = start + steps @ (q.T @ (values - matrix @ start))
    if not above:
        return best
    limits, least = (np.concatenate(part) for part in zip(*above))
    stacked = np.c_[limits @ steps, least - limits @ best].T
    unit = np.eye(len(stacked))[-1]
    rest = stacked @ nnls(stacked, unit, maxiter=100 * len(limits))[0] - unit
    return best - steps @ rest[:-1] / rest[-1]


def seam(model, a, probes):
    """Rows that vanish if direction a joins up as smoothly as a simple knot."""
    ends = [np.where(np.arange(model.param_dim) == a, end, probes) for end in model.domain[a]]
    for order in range(model.degree[a]):
        orders = np.eye(2, dtype=int)[a] * order
        yield design(model, ends[0], orders) - design(model, ends[1], orders)


def opposite(model, a, params):
    return np.where(np.arange(model.param_dim) == a, sum(model.domain[a]) - params, params)


def probes_of(model, rng):
    low, high = np.transpose(model.domain)
    return rng.uniform(low, high, (6 * np.prod(model.net), model.param_dim))


def random_heights(rng, width):
    """Noisy heights over [0, 2] with a mix of constraints that a plane shows to be compatible."""
    roles = rng.choice(["free", "increasing", "decreasing", "periodic", "mirrored"], width)
    roles[1:] = np.where(roles[1:] == roles[0], "free", roles[1:])
    slopes = 0.2 * (roles == "increasing") - 0.2 * (roles == "decreasing")
    places = rng.uniform(0, 2, (300 * width**2, width))
    heights = np.sin(places @ rng.uniform(1, 4, width)) + rng.normal(0, 0.1, len(places))
    options = {
        "domain": (0, 2) * width,
        "degree": int(rng.integers(1, 5)),
        "net": rng.integers(8, 14 if width == 1 else 10, width),
        "periodic": roles == "periodic",
        "knots": "uniform" if "periodic" in roles else "auto",
        "monotone": [role if "creasing" in role else "any" for role in roles],
        "weights": rng.uniform(0.5, 2, len(places)),
    }
    if "mirrored" in roles:
        options["symmetry"] = "xy"[list(roles).index("mirrored")] + "=1"
    if rng.random() < 0.5:
        options["bounds"] = (-0.6, rng.choice([0.5, np.inf]))
    if rng.random() < 0.6:
        pins = rng.uniform(0.1, 1.9, (rng.integers(1, 2 + width), width))
        options["pin"] = np.c_[pins, (pins - 1) @ slopes]
    for name in ("start_tangent", "end_tangent")[: 2 - ("mirrored" in roles)]:
        if width == 1 and roles[0] != "periodic" and rng.random() < 0.5:
            options[name] = (2, 2 * slopes[0])
    return places, heights, roles, options


@pytest.mark.parametrize("seed", range(120))
def test_random_mixes_on_heights(seed):
    rng = np.random.default_rng(seed)
    width = 1 + (seed % 3 == 0)
    places, heights, roles, options = random_heights(rng, width)
    fit = lspia.fit(np.c_[places, heights], smooth=0, **options)
    probes, count = probes_of(fit, rng), np.prod(fit.net)
    equal, above, limited = [], [], np.eye(count).reshape(*fit.net, -1)
    for a in np.flatnonzero(roles == "periodic"):
        limited = np.moveaxis(np.tensordot(unclamping(fit, a), limited, (1, a)), 0, a)
    for a, role in enumerate(roles):
        if role == "periodic":
            equal += [(rows, 0 * rows[:, 0]) for rows in seam(fit, a, probes)]
        if role == "mirrored":
            rows = design(fit, probes) - design(fit, opposite(fit, a, probes))
            equal.append((rows, 0 * rows[:, 0]))
        if "creasing" in role:
            rows = np.diff(limited, axis=a).reshape(-1, count)
            above.append((rows if role == "increasing" else -rows, 0 * rows[:, 0]))
    if "pin" in options:
        equal.append((design(fit, options["pin"][:, :-1] / 2), options["pin"][:, -1]))
    for end, name in enumerate(("start_tangent", "end_tangent")):
        if name in options:
            equal.append((design(fit, end, (1, 0)), [options[name][1]]))
    for sign, limit in zip((1, -1), options.get("bounds", ())):
        if np.isfinite(limit):
            above.append((sign * limited.reshape(-1, count), np.full(count, sign * limit)))
    root = np.sqrt(options["weights"])
    best = dense_solve(root[:, None] * design(fit, places / 2), root * heights, equal, above)
    found = fit.control_points[..., -1].ravel()
    assert fit.summary.goal_met
    assert_allclose(found, best, 0, 1e-7)
    for rows, targets in equal:
        assert (abs(rows @ found - targets) <= 1e-12 * (1 + abs(rows).sum(1))).all()
    for rows, least in above:
        assert (rows @ found >= least - 1e-13 * (1 + abs(rows).sum(1))).all()


def unclamping(model, a):
    """Limits hold for the periodic control points, which this finds from those of one period."""
    degree, count = model.degree[a], model.net[a]
    t = np.linspace(0, 1, 8 * count)
    even = np.arange(-degree, count + 1) / (count - degree)
    periodic, clamped = (BSpline(k, np.eye(count), degree)(t) for k in (even, model.knots[a]))
    return np.linalg.lstsq(periodic, clamped)[0]


def random_shape(rng, width):
    """A noisy shape over given parameters, which is symmetric about a tilted plane."""
    closed = rng.random() < 0.4
    params = rng.random((400 * width**2, width))
    params[:2] = np.arange(2)[:, None]
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]

    def shape(t):
        angle, v = (2 * np.pi if closed else 3) * (t[:, 0] - 0.5), t[:, 1:].sum(1)
        return np.c_[np.sin(angle), np.cos(angle), v + 0.3 * np.cos(2 * angle)] @ turn + 5

    options = {"periodic": [closed], "degree": int(rng.integers(2, 6))}
    options["net"] = rng.integers(9, 14 if width == 1 else 10, width)
    if rng.random() < 0.5:
        options["symmetry"] = (*turn[0], 5 * turn[0].sum())
    if rng.random() < 0.6:
        at = rng.uniform(0.15, 0.4, (rng.integers(1, 2 + width), width))
        options["pin"] = lspia.Cloud(shape(at) + rng.normal(0, 0.02, (len(at), 3)), at)
    for end, name in enumerate(("start_tangent", "end_tangent")[: 2 - ("symmetry" in options)]):
        if width == 1 and not closed and rng.random() < 0.6:
            along = np.diff(shape(np.array([[end - 0.01], [end + 0.01]])), axis=0)[0]
            options[name] = along + rng.normal(0, 0.015, 3)
    options["pin_ends"] = width == 1 and not closed and "symmetry" not in options
    return params, shape(params) + rng.normal(0, 0.003, (len(params), 3)), options


@pytest.mark.parametrize("seed", range(60))
def test_random_mixes_on_curves_and_surfaces(seed):
    rng = np.random.default_rng(seed)
    params, points, options = random_shape(rng, 1 + (seed % 6 == 0))
    fit = lspia.fit(points, params=params, smooth=0, **options)
    probes, each, equal = probes_of(fit, rng), np.eye(3), []

    def inside(t):
        (low, high), *_ = fit.domain
        return np.c_[low + (t[:, 0] - low) % (high - low), t[:, 1:]] if fit.periodic[0] else t

    if fit.periodic[0]:
        equal += [(np.kron(r, each), np.zeros(3 * len(r))) for r in seam(fit, 0, probes[:30])]
    if "symmetry" in options:
        normal, offset = np.array(options["symmetry"][:3]), options["symmetry"][3]
        rows = np.kron(design(fit, opposite(fit, 0, probes)), each)
        rows -= np.kron(design(fit, probes), each - 2 * np.outer(normal, normal))
        equal.append((rows, np.tile(2 * offset * normal, len(probes))))
    pins = [(options["pin"].params, options["pin"].points)] if "pin" in options else []
    for at, through in pins + [(params[:2], points[:2])] * options["pin_ends"]:
        equal.append((np.kron(design(fit, inside(at)), each), through.ravel()))
    for end, name in zip(fit.domain[0], ("start_tangent", "end_tangent")):
        if name in options:
            across = null_space([options[name]]).T
            equal.append((np.kron(design(fit, end, (1, 0)), across), [0, 0]))
            assert fit(end, derivative=1) @ options[name] > 0
    best = dense_solve(np.kron(design(fit, inside(params)), each), points.ravel(), equal)
    assert_allclose(fit.control_points.ravel(), best, 0, 1e-7)
    for rows, targets in equal:
        misses = abs(rows @ fit.control_points.ravel() - targets)
        assert (misses <= 1e-12 * (1 + abs(rows).sum(1))).all()


@pytest.mark.parametrize("net", [(25,), (9, 8)])
def test_bounds_give_the_optimum_of_lsq_linear(net):
    rng = np.random.default_rng(1)
    places = rng.random((900, len(net)))
    values = np.clip(np.sin(7 * places.sum(1)), -0.5, 0.7) + rng.normal(0, 0.05, 900)
    fit = lspia.fit(values, params=places, net=net, smooth=0, bounds=(-0.5, 0.7))
    best = lsq_linear(design(fit, places), values, (-0.5, 0.7), "bvls", tol=1e-14)
    assert np.count_nonzero(best.active_mask) > 5
    assert_allclose(fit.control_points.ravel(), best.x, 0, 1e-9)
    assert fit.control_points.min() == -0.5 and fit.control_points.max() == 0.7


@pytest.mark.parametrize(("way", "sign"), [("increasing", 1), ("decreasing", -1)])
def test_a_monotone_fit_is_the_optimum_of_lsq_linear(way, sign):
    x = np.linspace(0, 10, 200)
    y = sign * np.tanh(3 * (x - 5)) + np.random.default_rng(2).normal(0, 0.1, 200)
    fit = lspia.fit(y, params=x, net=30, smooth=0, monotone=way)
    sums = sign * np.tril(np.ones((30, 30)))
    least = np.r_[-np.inf, np.zeros(29)]
    best = lsq_linear(design(fit, x) @ sums, y, (least, np.inf), "bvls", tol=1e-14)
    assert np.count_nonzero(best.active_mask) > 5
    assert_allclose(fit.control_points.ravel(), sums @ best.x, 0, 1e-9)


def test_own_knots_give_the_fit_of_scipy():
    x = np.linspace(2, 5, 200)
    y, inner = abs(x - 3.2) + (x > 4.25), [2.3, 3.2, 3.2, 3.2, *[4.25] * 4]
    theirs = make_lsq_spline(x, y, np.r_[[2] * 4, inner, [5] * 4])
    assert_allclose(lspia.fit(np.c_[x, y], knots_u=inner).height(x), theirs(x), 0, 1e-11)
    whole = lspia.fit(y, params=x, knots_u=theirs.t)
    assert_allclose(whole.to_scipy().c, theirs.c, 0, 1e-11)
    assert (whole.knots[0] == theirs.t).all() and whole.summary.knots == "given"


def test_a_tolerance_adds_to_own_knots_and_the_other_direction_is_chosen():
    places = np.random.default_rng(3).uniform(0, 4, (3000, 2))
    heights = abs(places[:, 0] - 1.5) + np.sin(3 * places[:, 1]) + np.sin(places[:, 0])
    for more, error in (({}, 0.02), ({"max_error": 1e-3}, 1e-3)):
        fit = lspia.fit(heights, params=places, knots_u=[1.5] * 3, **more)
        assert (fit.knots[0] == 1.5).sum() == 3 and (fit.net[0] > 7) == bool(more)
        assert fit.summary.max <= error


def test_heights_beyond_a_period_are_brought_into_it():
    hours = np.random.default_rng(4).uniform(-48, 100, 800)
    tide = np.c_[hours, np.sin(np.pi * hours / 12)]
    fit = lspia.fit(tide, periodic="u", domain=(0, 24), max_error=1e-4)
    x = np.linspace(0, 24, 500)
    assert fit.summary.skipped == 0 and '"version":1' in fit.to_json().replace(" ", "")
    assert_allclose(fit.height(x), np.sin(np.pi * x / 12), 0, 1.5e-4)
    for order in range(3):
        assert fit.height(0, derivative=order) == pytest.approx(fit.height(24, derivative=order))


def arch(count, seed=5):
    angle = np.sort(np.random.default_rng(seed).uniform(0.1, 3, count))
    return np.c_[2 * np.cos(angle), np.sin(angle) + 0.2 * np.cos(6 * angle)]


@pytest.mark.parametrize(
    "steps", [{}, {"max_error": 2e-3}, {"robust": True}, {"net": 24, "correct": 3}]
)
def test_equalities_hold_through_the_steps(steps):
    points, pin = arch(600), (1, np.sqrt(0.75) + 0.2)
    if "robust" in steps:
        points[7::40, 1] += 0.5
    options = {"pin": [pin, (2, 0.2)], "start_tangent": (0, 3), "symmetry": "x=0"}
    fit = lspia.fit(points, param="chord", **options, **steps)
    (low, high), *_ = fit.domain
    t = np.linspace(low, high, 101)
    assert_allclose(fit(t), fit(t[::-1]) * [-1, 1], 0, 1e-13)
    assert_allclose(fit(low), (2, 0.2), 0, 1e-13)
    assert fit.compare(np.array([pin])).max < 1e-12
    assert abs(np.arctan2(*fit(low, derivative=1))) < 1e-11
    assert fit.compare(arch(2000, 6)).max < 0.012 and fit.summary.goal_met


def test_a_mirror_completes_half_a_sheet_and_closes_round_a_tube():
    rng = np.random.default_rng(7)
    u, v = rng.random((2, 4000))
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    half = np.c_[u, v, 0.2 * np.cos(2 * u) * v]
    tube = np.c_[np.cos(2 * np.pi * u), (0.7 + 0.1 * v) * np.sin(2 * np.pi * u), 5 * v]
    for points, param in ((half, "auto"), (tube, "cylinder")):
        fit = lspia.fit(points @ turn, symmetry=(*turn[0], 0), param=param)
        assert fit.compare((points * [-1, 1, 1]) @ turn).rms < 2e-3
        assert fit.compare((fit.sample(9).reshape(-1, 3) @ turn.T * [-1, 1, 1]) @ turn).max < 1e-9


def test_many_pins_get_a_net_that_can_hold_them():
    rng = np.random.default_rng(8)
    places = rng.random((1200, 2))
    points = np.c_[places, places[:, 0] + rng.normal(0, 0.01, 1200)]
    pins = np.array([(x, y, x + 0.01 * np.sin(99 * y * x)) for x, y in np.ndindex(9, 9)]) / 8
    fit = lspia.fit(points, param="height", pin=pins, monotone=("increasing", None))
    assert_allclose(fit.height(pins[:, :2]), pins[:, 2], 0, 1e-13)
    assert abs(fit.height(places) - places[:, 0]).max() < 0.02


def test_batches_streams_and_sums_give_the_single_fit():
    rng = np.random.default_rng(9)
    points = rng.uniform(-1, 1, (900, 3))
    options = {"domain": (-1, 1, -1, 1), "knots_u": [-0.4, 0, 0.4], "knots_v": [0.2, 0.2]}
    options |= {"pin": [(0.5, 0.5, 0.05)], "symmetry": "x=0", "bounds": (-0.1, 0.1)}
    sums = lspia.Sums(**options)
    sums.add(points)
    one = lspia.fit(points, **options)
    streamed = lspia.fit_stream(np.split(points, 3), **options)
    assert one.height(-0.5, 0.5) == pytest.approx(0.05, abs=1e-14)
    for other in (sums.fit(), streamed, lspia.fit_batch([points] * 2, **options)[1]):
        assert_allclose(other.control_points, one.control_points, 0, 1e-10)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"pin": [(0.5, 2)], "bounds": (0, 1)}, ("point 1 of --pin", "--bounds")),
        ({"pin": [(0.2, 1), (0.7, 0)], "monotone": "increasing"}, ("--pin", "--monotone")),
        ({"pin": [(0.1, 0), (0.5, 1), (0.5, 2)]}, ("point 2 of --pin", "point 3 of --pin")),
        ({"pin": [(0.2, 0), (0.8, 1)], "symmetry": "x=0.5"}, ("--pin", "--symmetry")),
        ({"pin": [(0, 1)], "pin_ends": True}, ("--pin-ends", "point 1 of --pin")),
        ({"pin": [(2, 1)], "domain": (0, 1)}, ("--pin", "--domain")),
        ({"start_tangent": (1, -1), "monotone": "increasing"}, ("--start-tangent", "--monotone")),
        ({"start_tangent": (0, 1)}, ("--start-tangent", "--param height")),
        ({"end_tangent": (1, 0), "periodic": "u"}, ("--end-tangent", "--periodic")),
        (
            {"start_tangent": (1, 1), "end_tangent": (1, 1), "symmetry": "x=0.5"},
            ("-tangent", "--symmetry"),
        ),
        ({"monotone": "increasing", "symmetry": "x=0.5"}, ("--monotone", "--symmetry")),
        ({"monotone": "increasing", "periodic": "u"}, ("--monotone", "--periodic")),
        ({"knots_u": [0.3], "symmetry": "x=0.5"}, ("--knots-u", "--symmetry")),
        ({"knots_u": [0.3], "net": 9}, ("--knots-u", "--net")),
        ({"knots_u": [0.3] * 5}, ("--knots-u", "--degree")),
        ({"symmetry": "y=0"}, ("--symmetry", "--param height")),
    ],
)
def test_a_contradiction_names_its_two_sides(options, names):
    x = np.linspace(0, 1, 80)
    with pytest.raises((lspia.ArgumentError, lspia.DataError)) as raised:
        lspia.fit(np.c_[x, x**2], param="height", **options)
    assert all(name in str(raised.value) for name in names), raised.value


def test_a_knot_outside_the_points_is_named():
    x = np.linspace(2, 5, 50)
    with pytest.raises(lspia.DataError, match="has 7, outside .* 2 to 5"):
        lspia.fit(np.c_[x, x * x], param="height", knots_u=[3, 7])
