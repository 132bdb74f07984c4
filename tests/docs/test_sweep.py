import runpy
import sys
from pathlib import Path

import pytest

from tests import graphs


@pytest.mark.parametrize(("size", "flags"), [(600, []), (60, ["--paper"])])
def test_the_sweep_prints_and_plots_each_epsilon(examples, monkeypatch, capsys, size, flags):
    graphs.write_edges(graphs.band(size), Path("band.txt"))
    words = ["", "band.txt", "sweep.png", "--epsilons", "0.4", "0.1", *flags]
    monkeypatch.setattr(sys, "argv", words)
    runpy.run_path("sweep_epsilon.py", run_name="__main__")
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    kinds = ("emulator", "hopset")
    assert [(row[0], row[3]) for row in rows] == [(k, e) for e in ("0.1", "0.4") for k in kinds]
    for row in rows:
        size, rounds = (row.index(name) + 1 for name in ("size", "rounds"))
        is_built = not flags or row[0] == "emulator"  # the paper's hopset begins at β hops
        assert float(row[size]) < float(row[size + 1].strip("()"))
        assert (float(row[size]) > 0, float(row[rounds]) > 0) == (is_built, is_built)
    assert Path("sweep.png").read_bytes().startswith(b"\x89PNG")
