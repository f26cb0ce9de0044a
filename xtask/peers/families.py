"""Runs Ipopt on the sparse families of `xtask/src/bench`, with exact derivatives.

A request is `{"family", "size", "tolerance", "time_limit"}`. The seconds in its answer leave out
building the model and every evaluation of it, which CasADi interprets. Needs `pip install casadi`.
"""

import time
from collections.abc import Callable

import casadi as ca
import numpy as np
from serve import Json, forget_peak, kilobytes, serve

# The expressions `x`, `f` and `g`, and the numbers `x0`, `lbx` and `ubx`. Every `g` is an equation,
# unless `lbg` is given too.
Model = tuple[Json, Json]


def control(steps: int) -> Model:
    x, h = ca.MX.sym("x", 3 * steps), 10 / steps
    v, p, u = x[0::3], x[1::3], x[2::3]
    rates = [(1 - p**2) * v - p + u, v]
    defects = [y[1:] - y[:-1] - h * rate[:-1] for y, rate in zip([v, p], rates, strict=True)]
    lower, upper = np.tile([-0.25, -np.inf, -1], steps), np.tile([np.inf, np.inf, 1], steps)
    lower[:2] = upper[:2] = [0, 1]
    numbers = {"x0": np.tile([0.0, 1.0, 0.0], steps), "lbx": lower, "ubx": upper}
    return {"x": x, "f": ca.sumsqr(x), "g": ca.vertcat(*defects)}, numbers


def chain(links: int) -> Model:
    x, h = ca.MX.sym("x", 2 * links + 1), 1 / links
    y, slope = x[0::2], x[1::2]
    length = ca.sqrt(1 + slope**2)
    energy = ca.dot((y[1:] + y[:-1]) / 2, length)
    g = ca.vertcat(y[1:] - y[:-1] - h * slope, h * ca.sum1(length) - 4)
    t = np.arange(2 * links + 1) * h / 2
    start = np.where(np.arange(2 * links + 1) % 2, 8 * t - 2, 1 + t * (4 * t - 2))
    lower, upper = np.full(len(t), -np.inf), np.full(len(t), np.inf)
    lower[[0, -1]] = upper[[0, -1]] = [1, 3]
    return {"x": x, "f": energy, "g": g}, {"x0": start, "lbx": lower, "ubx": upper}


def obstacle(side: int) -> Model:
    x, h = ca.MX.sym("x", side * side), 1 / (side - 1)
    z = ca.reshape(x, side, side)
    across, along = (z[1:, :-1] - z[:-1, :-1]) / h, (z[:-1, 1:] - z[:-1, :-1]) / h
    area = ca.sum1(ca.vec(ca.sqrt(1 + across**2 + along**2)))
    s, t = np.meshgrid(np.arange(side) * h, np.arange(side) * h)
    lower, upper = 0.25 - 3 * ((s - 0.5) ** 2 + (t - 0.5) ** 2), np.full(s.shape, np.inf)
    for edge in np.s_[0, :], np.s_[-1, :], np.s_[:, 0], np.s_[:, -1]:
        lower[edge] = upper[edge] = 0
    start = 0.3 * np.sin(np.pi * s) * np.sin(np.pi * t)
    return {"x": x, "f": area}, {"x0": start.ravel(), "lbx": lower.ravel(), "ubx": upper.ravel()}


def trajectory(
    x: ca.MX, functions: list[ca.MX], ends: tuple[list[float], dict[int, float]], numbers: Json
) -> Model:
    """The trapezoidal rule. `functions` has the states' rates and then the inequalities."""
    first, last = ends
    points, width = functions[0].numel(), len(numbers["x0"])
    half = x[-1] / (2 * (points - 1))
    states = [x[i:-1:width] for i in range(len(first))]
    equations = ca.vertcat(
        *(y[1:] - y[:-1] - half * (f[1:] + f[:-1]) for y, f in zip(states, functions, strict=False)),
        *(y[0] - value for y, value in zip(states, first, strict=True)),
        *(states[i][-1] - value for i, value in last.items()),
    )
    g = ca.vertcat(equations, *functions[len(first) :])
    start = np.column_stack([np.broadcast_to(guess, points) for guess in numbers["x0"]])
    return {"x": x, "f": x[-1], "g": g}, {
        "x0": np.append(start, numbers["time"]),
        "lbx": np.append(np.tile(numbers.get("lbx", [-np.inf] * width), points), 0),
        "ubx": np.append(np.tile(numbers.get("ubx", [np.inf] * width), points), np.inf),
        "lbg": np.where(np.arange(g.numel()) < equations.numel(), 0, -np.inf),
    }


