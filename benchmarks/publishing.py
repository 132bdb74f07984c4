"""Put measured suites into results.json, and draw the docs' tables and chart from that."""

from __future__ import annotations

from typing import Any

from benchmarks import ROOT, chart, suites
from benchmarks.harness import record
from benchmarks.harness.tables import Row, filled

PAGES = (ROOT / "docs" / "benchmarks.md", ROOT / "docs" / "cluster.md")


def publish(measured: dict[str, Any]) -> None:
    """The other suites keep their figures."""
    whole = record.read(record.PUBLISHED) | measured
    tables = all_tables(whole)
    pages = {page: filled(page.read_text(), tables) for page in PAGES}
    record.write(record.PUBLISHED, whole)
    for page, text in pages.items():
        page.write_text(text)
    chart.draw(whole["peers"]["cases"], whole["rounds"]["cases"], ROOT / "docs" / "speed.png")


def all_tables(whole: dict[str, Any]) -> dict[str, list[Row]]:
    tables = {"origin": _origins(whole)}
    for name, suite in whole.items():
        tables |= suites.named(name).tables(suite["cases"])
    return tables


def _origins(whole: dict[str, Any]) -> list[Row]:
    """A row for each commit and machine."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, suite in whole.items():
        own = suite["origin"]
        machine = (
            f"{own['cores']} cores ({own['processor']}), {own['memory GiB']} GiB, "
            f"Python {own['python']}, PySpark {own['pyspark']}"
        )
        minutes = max(1, round(suite["seconds"] / 60))
        groups.setdefault((own["commit"], machine), []).append(f"`{name}` {minutes}")
    return [
        {"the product's commit": f"`{commit}`", "machine": machine, "minutes": ", ".join(own)}
        for (commit, machine), own in groups.items()
    ]
