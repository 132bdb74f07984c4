"""`python -m benchmarks` measures the record that docs/benchmarks.md shows."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "benchmarks" / "work"  # for graphs, scratch files and unpublished figures
EPSILON = 0.1
