"""The inner loops: put a cell's halves together, join them, and keep one loop of each class.

This is plain Python. Small searches run it as it stands, and `compiled` hands the same
functions to numba, so it keeps to what both understand, and allocates nothing. It holds all that
is compiled, because numba's cache only notices changes to this file.

Most of the cost of such loops lies in branches that the processor cannot foresee. So where it
can, a loop writes every candidate, and advances its count only past those that it keeps.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdigraph.loops.moves import Integers
from tdigraph.search.halves import (
    GAIN,
    LEAST,
    MOST,
    SECOND_BEAM,
    START,
    TAIL_CODES,
    TAIL_KEY,
    TAIL_RESIDUE,
    TAIL_TALLY,
    Tables,
    tail_count,
)
from tdigraph.search.rules import BLOCK, EITHER, NEXT_STATE, RESIDUES, STRIDE, SWAP, TOO_DEEP, Rules

# A cell is the halves of one tally, or those of them whose residues lie in a range.
TALLY, END, DEPTH, LOW, HIGH, OWN_MIRROR = range(6)

# The cursor: a cell, a pair of its blocks, a first half, and a place among that half's partners.
CELL, BLOCKS, HALF, PARTNER = range(4)

# A half's row. Events are marked with spacecraft + 1, two bits a position; the field of position
# 0 holds `TOO_DEEP` instead. The flow takes three columns.
CODES, BACKWARDS, LATEST, FLOOR, CEILING, FLOW = range(6)
_COLUMNS = FLOW + 3

# A half's details, which only some options need. They are worked out when first asked for.
KNOWN_FOR, EARLIEST, DEEPEST, PER_ARM = range(4)

_KEY, _BEGIN, _END, _MIXED = range(4)  # a group: the second halves of one key
_BOUNDED = 2  # in place of `_MIXED`, once the group's rows have floors and ceilings
_SIEVE_BITS_PER_HALF = 16
_TURNS = 0x5555555555555555


class Workspace(NamedTuple):
    """The arrays that one thread works in."""

    spans: Integers  # [beam, span, (first head, end of heads, tail's codes, tail's key)]
    halves: Integers  # [beam, half, (codes, key)]
    sieve: Integers  # bits
    slots: NDArray[np.int32]  # a hash table of groups
    groups: Integers
    rows: Integers  # row 0 is the first half in hand, and the second halves follow by group
    details: Integers
    partners: Integers
    terms: Integers  # [link, depth]
    shares: Integers  # [arm]


def workspace_for(rules: Rules, tables: Tables) -> Workspace:
    size = min(rules.block, len(tables.head_codes) * len(tables.tails)) + 2
    return Workspace(
        spans=np.empty((2, 2 * tail_count(rules.half), 4), np.int64),
        halves=np.empty((2, size, 2), np.int64),
        sieve=np.empty(1 << _bits_for(_SIEVE_BITS_PER_HALF * size) - 6, np.int64),
        slots=np.empty(1 << _bits_for(2 * size), np.int32),
        groups=np.empty((size, 4), np.int64),
        rows=np.empty((size, _COLUMNS), np.int64),
        details=np.empty((size, PER_ARM + 2 * len(rules.share_pairs)), np.int64),
        partners=np.empty(size, np.int64),
        terms=np.zeros((6, rules.half + 1), np.int64),
        shares=np.ones(4, np.int64),
    )


def workspace_bytes(half: int, unequal_arms: bool) -> int:
    """A bound on the part of a workspace that is ever touched."""
    return (180 + 144 * unequal_arms) * BLOCK + 64 * tail_count(half)


def run(
    rules: Rules,
    tables: Tables,
    work: Workspace,
    cells: Integers,
    cursor: Integers,
    limit: int,
    out: Integers,
) -> int:
    """Find up to `limit` loops from `cursor` on, and move it past them.

    Unless `out` is empty, each loop becomes a row of it: the starting spacecraft and the codes of
    the two beams. A cell with more halves than `rules.block` is joined a pair of blocks at a time.
    """
    found, spans = 0, work.spans
    while cursor[CELL] < len(cells) and found < limit:
        cell = cells[cursor[CELL]]
        first_spans, first_blocks = _spans(rules, tables, cell, 0, spans[0])
        second_spans, second_blocks = _spans(rules, tables, cell, SECOND_BEAM, spans[1])
        while cursor[BLOCKS] < first_blocks * second_blocks and found < limit:
            i, j = divmod(cursor[BLOCKS], second_blocks)
            first, second = work.halves[0], work.halves[1]
            first = first[: _halves(rules, tables, spans[0, :first_spans], i, first_blocks, first)]
            second = second[
                : _halves(rules, tables, spans[1, :second_spans], j, second_blocks, second)
            ]
            if len(first) < len(second):
                second = second[: _sift(second, first, work.sieve)]
                first = first[: _sift(first, second, work.sieve)]
            else:
                first = first[: _sift(first, second, work.sieve)]
                second = second[: _sift(second, first, work.sieve)]
            bits = _group(rules, work, cell[TALLY] // START, second)
            found = _join(rules, work, cell, first, bits, cursor, found, limit, out)
        if found < limit:
            cursor[CELL], cursor[BLOCKS] = cursor[CELL] + 1, 0
    return found


def _spans(
    rules: Rules, tables: Tables, cell: Integers, beam: int, spans: Integers
) -> tuple[int, int]:
    """Write the runs of heads that each tail completes, and count them and their blocks."""
    low, width = cell[LOW], cell[HIGH] - cell[LOW]
    tails, residues, tallies = tables.tails, tables.head_residues, tables.group_tallies
    first_tail, last_tail = tables.tail_starts[cell[END]], tables.tail_starts[cell[END] + 1]
    count = total = begin = end = 0
    for tail in range(first_tail, last_tail):
        if tail == first_tail or tails[tail, TAIL_TALLY] != tails[tail - 1, TAIL_TALLY]:
            wanted = cell[TALLY] + beam - tails[tail, TAIL_TALLY]
            group = _lower_bound(tallies, 0, len(tallies), wanted)
            begin = end = tables.group_starts[group]
            if group < len(tallies) and tallies[group] == wanted:
                end = tables.group_starts[group + 1]
        if begin == end:
            continue
        depth = cell[DEPTH] - tails[tail, GAIN]
        if depth + tails[tail, LEAST] < 0 or depth + tails[tail, MOST] > rules.deepest:
            continue
        key = _at_depth(tails, tail, TAIL_KEY, depth)
        # The heads' residues form a range that may wrap around.
        least = (low - _at_depth(tails, tail, TAIL_RESIDUE, depth)) & (RESIDUES - 1)
        least *= width < RESIDUES
        for lower in (least, least - RESIDUES):
            if lower + width > 0:
                left = _lower_bound(residues, begin, end, lower)
                right = _lower_bound(residues, begin, end, lower + width)
                spans[count, 0], spans[count, 1] = left, right
                spans[count, 2], spans[count, 3] = tails[tail, TAIL_CODES], key
                count += right > left
                total += right - left
    return count, -(-total // (rules.block * rules.thinning))


def _at_depth(tails: Integers, tail: int, column: int, depth: int) -> int:
    value, slope, bend = tails[tail, column], tails[tail, column + 1], tails[tail, column + 2]
    return value + slope * depth + bend * (depth * (depth - 1) >> 1)


def _halved(values: NDArray[np.signedinteger], begin: int, end: int, wanted: int) -> int:
    """`_lower_bound` as it is compiled."""
    if begin == end or values[begin] >= wanted:
        return begin
    if values[end - 1] < wanted:
        return end
    size = end - begin
    while size > 1:
        step = size >> 1
        begin += step * (values[_index(begin + step)] < wanted)
        size -= step
    return begin + 1


def _halves(
    rules: Rules, tables: Tables, spans: Integers, block: int, blocks: int, halves: Integers
) -> int:
    """Write one block, which takes every so many of the spans' halves, and return its size."""
    shift, stride, offset = 2 * tables.tail_steps, blocks * rules.thinning, block * rules.thinning
    head_codes, head_keys = tables.head_codes, tables.head_keys
    count = 0
    for span in range(len(spans)):
        head, end = spans[span, 0] + offset, spans[span, 1]
        codes, key = spans[span, 2], spans[span, 3]
        undone = (codes >> shift - 2) ^ 3
        while head < end:
            before = np.int64(head_codes[_index(head)])
            halves[_index(count), 0] = before << shift | codes
            halves[_index(count), 1] = head_keys[_index(head)] + key
            count += (before & 3) != undone
            head += stride
        offset = head - end
    return count


