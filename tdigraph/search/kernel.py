"""The inner loops: put a cell's halves together, join them, and keep one loop of each class.

This is plain Python. Small searches run it as it stands, and `compiled` hands the same
functions to numba, so it keeps to what both understand. It holds all that is compiled, because
numba's cache only notices changes to this file.
"""

import numpy as np

from tdigraph.loops.moves import Integers
from tdigraph.search.criteria import EITHER, SWAP, Rules
from tdigraph.search.halves import RESIDUES, SECOND_BEAM, START, Tables

# A cell is the halves of one tally, or those of them whose keys have residues in a range.
TALLY, END, DEPTH, LOW, HIGH, OWN_MIRROR = range(6)

# The cursor: a cell, a pair of its blocks, a first half, and a place among that half's partners.
CELL, BLOCKS, HALF, PARTNER = range(4)

# What the join knows of a half. Events are marked with spacecraft + 1, two bits a position.
CODES, BACKWARDS, LATEST, EARLIEST, DEEPEST, FINGERPRINT, SIGNATURE = range(7)
_COLUMNS = SIGNATURE + 3
_COLUMNS_PER_ARM = _COLUMNS + 3

_KEY, _NEWEST, _BEGIN, _SIZE = range(4)  # a slot of the hash table
_SPREAD = 0x2545F4914F6CDD1D


def run(
    rules: Rules, tables: Tables, cells: Integers, cursor: Integers, limit: int, out: Integers
) -> int:
    """Find up to `limit` loops from `cursor` on, and move it past them.

    Unless `out` is empty, each loop becomes a row of it: the starting spacecraft and the codes of
    the two beams. A cell with more halves than `rules.block` is joined a pair of blocks at a time.
    """
    found = 0
    while cursor[CELL] < len(cells) and found < limit:
        cell = cells[cursor[CELL]]
        first_spans, first_blocks = _spans(rules, tables, cell, 0)
        second_spans, second_blocks = _spans(rules, tables, cell, SECOND_BEAM)
        while cursor[BLOCKS] < first_blocks * second_blocks and found < limit:
            i, j = divmod(cursor[BLOCKS], second_blocks)
            first = _halves(rules, tables, first_spans, i, first_blocks)
            second = _halves(rules, tables, second_spans, j, second_blocks)
            found = _join(rules, cell, first, second, cursor, found, limit, out)
        if found < limit:
            cursor[CELL], cursor[BLOCKS] = cursor[CELL] + 1, 0
    return found


