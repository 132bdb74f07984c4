import os
import time
from functools import partial
from typing import Annotated

import typer

from spark_sp.cli.command import exit_status
from spark_sp.cli.progress import ProgressDisplay
from spark_sp.cli.summary import print_facts
from spark_sp.cli.terminal import console
from spark_sp.cli.warm_up import TOPICS, run_topics
from spark_sp.cli.watchdog import before_forced_exit
from spark_sp.errors import SparkSPError
from spark_sp.kernels.stored import other_cpus, writable_folder


def compile(
    context: typer.Context,
    native: Annotated[
        bool, typer.Option("--native", help="For this CPU alone, with its vector instructions.")
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress or summary.")] = False,
) -> None:
    """Compile the kernels now, for any CPU of this architecture, so that no run waits for them."""
    folder, began = writable_folder(), time.perf_counter()
    if folder is None:
        raise SparkSPError("no folder for compiled kernels can be written; set NUMBA_CACHE_DIR")
    if native:
        other_cpus.clear()  # or portable code that is there already would be taken for done
    else:  # Numba reads these when it is first imported
        os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    terminal = console(stderr=True, quiet=quiet)
    progress = ProgressDisplay(terminal, live=True)
    run_line = partial(exit_status, context.find_root().command)
    try:
        with before_forced_exit(progress.clear):
            for number, topic in enumerate(run_topics(list(TOPICS), run_line), 1):
                progress.show_now(f"compile {number}/{len(TOPICS)}: {topic}")
    finally:
        progress.clear()
    target = "this CPU" if native else "any CPU of this architecture"
    seconds = f"{time.perf_counter() - began:.0f} s"
    print_facts(terminal, [("for", target), ("kept in", str(folder)), ("time", seconds)])