def _sift(halves: Integers, others: Integers, sieve: Integers) -> int:
    """Drop most of the halves that have no partner among the others, and count those left.

    At generation 3 and up few halves have one. A sieve of one bit a key stays in the processor's
    cache, where a hash table would not.
    """
    bits = _bits_for(_SIEVE_BITS_PER_HALF * len(others))
    sieve[: 1 << bits - 6] = 0
    for index in range(len(others)):
        place = _hashed(others[index, 1], bits)
        sieve[_index(place >> 6)] |= np.int64(1) << (place & 63)
    count = 0
    for index in range(len(halves)):
        codes, key = halves[index, 0], halves[index, 1]
        place = _hashed(key, bits)
        halves[_index(count), 0], halves[_index(count), 1] = codes, key
        count += sieve[_index(place >> 6)] >> (place & 63) & 1
    return count


def _group(rules: Rules, work: Workspace, start: int, second: Integers) -> int:
    """Describe the second halves in rows, by key. It returns the bits of the hash table."""
    slots, groups, rows, group_of = work.slots, work.groups, work.rows, work.partners
    bits = _bits_for(2 * len(second))
    slots[: 1 << bits] = 0
    groups[0, _BEGIN] = groups[0, _END] = 0  # group 0 is that of the keys that no half has
    count = 1
    for index in range(len(second)):
        groups[_index(count), _KEY], groups[_index(count), _END] = second[index, 1], 0
        slot = _slot(slots, groups, bits, second[index, 1])
        group = np.int64(slots[_index(slot)])
        is_new = group == 0
        group, count = group + is_new * count, count + is_new
        slots[_index(slot)] = group_of[index] = group
        groups[_index(group), _END] += 1
    end = 1
    for number in range(1, count):
        end += groups[number, _END]
        groups[number, _BEGIN] = groups[number, _END] = end
        groups[number, _MIXED] = rules.keep_vanishing
    for index in range(len(second)):
        place = _index(group_of[index])
        row = groups[place, _BEGIN] = groups[place, _BEGIN] - 1
        _describe(rules.strides, rules.half, start, second[index, 0], rows, row)
        groups[place, _MIXED] |= _may_differ(rows, row, groups[place, _END] - 1)
    if _needs_details(rules):
        work.details[:end, KNOWN_FOR] = -1
    return bits


