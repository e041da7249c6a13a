"""The fewest terms in which streams and motifs can write a combination.

The term w eta_ab runs from the junction (w, a) to the junction (w D_ab, b), and a motif joins a
term that arrives at a junction to one that leaves it. Words are free, so junctions and terms form
a forest. A connected set of k terms whose coefficients balance takes k - 1 motifs and leaves
nothing over; nothing else saves a term. So the task is to find the most disjoint balanced sets.
With coefficients of one size those are pairs, and this is a maximum matching.

One sweep from the leaves finds them. Giving up a set below a term can win at most one set above
it, so each term keeps only the choices that close the most sets below it, one for each *excess*:
the part of its coefficient that the motifs below do not account for.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from tdigraph.algebra import Combination, Scalar, Word
from tdigraph.algebra.words import DELAY
from tdigraph.constellation import Link, Motif
from tdigraph.errors import TdiError
from tdigraph.rewrite.greedy import in_standard_order

# With arbitrary coefficients this is the subset-sum problem, so the effort must be bounded.
_SUMS_ALLOWED, _SUMS_PER_TERM = 300_000, 100

_Junction = tuple[Word, int]
_Members = tuple[tuple["_Node", Scalar], ...]  # terms, each with the excess that it brings


class _Choice(NamedTuple):
    """What happens at the junction below a term."""

    joined: _Members = ()  # to the term itself: terms across the junction, then the one beside it
    closed: _Members = ()  # a balanced set without it: the term beside it, then those across


@dataclass(eq=False, slots=True)
class _Node:
    coefficient: Scalar
    word: Word
    link: Link
    beside: list["_Node"] = field(default_factory=list)  # at the junction below; at most one
    across: list["_Node"] = field(default_factory=list)  # at most two
    offers: dict[Scalar, _Choice] = field(default_factory=dict)  # by excess; empty once used up
    # Stands unless the junction above takes up an offer.
    outcome: tuple[Scalar, _Choice] = (0, _Choice())

    def ends(self) -> tuple[_Junction, _Junction]:
        return (self.word, self.link.receiver), (self.word * DELAY[self.link], self.link.emitter)


def fewest_terms(combination: Combination) -> Combination:
    """An equal combination that no other sum of delayed streams and motifs beats in length."""
    nodes = [
        _Node(coefficient, word, link)  # type: ignore[arg-type]
        for coefficient, word, link in in_standard_order(combination.expanded())
    ]
    sweep = _Sweep(_SUMS_ALLOWED + _SUMS_PER_TERM * len(nodes))
    terms: list[tuple[Scalar, Word, Link | Motif]] = []
    for tree in _trees(nodes):
        pairs_suffice = len({abs(node.coefficient) for node in tree}) == 1
        for node in reversed(tree):
            sweep.decide(node, pairs_suffice)
        terms.extend(_written(tree))
    return in_standard_order(terms)


def _trees(nodes: list[_Node]) -> Iterator[list[_Node]]:
    """Each tree of the forest, rooted at a loose end, parents before their children."""
    meeting: dict[_Junction, list[tuple[_Node, int]]] = defaultdict(list)
    for node in nodes:
        for side, junction in enumerate(node.ends()):
            meeting[junction].append((node, side))
    seen: set[_Node] = set()
    for (root, loose_side), *others in meeting.values():
        if others or root in seen:
            continue
        queue = [(root, 1 - loose_side)]
        for node, side in queue:
            seen.add(node)
            for child, child_side in meeting[node.ends()[side]]:
                if child is not node:
                    (node.beside if child_side == side else node.across).append(child)
                    queue.append((child, 1 - child_side))
        yield [node for node, _ in queue]


@dataclass
class _Sweep:
    sums_left: int

    def decide(self, node: _Node, pairs_suffice: bool) -> None:
        """Fill in the node's offers and outcome from those of its children."""
        closings = {
            tuple(member for member, _ in members): members
            for hub in node.beside
            for across in _subsets(node.across)
            for members in self._combined([hub, *across])
            if members[0][1] == sum(excess for _, excess in members[1:])
        }
        offers: dict[Scalar, _Choice] = {}
        for closed in list(closings.values()) or [()]:
            offers.setdefault(node.coefficient, _Choice((), closed))
            used = [member for member, _ in closed]
            beside = [child for child in node.beside if child not in used]
            for across in _subsets([child for child in node.across if child not in used]):
                for extra in ([], beside) if beside else ([],):
                    for members in self._combined(across + extra):
                        taken = sum(x if child in across else -x for child, x in members)
                        offers.setdefault(node.coefficient - taken, _Choice(members, closed))
        if 0 in offers:
            node.outcome = (0, offers[0])
        else:
            node.outcome = (node.coefficient, offers[node.coefficient])
            node.offers = dict([node.outcome]) if pairs_suffice else offers

    def _combined(self, nodes: list[_Node]) -> Iterator[_Members]:
        for excesses in product(*(node.offers for node in nodes)):
            self.sums_left -= 1
            if self.sums_left < 0:
                raise TdiError(
                    "too many connected terms with different coefficients to prove a form "
                    "the shortest; use the greedy strategy"
                )
            yield tuple(zip(nodes, excesses, strict=True))


def _subsets(nodes: list[_Node]) -> list[list[_Node]]:
    """The non-empty subsets of at most two nodes."""
    return [[node] for node in nodes] + ([nodes] if len(nodes) > 1 else [])


def _written(tree: list[_Node]) -> Iterator[tuple[Scalar, Word, Link | Motif]]:
    taken: dict[_Node, Scalar] = {}
    for node in tree:
        if node in taken:
            choice = node.offers[taken[node]]
        else:
            excess, choice = node.outcome
            yield excess, node.word, node.link
        taken.update(choice.joined + choice.closed)
        for child, excess in choice.closed[1:]:
            yield _motif(excess, choice.closed[0][0], child)
        for child, excess in choice.joined:
            if child in node.across:
                yield _motif(excess, node, child)
            else:  # terms on one side of a junction meet only through one across it
                bridge = choice.joined[0][0]
                yield _motif(excess, child, bridge)
                yield _motif(-excess, node, bridge)


def _motif(coefficient: Scalar, one: _Node, other: _Node) -> tuple[Scalar, Word, Motif]:
    last, first = (one, other) if one.ends()[1] == other.ends()[0] else (other, one)
    return coefficient, last.word, Motif(first.link.emitter, last.link.emitter, last.link.receiver)
