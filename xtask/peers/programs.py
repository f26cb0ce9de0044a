"""Runs the peers of the linear, quadratic and integer solvers for `cargo xtask bench`.

Each line of input is a JSON request, `{"method", "path", "time_limit"}`. Each line of output
answers one with the seconds of set-up and solve, the objective if the peer claims an optimum, its
version, and how far the process has grown since it started. Needs `pip install highspy`.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import highspy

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


METHODS: dict[str, Callable[[str, float], Answer]] = {
    "HiGHS": partial(highs, "choose"),
    "HiGHS simplex": partial(highs, "simplex"),
    "HiGHS interior point": partial(highs, "ipm"),
}


def kilobytes(field: str) -> int:
    """A figure of this process's memory, or 0 where the system does not tell."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) for line in lines if line.startswith(field)), 0)


def main() -> None:
    at_start = kilobytes("VmRSS")
    for line in sys.stdin:
        request = json.loads(line)
        seconds, objective, version = METHODS[request["method"]](
            request["path"], request["time_limit"]
        )
        answer = {"seconds": seconds, "objective": objective, "version": version}
        print(json.dumps(answer | {"kilobytes": kilobytes("VmHWM") - at_start}), flush=True)


if __name__ == "__main__":
    main()
