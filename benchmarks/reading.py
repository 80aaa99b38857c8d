"""Reading simulations from a CSV file, and from cells as Excel delivers them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xlsxwriter

from benchmarks.harness import Row, best_time, peak_bytes
from xlra.tables import Grid, read_file, read_risks

ROWS = 2_500_000
DISTINCT_ROWS = 50_000


def write_losses(path: Path, rows: int, decimals: int | None) -> Path:
    losses = np.random.default_rng(0).lognormal(7, 1, (DISTINCT_ROWS, 6))
    frame = pd.DataFrame(losses if decimals is None else losses.round(decimals))
    block = frame.to_csv(header=False, index=False, lineterminator="\n")
    path.write_text("A,B,C,D,E,F\n" + block * (rows // DISTINCT_ROWS))
    return path


def compare(folder: Path, decimals: int | None) -> Iterator[Row]:
    digits = "all digits" if decimals is None else f"{decimals} decimals"
    large = write_losses(folder / "large.csv", ROWS, decimals)
    small = write_losses(folder / "small.csv", ROWS // 10, decimals)
    # In turns, so that neither alone meets a slow spell or the disk still writing the file.
    reads = [partial(read, large) for read in (read_file, pd.read_csv)]
    ours, theirs = np.min([[best_time(read, 1) for read in reads] for _ in range(7)], axis=0)
    yield Row(
        f"Read a 2,500,000 x 6 CSV ({digits}): time over pandas.read_csv",
        ours / theirs,
        at_most=1.5,
        detail=f"{ours:.2f} s against {theirs:.2f} s",
    )
    growth = ours / best_time(partial(read_file, small))
    yield Row(f"Ten times the rows ({digits}): times the time", growth, at_most=12)
    peak, small_peak = (peak_bytes(partial(read_file, path)) for path in (large, small))
    yield Row(
        f"Ten times the rows ({digits}): times the memory",
        peak / small_peak,
        at_most=12,
        detail=f"{peak / 2**20:.0f} MiB at the peak",
    )


def stray_cell(folder: Path) -> Row:
    """A cell a million rows below a table of a hundred should cost what one more cell costs."""
    times = []
    for row in (103, 1_000_000):
        with xlsxwriter.Workbook(path := folder / f"stray{row}.xlsx") as book:
            sheet = book.add_worksheet()
            for at, losses in enumerate(np.random.default_rng(0).lognormal(7, 1, (3, 100))):
                sheet.write_column(0, at, [f"Risk {at}", *losses])
            sheet.write(row, 48, "checked")
        times.append(best_time(partial(read_file, path)))
    return Row("A stray cell far away: time over one nearby", times[1] / times[0], at_most=5)


def run() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        for decimals in (None, 2):
            yield from compare(Path(folder), decimals)
        yield stray_cell(Path(folder))
    losses = np.random.default_rng(0).lognormal(7, 1, (100_000, 10))
    cells = (tuple(f"Risk {number}" for number in range(10)), *map(tuple, losses.tolist()))
    seconds = best_time(lambda: read_risks(Grid.of(cells)))
    yield Row("100,000 x 10 cells to risks: seconds", seconds, at_most=0.3)
