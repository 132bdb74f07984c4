"""The figures of each suite, with the product's commit and the machine that gave them."""

from __future__ import annotations

import json
import platform
import re
import subprocess
import time
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from benchmarks import ROOT
from benchmarks.harness.bench import Bench
from benchmarks.harness.sessions import CORES, MEMORY_BYTES

PUBLISHED = ROOT / "benchmarks" / "results.json"
Figures = dict[str, float]
Results = Mapping[str, Figures]  # by case
Case = Callable[[Bench], Figures]


def measure(cases: Mapping[str, Case], bench: Bench, file: Path, origin: dict[str, Any]) -> None:
    """Run the cases that the file lacks. Figures of another origin are dropped first."""
    record = read(file)
    if record.get("origin") != origin:
        record = {"origin": origin, "seconds": 0, "cases": {}}
    with bench.for_suite():
        for name, case in cases.items():
            if name in record["cases"]:
                continue
            start = time.perf_counter()
            with bench.for_case():
                figures = {key: _number(value) for key, value in case(bench).items()}
            seconds = round(time.perf_counter() - start)
            record["cases"][name] = figures
            record["seconds"] += seconds
            write(file, record)
            print(f"{file.stem}, {name} ({seconds} s): {figures}", flush=True)


def _number(value: float) -> float:
    return int(value) if value == int(value) else float(f"{value:.5g}")


def origin() -> dict[str, Any]:
    """The commit is the last that changed the product. It is None while that has changes."""

    def git(*words: str) -> str:
        run = subprocess.run(["git", *words, "spark_sp"], cwd=ROOT, capture_output=True, text=True)
        return run.stdout.strip()

    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "commit": None if git("status", "--short") else git("log", "-1", "--format=%h") or None,
        "processor": names[0] if names else platform.machine(),
        "cores": CORES,
        "memory GiB": round(MEMORY_BYTES / 2**30),
        "python": platform.python_version(),
        "pyspark": version("pyspark"),
    }


def read(file: Path) -> dict[str, Any]:
    return json.loads(file.read_text()) if file.exists() else {}


def write(file: Path, record: Mapping[str, Any]) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    unfinished = file.with_suffix(".unfinished")
    unfinished.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n")
    unfinished.replace(file)
