"""Runs the peers of the linear, quadratic and integer solvers for `cargo xtask bench`.

A request is `{"method", "path", "constant", "time_limit"}`. Its answer has the seconds of set-up
and solve, the objective if the peer claims an optimum, its version, and how far the process grew.
Needs `pip install highspy piqp clarabel scipy`.
"""

import signal
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import clarabel
import highspy
import numpy as np
import piqp
from scipy import io, sparse
from serve import Json, forget_peak, kilobytes, serve

Answer = tuple[float, float | None, str]


def highs(method: str, path: str, time_limit: float) -> Answer:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("solver", method)
    solver.setOptionValue("mip_rel_gap", 1e-6)
    solver.setOptionValue("time_limit", time_limit)
    solver.readModel(path)
    start = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - start
    is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds, solver.getObjectiveValue() if is_optimal else None, solver.version()


def quadratic_program(path: str) -> tuple[Any, ...]:
    """The upper triangle of `H`, and `f`, `A`, `b`, `Aeq`, `beq`, `lb` and `ub`."""
    problem = io.loadmat(path)["problem"][0, 0]
    n = len(problem["f"])

    def matrix(name: str, rows: int = 0) -> Any:
        given = problem[name] if name in problem.dtype.names else (rows, n)
        return sparse.csc_matrix(given, dtype=float)

    def vector(name: str, absent: Any = ()) -> Any:
        return np.array(problem[name] if name in problem.dtype.names else absent, float).ravel()

    return (
        sparse.triu(matrix("H", n), format="csc"),
        vector("f"),
        matrix("Aineq"),
        vector("bineq"),
        matrix("Aeq"),
        vector("beq"),
        vector("lb", np.full(n, -np.inf)),
        vector("ub", np.full(n, np.inf)),
    )


def run_piqp(path: str, time_limit: float) -> Answer:
    h, f, a, b, aeq, beq, lb, ub = quadratic_program(path)
    solver = piqp.SparseSolver()
    # PIQP has no limit on time, so the process ends at the limit and is started again.
    signal.setitimer(signal.ITIMER_REAL, time_limit)
    start = time.perf_counter()
    solver.setup(h, f, aeq, beq, a, None, b, lb, ub)
    is_optimal = solver.solve() == piqp.PIQP_SOLVED
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    return seconds, solver.result.info.primal_obj if is_optimal else None, piqp.__version__


def run_clarabel(path: str, time_limit: float) -> Answer:
    h, f, a, b, aeq, beq, lb, ub = quadratic_program(path)
    identity = sparse.identity(len(f), format="csr")
    below, above = np.isfinite(lb), np.isfinite(ub)
    rows = sparse.vstack([aeq, a, -identity[below], identity[above]], format="csc")
    limits = np.concatenate([beq, b, -lb[below], ub[above]])
    cones = [clarabel.ZeroConeT(len(beq)), clarabel.NonnegativeConeT(len(limits) - len(beq))]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, time_limit
    start = time.perf_counter()
    solution = clarabel.DefaultSolver(h, f, rows, limits, cones, settings).solve()
    seconds = time.perf_counter() - start
    is_optimal = solution.status == clarabel.SolverStatus.Solved
    return seconds, solution.obj_val if is_optimal else None, clarabel.__version__


METHODS: dict[str, Callable[[str, float], Answer]] = {
    "HiGHS": partial(highs, "choose"),
    "HiGHS simplex": partial(highs, "simplex"),
    "HiGHS interior point": partial(highs, "ipm"),
    "PIQP": run_piqp,
    "Clarabel": run_clarabel,
}


def answer(request: Json) -> Json:
    before = forget_peak()
    seconds, objective, version = METHODS[request["method"]](request["path"], request["time_limit"])
    return {
        "seconds": seconds,
        "objective": None if objective is None else objective + request["constant"],
        "version": version,
        "kilobytes": kilobytes("VmHWM") - before,
    }


if __name__ == "__main__":
    serve(answer)