def _spans(rules: Rules, tables: Tables, cell: Integers, beam: int) -> tuple[Integers, int]:
    """[span, (first head, end of heads, tail's codes, tail's key)], and the number of blocks."""
    low, high = cell[LOW], cell[HIGH]
    tails, keys, steps = tables.tails, tables.head_keys, tables.tail_steps
    first_tail, last_tail = tables.tail_starts[cell[END]], tables.tail_starts[cell[END] + 1]
    spans = np.empty((2 * (last_tail - first_tail), 4), np.int64)
    span_count = total = begin = end = 0
    for tail in range(first_tail, last_tail):
        if tail == first_tail or tails[tail, 0] != tails[tail - 1, 0]:
            wanted = cell[TALLY] + beam - tails[tail, 0]
            group = _lower_bound(tables.group_tallies, 0, len(tables.group_tallies), wanted, -1)
            begin = end = tables.group_starts[group]
            if group < len(tables.group_tallies) and tables.group_tallies[group] == wanted:
                end = tables.group_starts[group + 1]
        depth = cell[DEPTH] - tails[tail, 3]
        if begin == end or depth + tails[tail, 4] < 0:
            continue
        codes, at, key = tails[tail, 1], tails[tail, 2], 0
        for shift in range(2 * steps - 2, -2, -2):
            code = codes >> shift & 3
            key += rules.key_weight[4 * at + code, depth]
            at, depth = rules.target[4 * at + code], depth + 1 - (code & 2)
        # The heads' residues form a range that may wrap around.
        least = 0 if high - low == RESIDUES else (low - key) & (RESIDUES - 1)
        for lower in (least, least - RESIDUES):
            upper = lower + high - low
            if upper > 0:
                left = _lower_bound(keys, begin, end, lower, RESIDUES - 1)
                right = _lower_bound(keys, left, end, upper, RESIDUES - 1)
                spans[span_count, 0], spans[span_count, 1] = left, right
                spans[span_count, 2], spans[span_count, 3] = codes, key
                span_count += 1
                total += right - left
    return spans[:span_count], -(-total // (rules.block * rules.thinning))


def _halves(rules: Rules, tables: Tables, spans: Integers, block: int, blocks: int) -> Integers:
    """[half, (codes, key)] for one block, which takes every so many of the spans' halves."""
    steps, stride, offset = tables.tail_steps, blocks * rules.thinning, block * rules.thinning
    halves = np.empty(((spans[:, 1].sum() - spans[:, 0].sum()) // stride + 1, 2), np.int64)
    count = 0
    for span in range(len(spans)):
        head, end, codes, key = (
            spans[span, 0] + offset,
            spans[span, 1],
            spans[span, 2],
            spans[span, 3],
        )
        undone = (codes >> 2 * steps - 2) ^ 3
        while head < end:
            halves[count, 0] = tables.head_codes[head] << 2 * steps | codes
            halves[count, 1] = tables.head_keys[head] + key
            count += (tables.head_codes[head] & 3) != undone
            head += stride
        offset = head - end
    return halves[:count]


def _lower_bound(values: Integers, begin: int, end: int, wanted: int, mask: int) -> int:
    """The first place in [begin, end) whose masked value is at least `wanted`."""
    if begin == end or (values[begin] & mask) >= wanted:
        return begin
    if (values[end - 1] & mask) < wanted:
        return end
    while begin < end:
        middle = (begin + end) >> 1
        if (values[middle] & mask) < wanted:
            begin = middle + 1
        else:
            end = middle
    return begin


def _join(
    rules: Rules,
    cell: Integers,
    first: Integers,
    second: Integers,
    cursor: Integers,
    found: int,
    limit: int,
    out: Integers,
) -> int:
    bits = 1
    while 1 << bits < 2 * len(second):
        bits += 1
    slots = np.zeros((1 << bits, 4), np.int64)
    older = np.empty(len(second), np.int64)  # chains the halves of one key
    for index in range(len(second)):
        key = second[index, 1]
        slot = _slot(slots, bits, key)
        older[index] = slots[slot, _NEWEST]
        slots[slot, _KEY], slots[slot, _NEWEST] = key, index
        slots[slot, _SIZE] += 1

    half, frames, start = rules.half, rules.frames, cell[TALLY] // START
    turns = ((1 << 2 * half) - 1) // 3
    unordered, own_mirror = frames[0, start, 1] == EITHER, cell[OWN_MIRROR]
    columns = _COLUMNS_PER_ARM if rules.unequal_arms else _COLUMNS
    rows = np.empty((len(second) + 1, columns), np.int64)  # row 0 is the first half in hand
    described = 1
    terms = np.zeros((6, half + 1), np.int64)
    skipped = cursor[PARTNER]
    for index in range(cursor[HALF], len(first)):
        slot = _slot(slots, bits, first[index, 1])
        size = slots[slot, _SIZE]
        if size == 0:
            continue
        if slots[slot, _BEGIN] == 0:  # most halves never find a partner, so describe them late
            slots[slot, _BEGIN], partner = described, slots[slot, _NEWEST]
            for _ in range(size):
                _describe(rules, start, second[partner, 0], rows, described)
                described, partner = described + 1, older[partner]
        a, begin = first[index, 0], slots[slot, _BEGIN]
        _describe(rules, start, a, rows, 0)
        for row in range(begin + skipped, begin + size):
            b = rows[row, CODES]
            x, y = a, b ^ turns
            if (a ^ b) & 3 == 0 or (own_mirror and x > y):
                continue
            if unordered:
                x, y = min(x, y), max(x, y)
            if not _is_least(
                rows, row, half, turns, frames, rules.merge_time_reversal, start, x, y
            ):
                continue
            if _differ(rows, row):  # equal keys are only a hint
                continue
            if (
                rows[0, FINGERPRINT] == rows[row, FINGERPRINT]
                and not rules.keep_vanishing
                and _vanishes(rules, start, a, b, terms)
            ):
                continue
            if len(out):
                out[found, 0], out[found, 1], out[found, 2] = start, x, y ^ turns
            found += 1
            if found == limit:
                cursor[HALF], cursor[PARTNER] = index, row + 1 - begin
                return found
        skipped = 0
    cursor[BLOCKS], cursor[HALF], cursor[PARTNER] = cursor[BLOCKS] + 1, 0, 0
    return found


def _slot(slots: Integers, bits: int, key: int) -> int:
    mask = (1 << bits) - 1
    slot = (key * _SPREAD) >> (64 - bits) & mask
    while slots[slot, _SIZE] and slots[slot, _KEY] != key:
        slot = (slot + 1) & mask
    return slot


def _describe(rules: Rules, start: int, codes: int, rows: Integers, row: int) -> None:
    weight, target, half = rules.weight, rules.target, rules.half
    at, depth = start, 0
    backwards = latest = earliest = deepest = 0
    fingerprint = drift = acceleration = more_acceleration = 0
    for position in range(1, half + 1):
        code = codes >> 2 * (half - position) & 3
        move = 4 * at + code
        fingerprint += weight[move, depth, 0]
        drift += weight[move, depth, 1]
        acceleration += weight[move, depth, 2]
        more_acceleration += weight[move, depth, 3]
        backwards |= (code ^ 3) << 2 * position - 2
        at, depth = target[move], depth + 1 - (code & 2)
        mark = (at + 1) << 2 * position
        latest |= mark * (depth == 0)
        earliest = earliest * (depth <= deepest) | mark * (depth >= deepest)
        deepest = max(deepest, depth)
    rows[row, CODES], rows[row, BACKWARDS], rows[row, FINGERPRINT] = codes, backwards, fingerprint
    rows[row, LATEST], rows[row, EARLIEST], rows[row, DEEPEST] = latest, earliest, deepest
    rows[row, SIGNATURE], rows[row, SIGNATURE + 1] = drift, acceleration
    rows[row, SIGNATURE + 2] = more_acceleration
    if rules.unequal_arms:
        _describe_drift_per_arm(rules, start, codes, rows, row)


def _describe_drift_per_arm(rules: Rules, start: int, codes: int, rows: Integers, row: int) -> None:
    for arm in range(3):
        at, elapsed, drift = start, 0, 0
        for shift in range(2 * rules.half - 2, -2, -2):
            code = codes >> shift & 3
            move = 4 * at + code
            after = elapsed + (1 - (code & 2)) * (rules.arm[move] == arm)
            drift += rules.drift_weight[move] * min(elapsed, after)
            at, elapsed = rules.target[move], after
        rows[row, _COLUMNS + arm] = drift


def _differ(rows: Integers, row: int) -> bool:
    difference = 0
    for column in range(SIGNATURE, rows.shape[1]):
        difference |= rows[0, column] ^ rows[row, column]
    return difference != 0


def _is_least(
    rows: Integers,
    row: int,
    half: int,
    turns: int,
    frames: Integers,
    merge_time_reversal: bool,
    start: int,
    x: int,
    y: int,
) -> bool:
    """Whether no image of the loop that starts at a latest event comes before (start, x, y).

    The earliest events are the latest ones of the time-reversed loop.
    """
    if not (merge_time_reversal or rows[0, LATEST] | rows[row, LATEST]):
        return True
    for flipped in range(2 if merge_time_reversal else 1):
        for own, other in ((0, row), (row, 0)):
            marks = rows[own, LATEST]
            if flipped:
                marks = rows[own, EARLIEST] * (rows[own, DEEPEST] >= rows[other, DEEPEST])
            while marks:
                done = _lowest_field(marks)  # twice the steps up to the event
                at, rest = (marks >> done & 3) - 1, 2 * half - done
                marks &= ~(3 << done)
                onward = (rows[own, CODES] & (1 << rest) - 1) << done
                onward |= rows[other, BACKWARDS] >> rest
                back = (rows[own, BACKWARDS] & (1 << done) - 1) << rest
                back |= rows[other, CODES] >> done
                onward, back = onward ^ 2 * turns * flipped, back ^ 2 * turns * flipped
                p, q = min(onward, back), max(onward, back) ^ turns
                reference, order = frames[flipped, at, 0], frames[flipped, at, 1]
                if order == SWAP or (order == EITHER and p > q):
                    p, q = q, p
                if (reference, p, q) < (start, x, y):
                    return False
    return True


def _lowest_field(marks: int) -> int:
    shift = 2
    while marks >> shift & 3 == 0:
        shift += 2
    return shift


def _vanishes(rules: Rules, start: int, a: int, b: int, terms: Integers) -> bool:
    """Whether the beams have the same terms at equal arms. `terms` is zero before and after."""
    left_over = 0
    for codes, sign in ((a, 1), (b, -1)):
        at, depth = start, 0
        for shift in range(2 * rules.half - 2, -2, -2):
            code = codes >> shift & 3
            link, reception = rules.link[4 * at + code], depth - (code >> 1)
            before = terms[link, reception]
            after = before + sign * (1 - (code & 2))
            terms[link, reception] = after
            left_over += abs(after) - abs(before)
            at, depth = rules.target[4 * at + code], depth + 1 - (code & 2)
    if left_over:
        terms[:] = 0
    return left_over == 0