def _join(
    rules: Rules,
    work: Workspace,
    cell: Integers,
    first: Integers,
    bits: int,
    cursor: Integers,
    found: int,
    limit: int,
    out: Integers,
) -> int:
    half, frames, start = rules.half, rules.frames, cell[TALLY] // START
    groups, rows, partners = work.groups, work.rows, work.partners
    turns = _TURNS & (1 << 2 * half) - 1
    unordered, own_mirror = frames[0, start, 1] == EITHER, cell[OWN_MIRROR] != 0
    skipped = cursor[PARTNER]
    for index in range(cursor[HALF], len(first)):
        group = _index(work.slots[_index(_slot(work.slots, groups, bits, first[index, 1]))])
        a, begin, end = first[index, 0], groups[group, _BEGIN], groups[group, _END]
        _describe(rules.strides, half, start, a, rows, 0)
        # Most partners close a vanishing loop, and most groups hold no others.
        if not (groups[group, _MIXED] | _may_differ(rows, 0, begin)):
            continue
        _bound_images(rules, rows, 0)
        if groups[group, _MIXED] != _BOUNDED:
            groups[group, _MIXED] = _BOUNDED
            for row in range(begin, end):
                _bound_images(rules, rows, row)
        count = _candidates(rules, rows, begin + skipped, end, own_mirror, partners)
        skipped, own_floor = 0, rows[0, FLOOR]
        for place in range(count):
            row = partners[place]
            x, y = a, rows[_index(row), CODES] ^ turns
            if unordered:
                x, y = min(x, y), max(x, y)
            marks, their_marks = rows[0, LATEST], rows[_index(row), LATEST]
            if x >= min(own_floor, rows[_index(row), FLOOR]) and _has_lesser_image(
                rules, rows, row, marks, their_marks, 0, start, x, y
            ):
                continue
            if (_needs_details(rules) or (marks | their_marks) & TOO_DEEP) and not _is_wanted(
                rules, work, row, start, x, y
            ):
                continue
            if len(out):
                out[found, 0], out[found, 1], out[found, 2] = start, x, y ^ turns
            found += 1
            if found == limit:
                cursor[HALF], cursor[PARTNER] = index, row + 1 - begin
                return found
    cursor[BLOCKS], cursor[HALF], cursor[PARTNER] = cursor[BLOCKS] + 1, 0, 0
    return found


