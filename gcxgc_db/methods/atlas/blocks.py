"""Sorting components into small blocks that are fitted together.

Two overlapping peaks can trade volume, place and width at almost no cost. Fitted in turn, they take dozens of steps to
settle that; fitted together, a few.
"""

import numpy as np

from ...domain.arrays import Ints
from ..compiled import compiled, inner
from .model import Atlas
from .peak_model import PARAMETERS

EMPTY = -1
BLOCK_SIZE = 4
# Peaks further apart than this many standard deviations settle quickly in turn.
BLOCK_SIGMAS = 3.0
# Neighbours that one division parts should meet in another, so each after the first varies the distances by this much.
VARIATION = 0.35


def divisions_of(atlas: Atlas, count: int) -> list[Ints]:
    """Some ways to divide the components into blocks. Each has shape (blocks, BLOCK_SIZE), padded with EMPTY."""
    pairs, distance = atlas.neighbours
    joinable = (pairs.first < pairs.second) & (distance < BLOCK_SIGMAS)
    first = pairs.first[joinable]
    second = pairs.second[joinable]
    distance = distance[joinable]
    rng = np.random.default_rng(0)
    divisions = []
    for number in range(count):
        order = np.argsort(distance * rng.lognormal(0, VARIATION * (number > 0), len(distance)), kind="stable")
        blocks = _join_closest(first[order], second[order], len(atlas), BLOCK_SIZE)
        # In the order of elution, in which neighbouring blocks share the processor's cache.
        divisions.append(blocks[np.lexsort(atlas.places[blocks[:, 0]].T[::-1])])
    return divisions


@inner
def count_members(block: Ints) -> int:
    """The length of a block without its padding."""
    count = len(block)
    while block[count - 1] == EMPTY:
        count -= 1
    return count


@compiled
def matrix_starts(blocks: Ints) -> Ints:
    """Where each block's matrix starts, and the last one ends, if those over their parameters lie end to end."""
    starts = np.zeros(len(blocks) + 1, np.int64)
    for number in range(len(blocks)):
        starts[number + 1] = starts[number] + (count_members(blocks[number]) * PARAMETERS) ** 2
    return starts


@compiled
def _join_closest(first: Ints, second: Ints, count: int, size: int) -> Ints:
    """Go through pairs of components, joining their blocks wherever the two fit into one."""
    blocks = np.full((count, size), EMPTY)
    filled = np.ones(count, np.int64)
    block_of = np.arange(count)
    for k in range(count):
        blocks[k, 0] = k
    for pair in range(len(first)):
        one, other = block_of[first[pair]], block_of[second[pair]]
        if one != other and filled[one] + filled[other] <= size:
            for slot in range(filled[other]):
                blocks[one, filled[one] + slot] = blocks[other, slot]
                block_of[blocks[other, slot]] = one
            filled[one] += filled[other]
            filled[other] = 0
    kept = 0
    for block in range(count):
        if filled[block]:
            for slot in range(size):
                blocks[kept, slot] = blocks[block, slot]
            kept += 1
    return blocks[:kept]
