"""The rank order of random draws."""

import numpy as np

from xlra.core.arrays import Floats, Ints
from xlra.engine.sorting import sort_rows
from xlra.engine.threads import over_columns


def rows_by_rank(scores: Floats) -> Ints:
    """Along the last axis, the position of the smallest score, the next, and so on.

    For finite random draws, which it overwrites. Each position rides in the last bits of its
    score, because sorting is several times as fast as ``argsort``. Draws that agree in all the
    other bits are thereby ordered by position, and so alike on every machine.
    """
    size = scores.shape[-1]
    mask = (1 << (size - 1).bit_length()) - 1
    bits = scores.view(np.int64)
    bits &= ~mask
    bits |= np.arange(size)
    lines = scores.reshape(-1, size)
    over_columns(lambda first, stop: sort_rows(lines[first:stop]), *lines.shape)
    bits &= mask
    return bits