def _candidates(
    rules: Rules, rows: Integers, begin: int, end: int, own_mirror: bool, partners: Integers
) -> int:
    """Write the rows that pass the quick tests as partners of row 0, and count them."""
    turns, a, ceiling = _TURNS & (1 << 2 * rules.half) - 1, rows[0, CODES], rows[0, CEILING]
    flow_12, flow_23, flow_31 = rows[0, FLOW], rows[0, FLOW + 1], rows[0, FLOW + 2]
    keep = rules.keep_vanishing | rows[0, LATEST] & TOO_DEEP
    least = a * own_mirror  # a cell that is its own mirror image has each pair twice
    count = 0
    for row in range(begin, end):
        place = _index(row)
        b = rows[place, CODES] ^ turns
        flows = (rows[place, FLOW] ^ flow_12) | (rows[place, FLOW + 1] ^ flow_23)
        flows |= (rows[place, FLOW + 2] ^ flow_31) | keep | rows[place, LATEST] & TOO_DEEP
        partners[_index(count)] = row
        count += (
            ((a ^ b) & 3 != 1)
            & (flows != 0)
            & (b >= least)
            & (min(a, b) <= min(ceiling, rows[place, CEILING]))
        )
    return count


def _slot(slots: NDArray[np.int32], groups: Integers, bits: int, key: int) -> int:
    """Where the hash table holds the key's group, or would."""
    slot = _hashed(key, bits)
    while (slots[_index(slot)] != 0) & (groups[_index(slots[_index(slot)]), _KEY] != key):
        slot = (slot + 1) & (1 << bits) - 1
    return slot


