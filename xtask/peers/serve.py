"""The loop that the Python peers share: one line of JSON in, one line of JSON out."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def kilobytes(field: str) -> int:
    """A figure of this process's memory, or 0 where the system does not tell."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) for line in lines if line.startswith(field)), 0)


def forget_peak() -> int:
    """Makes Linux forget the peak of memory so far, and returns the kilobytes now in use."""
    switch = Path("/proc/self/clear_refs")
    if switch.exists():
        switch.write_text("5")
    return kilobytes("VmRSS")


def serve(answer: Callable[[Json], Json]) -> None:
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