def unknowns(points: int, width: int) -> tuple[ca.MX, list[ca.MX]]:
    x = ca.MX.sym("x", points * width + 1)
    return x, [x[i:-1:width] for i in range(width)]


def rocket(points: int) -> Model:
    x, (h, v, m, thrust) = unknowns(points, 4)
    t, drag = np.linspace(0, 1, points), 310 * v**2 * ca.exp(-500 * (h - 1))
    functions = [v, (thrust - drag) / m - 1 / h**2, -2 * thrust]
    numbers = {"x0": [1, t * (1 - t), 1 - 0.4 * t, 1.75], "time": 1}
    bounds = {"lbx": [1, 0, 0.6, 0], "ubx": [np.inf, np.inf, 1, 3.5]}
    expressions, data = trajectory(x, functions, ([1, 0, 1], {2: 0.6}), numbers | bounds)
    return expressions | {"f": -h[-1]}, data


def detour(points: int) -> Model:
    x, (p, q, u, v, a, b) = unknowns(points, 6)
    t = np.linspace(0, 1, points)
    functions = [u, v, a, b, a**2 + b**2 - 1, 4 - (p - 4) ** 2 - (q + 0.5) ** 2]
    numbers = {"x0": [10 * t, 4 * t * (1 - t), 1, 0, 0, 0], "time": 10}
    return trajectory(x, functions, ([0, 0, 0, 0], {0: 10, 1: 0, 2: 0, 3: 0}), numbers)


def slide(points: int) -> Model:
    x, (p, depth, v, angle) = unknowns(points, 4)
    t, floor = np.linspace(0, 1, points), 0.5 + 0.6 * p - 0.03 * p**2
    functions = [v * ca.sin(angle), v * ca.cos(angle), 9.81 * ca.cos(angle), depth - floor]
    numbers = {"x0": [10 * t, 3 * t, 7 * t, 1], "time": 2}
    bounds = {"lbx": [-np.inf, -np.inf, 0, 0], "ubx": [np.inf, np.inf, np.inf, 3]}
    return trajectory(x, functions, ([0, 0, 0], {0: 10, 1: 3}), numbers | bounds)


def orbit(points: int) -> Model:
    x, (r, u, v, a, b) = unknowns(points, 5)
    t = np.linspace(0, 1, points)
    functions = [u, (v**2 - 1 / r) / r + 0.15 * a, 0.15 * b - u * v / r, a**2 + b**2 - 1]
    numbers = {"x0": [1 + 0.5625 * t, 0.1, 1 - 0.2 * t, 0, 0.5], "time": 3}
    bounds = {"lbx": [0.5] + [-np.inf] * 4}
    return trajectory(x, functions, ([1, 0, 1], {0: 1.5625, 1: 0, 2: 0.8}), numbers | bounds)


FAMILIES: dict[str, Callable[[int], Model]] = {
    f.__name__: f for f in (control, chain, obstacle, rocket, detour, slide, orbit)
}


def answer(request: Json) -> Json:
    expressions, numbers = FAMILIES[request["family"]](request["size"])
    options = {
        "print_level": 0,
        "sb": "yes",
        "tol": request["tolerance"],
        "max_wall_time": request["time_limit"],
    }
    solver = ca.nlpsol(
        "peer", "ipopt", expressions, {"ipopt": options, "print_time": False, "record_time": True}
    )
    before, start = forget_peak(), time.perf_counter()
    result = solver(**{"lbg": 0} | numbers, ubg=0)
    seconds, stats = time.perf_counter() - start, solver.stats()
    seconds = min(seconds, stats["t_wall_total"])
    return {
        "seconds": seconds - sum(t for name, t in stats.items() if name.startswith("t_wall_nlp")),
        "objective": float(result["f"]) if stats["success"] else None,
        "iterations": stats["iter_count"],
        "kilobytes": kilobytes("VmHWM") - before,
    }


if __name__ == "__main__":
    serve(answer)
