"""How long a refresh takes: of each template, of long pasted simulations, and of a linked file."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, best_time
from tests.reports import dnb
from tests.reports.handling import put_rows
from xlra.reports import KINDS, new, refresh_file

PASTED_ROWS = 200_000

# The command, with the time at which its bounds were found and the most memory that it held.
_WATCHED = """
import atexit, logging, sys, time
started = time.perf_counter()

class Clock(logging.Handler):
    def emit(self, record):
        if record.getMessage() == "Simulating the own model":
            print("bounds", time.perf_counter() - started, file=sys.stderr)

logging.getLogger("xlra").setLevel(logging.INFO)
logging.getLogger("xlra").addHandler(Clock())
if sys.platform == "linux":
    status = lambda: open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
    atexit.register(lambda: print("kilobytes", status(), file=sys.stderr))
from xlra.cli import main
main()
"""


def command(*arguments):
    """The seconds that the whole command takes, and what was seen along the way."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _WATCHED, *map(str, arguments)],
        check=True,
        capture_output=True,
        text=True,
    )
    lines = (line.split() for line in done.stderr.splitlines())
    seen = {
        words[0]: float(words[1]) for words in lines if words[:1] in (["bounds"], ["kilobytes"])
    }
    return time.perf_counter() - start, seen


def shipped(folder):
    paths = {kind: folder / f"{kind}.xlsx" for kind in KINDS}
    for kind, path in paths.items():
        new(kind, path)
    # In rounds, so that a slow spell of the machine does not fall on every run of one template.
    rounds = [[best_time(partial(refresh_file, p), 1) for p in paths.values()] for _ in range(3)]
    for (kind, path), seconds in zip(paths.items(), np.min(rounds, axis=0), strict=True):
        size = f"{path.stat().st_size / 1000:,.0f} kB"
        yield Row(f"Refresh {kind}, in seconds", seconds, at_most=2, detail=size)


def pasted(folder):
    """The first refresh after the paste, which is the slowest."""
    path = folder / "economic-capital.xlsx"
    example = command("refresh", path)[0]
    put_rows(path, "in_simulations", np.round(dnb.simulations(PASTED_ROWS)[:, :3], 1).tolist(), 1)
    seconds = command("refresh", path)[0]
    work = f"Refresh with {PASTED_ROWS:,} x 3 pasted simulations, over the example's"
    yield Row(work, seconds / example, at_most=3, detail=f"{seconds:.1f} s and {example:.1f} s")


def linked(folder):
    file = dnb.write_file(folder)
    path = dnb.linking_workbook(file)
    plain = command("bounds", file, "--level", dnb.LEVEL)[0]
    whole, seen = command("refresh", path)
    case, detail = f"DNB's case, {dnb.ROWS:,} x 6 linked", "{:.1f} s and " + f"{plain:.1f} s"
    for work, seconds, most in (("bounds", seen["bounds"], 1.5), ("whole refresh", whole, 5)):
        title = f"{case}: {work}, over xlra bounds"
        yield Row(title, seconds / plain, at_most=most, detail=detail.format(seconds))
    if "kilobytes" in seen:
        yield Row(f"{case}: memory, in GB", seen["kilobytes"] * 1024 / 1e9, at_most=1.5)


def run():
    with tempfile.TemporaryDirectory() as folder:
        for part in (shipped, pasted, linked):
            yield from part(Path(folder))
