"""A text file in blocks of whole rows, and the arrays that its cells are gathered in."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from xlra.core import capacity
from xlra.core.arrays import Floats, Ints
from xlra.core.errors import InputError
from xlra.tables.io.soundness import check_unpacked_size, is_compressed, open_bytes, unpacked_size

Progress: TypeAlias = Callable[[float], None]
_Source: TypeAlias = Callable[[int], bytes]

FIRST_BLOCK = 2**16
BLOCK = 2**22  # small enough for the processor's cache, large enough to repay a call to pandas
_LONGEST_QUOTE_LINES = 1000


def read_blocks(
    path: Path, encoding: str, errors: str, progress: Progress | None
) -> Iterator[bytes]:
    """The text as UTF-8, in runs of whole rows."""
    total = unpacked_size(path)
    with open_bytes(path) as raw, io.TextIOWrapper(raw, encoding, errors) as text:
        # Decoding the usual file only to encode it again would add a third to the time.
        if encoding in ("utf-8", "utf-8-sig") and errors == "strict" and b"\n" in raw.peek(1):
            read = raw.read if is_compressed(path) else partial(_to_line_end, raw)
            blocks = _whole_rows(read, raw.readline, path)
        else:
            blocks = _whole_rows(
                lambda size: text.read(size).encode(),
                lambda size: text.readline(size).encode(),
                path,
            )
        for block in blocks:
            check_unpacked_size(path, raw.tell())
            yield block
            if progress:
                progress(min(raw.tell() / max(total, 1), 1))


def _to_line_end(raw: IO[bytes], size: int) -> bytes:
    """Look ahead for the end of the last line, since adding it afterwards would copy the block."""
    start = raw.tell()
    raw.seek(start + size)
    size += len(raw.readline(FIRST_BLOCK))
    raw.seek(start)
    return raw.read(size)


def _whole_rows(read: _Source, read_line: _Source, path: Path) -> Iterator[bytes]:
    size = FIRST_BLOCK
    while start := read(size):
        lines = [start] if start.endswith(b"\n") else [start, read_line(capacity.MAX_LINE_LENGTH)]
        quotes = sum(line.count(b'"') for line in lines if b'"' in line)
        while quotes % 2 and lines[-1].endswith(b"\n") and len(lines) < _LONGEST_QUOTE_LINES:
            lines.append(read_line(capacity.MAX_LINE_LENGTH))
            quotes += lines[-1].count(b'"')
        if len(lines[-1]) >= capacity.MAX_LINE_LENGTH:
            raise InputError(
                f"{path.name} has a line of more than {capacity.MAX_LINE_LENGTH // 2**20} MiB, "
                "which is the limit. Put each risk in a column."
            )
        yield b"".join(lines).removesuffix(b"\x1a")
        size = BLOCK


def decoded(block: bytes) -> str:
    return block.decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")


def line_count(block: bytes) -> int:
    ends = np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))
    return int(ends) + (not block.endswith(b"\n"))


def expected_rows(path: Path, first: bytes, width: int) -> int:
    """An estimate. A file that may be too long is counted, before any memory is spent on it."""
    likely = unpacked_size(path) * line_count(first) // max(len(first), 1)
    if 2 * likely < min(capacity.MAX_ROWS, capacity.MAX_CELLS / max(width, 1)):
        return likely + likely // 10
    lines = 0
    with open_bytes(path) as stream:
        while chunk := stream.read(BLOCK):
            check_unpacked_size(path, stream.tell())
            lines += chunk.count(b"\n")
            capacity.check_size(lines, width)
    return lines + 1


class Store:
    """The arrays of a grid that grows downwards. Room that is never used takes no memory."""

    def __init__(self) -> None:
        self.numbers = np.empty((0, 0), order="F")
        self.codes = np.zeros((0, 0), np.int32, order="F")
        self.height = 0

    @property
    def width(self) -> int:
        return int(self.numbers.shape[1])

    def reserve(self, height: int, width: int) -> None:
        room = len(self.numbers)
        if height <= room and width <= self.width:
            return
        shape = max(height, room + room // 2) if height > room else room, max(width, self.width)
        numbers, codes = np.empty(shape, order="F"), np.zeros(shape, np.int32, order="F")
        numbers[: self.height, self.width :] = np.nan
        numbers[: self.height, : self.width] = self.numbers[: self.height]
        codes[: self.height, : self.width] = self.codes[: self.height]
        self.numbers, self.codes = numbers, codes

    def add(self, height: int, width: int) -> tuple[Floats, Ints]:
        """New rows to fill in, of which the caller must set every number."""
        capacity.check_size(self.height + height, max(self.width, width))
        self.reserve(self.height + height, width)
        rows = slice(self.height, self.height + height)
        self.height = rows.stop
        self.numbers[rows, width:] = np.nan
        return self.numbers[rows, :width], self.codes[rows, :width]