def _describe(
    strides: Integers, half: int, start: int, codes: int, rows: Integers, row: int
) -> None:
    state, flow_12, flow_23, flow_31, latest, flags = start << 2 * STRIDE, 0, 0, 0, 0, 0
    done = 0
    for shift in range((half - 1) // STRIDE * 2 * STRIDE, -1, -2 * STRIDE):
        entry = _index(state + (codes >> shift & 4**STRIDE - 1))
        flow_12 += strides[entry, 0]
        flow_23 += strides[entry, 1]
        flow_31 += strides[entry, 2]
        events = strides[entry, 3]
        latest |= (events & 4 * 4**STRIDE - 4) << done
        flags |= events
        state, done = events >> NEXT_STATE, done + 2 * STRIDE
    place = _index(row)
    rows[place, CODES], rows[place, BACKWARDS] = codes, _backwards(codes, half)
    rows[place, LATEST] = latest >> 2 * (-half % STRIDE) | flags & TOO_DEEP
    rows[place, FLOW], rows[place, FLOW + 1], rows[place, FLOW + 2] = flow_12, flow_23, flow_31


def _backwards(codes: int, half: int) -> int:
    """The codes of the same path, walked from its end."""
    for width, mask in (
        (2, 0x3333333333333333),
        (4, 0x0F0F0F0F0F0F0F0F),
        (8, 0x00FF00FF00FF00FF),
        (16, 0x0000FFFF0000FFFF),
        (32, 0x00000000FFFFFFFF),
    ):
        codes = (codes & mask) << width | codes >> width & mask
    return ~codes >> 64 - 2 * half & (1 << 2 * half) - 1


def _may_differ(rows: Integers, row: int, other: int) -> bool:
    """False if the two halves certainly have the same flow."""
    one, two = _index(row), _index(other)
    difference = (rows[one, LATEST] | rows[two, LATEST]) & TOO_DEEP
    for column in range(FLOW, FLOW + 3):
        difference |= rows[one, column] ^ rows[two, column]
    return difference != 0


def _bound_images(rules: Rules, rows: Integers, row: int) -> None:
    """Bound the least beam that leaves one of the half's later returns to depth 0.

    Such a beam begins with steps of this half, whatever the partner. That is mostly enough to
    tell whether the loop has a lesser image, at the cost of two comparisons a pair.
    """
    place, size = _index(row), 2 * rules.half
    turns, events = _TURNS & (1 << size) - 1, rows[place, LATEST] & ~3
    floor = ceiling = 1 << size
    if events and not rules.is_symmetric:
        floor = events = 0
    while events:
        done = _trailing_zeros(events) & ~1
        events &= ~(3 << done)
        for codes, unknown in ((rows[place, CODES], done), (rows[place, BACKWARDS], size - done)):
            if unknown < size:  # else the partner knows this beam
                codes ^= turns * (codes >> size - unknown - 2 & 1)  # mirrored to start by turn 0
                known = (codes & (1 << size - unknown) - 1) << unknown
                floor, ceiling = min(floor, known), min(ceiling, known | (1 << unknown) - 1)
    rows[place, FLOOR], rows[place, CEILING] = floor, ceiling


def _has_lesser_image(
    rules: Rules,
    rows: Integers,
    row: int,
    marks: int,
    their_marks: int,
    flipped: int,
    start: int,
    x: int,
    y: int,
) -> bool:
    """Whether the loop of rows 0 and `row`, from a marked event, comes before (start, x, y)."""
    size, frames = 2 * rules.half, rules.frames
    turns = _TURNS & (1 << size) - 1
    marks, their_marks = marks & ~3, their_marks & ~3
    while marks | their_marks:
        theirs = marks == 0
        own, other = _index(row * theirs), _index(row - row * theirs)
        events = marks | their_marks * theirs
        done = _trailing_zeros(events) & ~1  # twice the steps up to the event
        at, rest = (events >> done & 3) - 1, size - done
        events &= ~(3 << done)
        marks, their_marks = events * (not theirs), events if theirs else their_marks
        onward = (rows[own, CODES] & (1 << rest) - 1) << done | rows[other, BACKWARDS] >> rest
        back = (rows[own, BACKWARDS] & (1 << done) - 1) << rest | rows[other, CODES] >> done
        onward, back = onward ^ 2 * turns * flipped, back ^ 2 * turns * flipped
        p, q = min(onward, back), max(onward, back) ^ turns
        reference, order = frames[flipped, _index(at), 0], frames[flipped, _index(at), 1]
        if order == EITHER:
            p, q = min(p, q), max(p, q)
        elif order == SWAP:
            p, q = q, p
        if (reference < start) | (reference == start) & ((p < x) | (p == x) & (q < y)):
            return True
    return False


def _needs_details(rules: Rules) -> bool:
    return rules.merge_time_reversal or len(rules.share_pairs) > 0


def _is_wanted(rules: Rules, work: Workspace, row: int, start: int, x: int, y: int) -> bool:
    """The tests that few pairs need: for unequal arms, time reversal, and very deep halves."""
    rows, details = work.rows, work.details
    if _needs_details(rules):
        for each in (0, row):
            if details[each, KNOWN_FOR] != rows[each, CODES]:
                _work_out_details(rules, start, rows[each, CODES], details[each], work.shares)
        for column in range(PER_ARM, details.shape[1]):
            if details[0, column] != details[row, column]:
                return False
    if rules.merge_time_reversal:  # the earliest events are the latest of the reversed loop
        marks = details[0, EARLIEST] * (details[0, DEEPEST] >= details[row, DEEPEST])
        their_marks = details[row, EARLIEST] * (details[row, DEEPEST] >= details[0, DEEPEST])
        if _has_lesser_image(rules, rows, row, marks, their_marks, 1, start, x, y):
            return False
    if rules.keep_vanishing or not (rows[0, LATEST] | rows[row, LATEST]) & TOO_DEEP:
        return True
    return not _vanishes(rules, start, rows[0, CODES], rows[row, CODES], work.terms)


def _work_out_details(
    rules: Rules, start: int, codes: int, details: Integers, shares: Integers
) -> None:
    pairs, weight = rules.share_pairs, rules.share_weight
    at, depth, earliest, deepest = start, 0, 0, 0
    details[:] = 0
    shares[:3] = 0  # of each arm length in the depth
    for position in range(1, rules.half + 1):
        code = codes >> 2 * (rules.half - position) & 3
        move, forward = 4 * at + code, code >> 1
        shares[rules.arm[move]] -= forward  # a step counts at its reception
        for product in range(len(pairs)):
            value = shares[pairs[product, 0]] * shares[pairs[product, 1]]
            details[PER_ARM + 2 * product] += value * weight[product, move, 0]
            details[PER_ARM + 2 * product + 1] += value * weight[product, move, 1]
        shares[rules.arm[move]] += 1 - forward
        at, depth = rules.target[move], depth + 1 - 2 * forward
        earliest = earliest * (depth <= deepest) | ((at + 1) << 2 * position) * (depth >= deepest)
        deepest = max(deepest, depth)
    details[KNOWN_FOR], details[EARLIEST], details[DEEPEST] = codes, earliest, deepest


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


def _hashed(key: int, bits: int) -> int:
    return key >> 64 - bits & (1 << bits) - 1


def _bits_for(count: int) -> int:
    bits = 6
    while 1 << bits < count:
        bits += 1
    return bits


# `compiled` replaces these three: the first by `_halved`, and the others by single instructions.


def _lower_bound(values: NDArray[np.signedinteger], begin: int, end: int, wanted: int) -> int:
    """The first place in [begin, end) whose value is at least `wanted`."""
    return bisect_left(values.data, int(wanted), begin, end)


def _index(place: int) -> int:
    """A place that is known not to be negative, so that numba need not test it."""
    return place


def _trailing_zeros(value: int) -> int:
    return int(value & -value).bit_length() - 1
