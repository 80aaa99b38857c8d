"""Escaping poor local optima on short matrices, by block moves, swaps and restarts.

``columns`` holds one row per risk, in scenario order. No block move can worsen any goal, since
opposite order is least in convex order; swaps and restarts can, so the best matrix is kept.
"""

import math

import numpy as np

from xlra.core.arrays import Flags, Floats, Ints
from xlra.engine.goal import Goal
from xlra.engine.jit import kernel

_SHELL_GAPS = (701, 301, 132, 57, 23, 10, 4, 1)
_NOISE = 1e-12
_RESTART_EVERY = 40
_BLOCKS_TRIED = 8


@kernel
def _draw(state: Ints, below: int) -> int:
    """A xorshift generator: numba's own is shared by all that run on a thread."""
    bits = state[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state[0] = bits
    return int(np.int64(bits >> np.uint64(11)) % below)


@kernel
def _sort_rows(rows: Ints, keys: Floats) -> None:
    """Shell sort, which is quick on short and on nearly sorted lists."""
    for gap in _SHELL_GAPS:
        for end in range(gap, rows.size):
            row, place = rows[end], end
            while place >= gap and keys[rows[place - gap]] > keys[row]:
                rows[place] = rows[place - gap]
                place -= gap
            rows[place] = row


@kernel
def _sort_roughly(rows: Ints, keys: Floats, work: Ints) -> None:
    """By equal steps of the key, which takes no comparisons and leaves few to be made."""
    steps, starts, size = work[0], work[1], rows.size
    low, high = keys[0], keys[0]
    for row in range(size):
        low, high, starts[row] = min(low, keys[row]), max(high, keys[row]), 0
    scale = (size - 1) / (high - low)
    for row in range(size):
        step = (keys[row] - low) * scale
        steps[row] = int(step) if 0 <= step < size else 0
        starts[steps[row]] += 1
    before = 0
    for step in range(size):
        starts[step], before = before, before + starts[step]
    for row in range(size):
        rows[starts[steps[row]]] = row
        starts[steps[row]] += 1


@kernel
def _add_up(columns: Floats, centres: Floats, totals: Floats) -> None:
    for row in range(totals.size):
        totals[row] = 0.0
    for column in range(len(columns)):
        for row in range(totals.size):
            totals[row] += columns[column, row] - centres[column]


@kernel
def _move_block(
    columns: Floats, centres: Floats, block: Flags, totals: Floats, work: Floats, orders: Ints
) -> bool:
    """Order the block's rows, as wholes, oppositely to the sum of the other columns."""
    falling, rest, spare = work[0], work[1], work[2]
    takers, givers = orders[0], orders[1]
    size = totals.size
    for row in range(size):
        falling[row] = 0.0
    for column in range(len(columns)):
        if block[column]:
            for row in range(size):
                falling[row] -= columns[column, row] - centres[column]
    for row in range(size):
        rest[row] = totals[row] + falling[row]
    _sort_roughly(takers, rest, orders[1:])
    _sort_rows(takers, rest)
    for rank in range(size):
        givers[rank] = takers[rank]
    _sort_rows(givers, falling)
    gain = noise = 0.0
    for rank in range(size):
        term = rest[takers[rank]] * (falling[givers[rank]] - falling[takers[rank]])
        gain += term
        noise += abs(term)
    if gain <= _NOISE * noise:
        return False
    for column in range(len(columns)):
        if block[column]:
            for row in range(size):
                spare[row] = columns[column, row]
            for rank in range(size):
                columns[column, takers[rank]] = spare[givers[rank]]
    for rank in range(size):
        totals[takers[rank]] = rest[takers[rank]] - falling[givers[rank]]
    return True


@kernel
def _descend(columns: Floats, centres: Floats, totals: Floats, state: Ints, moves_left: int) -> int:
    """Move columns and random blocks until none helps; returns the moves still left."""
    count, size = columns.shape
    work, orders = np.empty((3, size)), np.empty((3, size), np.int64)
    block = np.empty(count, np.bool_)
    # With three columns or fewer, every block is a column or all but one.
    moves_a_round = count + (_BLOCKS_TRIED if count > 3 else 0)
    _add_up(columns, centres, totals)
    move = idle = 0
    while idle < moves_a_round and moves_left > 0:
        for column in range(count):
            block[column] = column == move if move < count else _draw(state, 2) == 1
        idle = 0 if _move_block(columns, centres, block, totals, work, orders) else idle + 1
        move = (move + 1) % moves_a_round
        moves_left -= 1
    return moves_left


@kernel
def _score(totals: Floats, sign: float, tail_rows: float) -> float:
    """`Goal.score`, for use inside a kernel."""
    size = totals.size
    score = 0.0
    if sign == 0:
        mean = 0.0
        for row in range(size):
            mean += totals[row] / size
        for row in range(size):
            score += (totals[row] - mean) ** 2 / size
        return score
    falling, rows = np.empty(size), np.empty(size, np.int64)
    for row in range(size):
        falling[row], rows[row] = -sign * totals[row], row
    _sort_rows(rows, falling)
    for rank in range(min(math.ceil(tail_rows), size)):
        score -= falling[rows[rank]] * min(tail_rows - rank, 1.0) / tail_rows
    return score


@kernel
def _swap(columns: Floats, state: Ints, swaps: int) -> None:
    count, size = columns.shape
    for _ in range(swaps):
        column, one, other = columns[_draw(state, count)], _draw(state, size), _draw(state, size)
        column[one], column[other] = column[other], column[one]


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for column in range(len(source)):
        for row in range(source.shape[1]):
            target[column, row] = source[column, row]


@kernel
def _search(
    best: Floats,
    centres: Floats,
    sign: float,
    tail_rows: float,
    enough: float,
    moves: int,
    state: Ints,
) -> None:
    count, size = best.shape
    current, trial, totals = np.empty_like(best), np.empty_like(best), np.empty(size)
    _add_up(best, centres, totals)
    best_score = current_score = _score(totals, sign, tail_rows)
    _copy(best, current)
    attempt = 0
    while moves > 0 and best_score > enough:
        restart = attempt % _RESTART_EVERY == _RESTART_EVERY - 1
        _copy(current, trial)
        if attempt:
            _swap(trial, state, count * size * 2 if restart else 2 + _draw(state, size))
        moves = _descend(trial, centres, totals, state, moves)
        score = _score(totals, sign, tail_rows)
        # A descent that the budget cut short is no local optimum, and is dropped.
        if moves > 0 and (restart or score <= current_score + _NOISE * abs(current_score)):
            _copy(trial, current)
            current_score = score
            if score < best_score - _NOISE * abs(best_score):
                _copy(trial, best)
                best_score = score
        attempt += 1


def improve(columns: Floats, goal: Goal, *, enough: float, moves: int, seed: int) -> None:
    """Replace the columns by the best rearrangement that so many moves find."""
    centres = np.median(columns, axis=1)
    state = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    centred_enough = enough - goal.sign * math.fsum(centres)
    _search(columns, centres, goal.sign, goal.tail_rows, centred_enough, moves, state)
