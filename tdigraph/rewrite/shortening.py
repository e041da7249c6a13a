"""Making a sum of generators short, with the one relation that holds among them.

    (x - yz) alpha + (y - xz) beta + (z - xy) gamma - (1 - xyz) zeta = 0

Any multiple of it may be added. Each delayed copy of the relation has eight terms, and each term
lies in two copies, so the copies are the cells of a lattice and the terms are the faces between
them. A shortest sum is a least surface with a given rim. Only whole cells are ever added, in
exact arithmetic, so the search can fail to shorten a sum but cannot make it wrong.
"""

from __future__ import annotations

import heapq
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import count

from tdigraph.algebra import Scalar
from tdigraph.algebra.scalars import exact

Cell = tuple[int, int, int]
Face = tuple[int, int, int, int]  # the generator, then the powers of x, y and z
Surface = dict[Face, Scalar]

# For alpha, beta, gamma and zeta: the term of the relation with a plus sign, and with a minus.
_RELATION = (
    ((1, 0, 0), (0, 1, 1)),
    ((0, 1, 0), (1, 0, 1)),
    ((0, 0, 1), (1, 1, 0)),
    ((1, 1, 1), (0, 0, 0)),
)
_WALLS = [
    (side, generator, *offset)
    for generator, pair in enumerate(_RELATION)
    for side, offset in zip((1, -1), pair, strict=True)
]

# The effort is bounded by counts and not by a clock, so the result is the same on any machine.
_SURELY_SHORTEST = 4  # another sum differs from it in at least eight terms
_SEARCHED_TERMS, _SEARCHED_SUMS = 40, 40
_PROGRAMMED_FROM, _PROGRAMMED_UP_TO = 9, 2500  # terms
_MOST_CELLS, _CELLS_PER_TERM, _ROUNDS = 4000, 30, 3
_MOST_VISITS = 150_000


def shortened(surface: Surface) -> Surface:
    """An equal sum, with as few terms as a bounded effort finds."""
    best = _searched(_descended(surface))
    for _ in range(_ROUNDS):
        if not _PROGRAMMED_FROM <= len(best) <= _PROGRAMMED_UP_TO:
            break
        other = _searched(_descended(_programmed(best)))
        if len(other) >= len(best):
            break
        best = other
    return best


def cost(surface: Surface) -> tuple[int, int, int]:
    """The number of terms; among equally short sums, few advances and then low powers win."""
    powers = [power for face in surface for power in face[1:]]
    return len(surface), -sum(power for power in powers if power < 0), sum(map(abs, powers))


def _faces(cell: Cell) -> list[tuple[int, Face]]:
    x, y, z = cell
    return [(side, (g, x + a, y + b, z + c)) for side, g, a, b, c in _WALLS]


def _cells(face: Face) -> list[Cell]:
    """The cell that holds the face with a plus sign, then the one that holds it with a minus."""
    generator, x, y, z = face
    return [(x - a, y - b, z - c) for a, b, c in _RELATION[generator]]


def _cells_around(faces: Iterable[Face]) -> Counter[Cell]:
    return Counter(cell for face in faces for cell in _cells(face))


def _moves(surface: Surface, cell: Cell) -> Iterator[tuple[int, Scalar]]:
    """Each multiple of the cell that cancels a term, after the change in length that it makes."""
    wanted = [-side * surface[face] for side, face in _faces(cell) if face in surface]
    return ((8 - len(wanted) - wanted.count(value), value) for value in dict.fromkeys(wanted))


def _add(surface: Surface, cell: Cell, value: Scalar) -> None:
    for side, face in _faces(cell):
        if total := surface.pop(face, 0) + side * value:
            surface[face] = exact(total)


def _descended(surface: Surface) -> Surface:
    """After adding single cells for as long as one makes the sum shorter."""
    surface = dict(surface)
    queue = deque(cell for cell, touching in _cells_around(surface).items() if touching > 4)
    for _ in range(_MOST_VISITS):
        if not queue:
            break
        cell = queue.popleft()
        change, value = min(_moves(surface, cell), key=lambda move: move[0], default=(0, 0))
        if change < 0:
            _add(surface, cell, value)
            queue.extend(_cells_around(face for _, face in _faces(cell)))
    return surface


def _searched(start: Surface) -> Surface:
    """The best of the sums that a few single cells lead to, also by way of longer ones."""
    if len(start) > _SEARCHED_TERMS:
        return start
    ticket, seen = count(), {frozenset(start.items())}
    queue, best = [(cost(start), next(ticket), start)], start
    for _ in range(_SEARCHED_SUMS):
        if not queue:
            break
        surface = heapq.heappop(queue)[2]
        best = min(best, surface, key=cost)
        allowed = len(best) + 2 * (len(best) > _SURELY_SHORTEST) - len(surface)
        for cell, touching in _cells_around(surface).items():
            for change, value in _moves(surface, cell) if 8 - 2 * touching <= allowed else ():
                if change <= allowed:
                    _add(moved := dict(surface), cell, value)
                    if (key := frozenset(moved.items())) not in seen:
                        seen.add(key)
                        heapq.heappush(queue, (cost(moved), next(ticket), moved))
    return best


def _programmed(surface: Surface) -> Surface:
    """The sum with the least total of absolute coefficients, from a linear programme.

    Its floats only say which terms vanish. The exact multiples of the cells follow from that.
    """
    import numpy as np
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    cells = _region(surface)
    faces: dict[Face, int] = {}
    sides, rows, columns = zip(
        *(
            (side, row, faces.setdefault(face, len(faces)))
            for row, cell in enumerate(cells)
            for side, face in _faces(cell)
        ),
        strict=True,
    )
    walls = coo_array((sides, (rows, columns)), dtype=float).tocsr()  # [cell, face]
    values = np.array([_as_float(surface.get(face, 0)) for face in faces])
    values /= abs(values).max() or 1
    # The dual programme is a flow, and is far quicker to solve; its multipliers are the cells'.
    flow = linprog(
        -values, A_eq=walls, b_eq=np.zeros(len(cells)), bounds=(-1, 1), method="highs-ds"
    )
    if not flow.success:
        return surface
    left = abs(values + walls.T @ flow.eqlin.marginals)
    return _without(surface, {face for face, at in faces.items() if left[at] < 1e-9}, cells)


def _as_float(value: Scalar) -> float:
    try:
        return float(value)
    except OverflowError:
        return 1e308


def _region(surface: Surface) -> list[Cell]:
    """The cells nearest to the surface."""
    cells = list(_cells_around(surface))
    known, most = set(cells), min(_MOST_CELLS, _CELLS_PER_TERM * len(surface))
    for cell in cells:
        if len(cells) >= most:
            break
        fresh = [c for c in _cells_around(face for _, face in _faces(cell)) if c not in known]
        known.update(fresh)
        cells += fresh
    return cells


def _without(surface: Surface, vanishing: set[Face], cells: list[Cell]) -> Surface:
    """After adding the multiples of these cells that cancel the vanishing faces."""
    inside = set(cells)
    amounts: dict[Cell, Scalar] = {c: 0 for c in _cells_around(vanishing) if c not in inside}
    queue = list(amounts)
    for cell in queue:
        for side, face in _faces(cell):
            if face in vanishing and (other := _cells(face)[side > 0]) not in amounts:
                amounts[other] = amounts[cell] + side * surface.get(face, 0)
                queue.append(other)
    result = dict(surface)
    for cell, amount in amounts.items():
        if amount:
            _add(result, cell, amount)
    return result
