"""Runs Ipopt on the sparse families of `xtask/src/bench/families.rs`, with exact derivatives.

A request is `{"family", "size", "tolerance", "time_limit"}`. The seconds in its answer leave out
building the model and every evaluation of it, which CasADi interprets. Needs `pip install casadi`.
"""

import time
from collections.abc import Callable

import casadi as ca
import numpy as np
from serve import Json, forget_peak, kilobytes, serve

# The expressions `x`, `f` and `g`, and the numbers `x0`, `lbx` and `ubx`. Every `g` is an equation.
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


FAMILIES: dict[str, Callable[[int], Model]] = {f.__name__: f for f in (control, chain, obstacle)}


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
    result = solver(**numbers, lbg=0, ubg=0)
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
