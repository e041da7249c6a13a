"""Reading algebra: plain text, Python, Unicode or LaTeX, in any convention.

A formula in eta and operators whose indices look two-index or primed is taken at its word. Any
other is read in each convention that its symbols allow, and the laser noise decides.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise, product

from tdigraph.algebra.generation import generation_of
from tdigraph.errors import TdiError
from tdigraph.notation.conventions import (
    DELAYS,
    STANDARD,
    STREAMS,
    TWO_INDEX_DELAYS,
    Convention,
    merged,
)
from tdigraph.notation.entries import GENERATION_FOR, Arms, Entry, Reading, ZeroExpressionError
from tdigraph.notation.expansion import Factor, Unknown, filled, multiplied_out
from tdigraph.notation.formulas import Formula, formula_from, may_hold_channel_e
from tdigraph.notation.inference import best_of, decided, entry_for, undecided
from tdigraph.notation.operands import Definitions, operand_key
from tdigraph.notation.ordering import directed, ordered
from tdigraph.notation.spelling import place, plain, unpunctuated
from tdigraph.notation.symbols import (
    MOTIF_LETTERS,
    SUBSCRIPT_MARKS,
    Symbol,
    motif_of,
    prime_of,
    standard_evidence,
    stream_of,
    word_of,
)
from tdigraph.notation.tokens import OrderError, PlacedError

__all__ = ["Definitions", "better_reading", "operand_key", "read_algebra"]

_MOST_TERMS_REREAD = 2000
_ASSUMED: dict[Arms, str] = {
    "equal": "a delay without an index assumes equal arms; it is held as D_12",
    "symmetric": "these delays have no order and no direction, which assumes three constant arm "
    "lengths; they are held in the order of a path where there is one, and a generation above 1 "
    "is that of this order",
    "constant": "these delays have no order, which assumes constant arms; they are held in the "
    "order of a path where there is one, and a generation above 1.5 is that of this order",
}
_OFF_PATH = (
    "an unprimed delay acts on a signal that is at neither end of its arm, so it has no "
    "direction; it is held as D_12, D_23 or D_31"
)


def read_algebra(
    text: str, notation: str | None, definitions: Definitions, convention: Convention | None = None
) -> Entry:
    """`notation` is "two-index", "primed" or None; `convention` fixes the rows that it names."""
    spelling = unpunctuated(plain(text))
    try:
        try:
            return _entry(formula_from(spelling, definitions), text, notation, convention)
        except PlacedError:
            if not may_hold_channel_e(spelling):
                raise
            formula = formula_from(spelling, definitions, channel_e=True)
            return _entry(formula, text, notation, convention)
    except PlacedError as error:
        raise TdiError(f"{error} ({place(text, error.at)})") from None


def better_reading(entry: Entry) -> Reading | None:
    """For algebra that was taken at its word, a reading in which more laser noise cancels."""
    if entry.inferred or not entry.convention or len(entry.combination) > _MOST_TERMS_REREAD:
        return None
    try:
        formula = formula_from(unpunctuated(plain(entry.text)), {})
        best = best_of(_readings(formula, Convention()))[0]
    except TdiError:  # as when it uses a file's own names
        return None
    reached = entry.combination.generation()
    return best if best.height > (-1 if reached is None else reached) else None


def _entry(formula: Formula, text: str, notation: str | None, given: Convention | None) -> Entry:
    if given and notation:
        given = merged(given, notation)
    slips = (*formula.warnings, *_slips(formula))
    evidence = standard_evidence(formula.symbols) if _may_be_standard(formula) else None
    if given is None and evidence is not None:
        notation = _standard_notation(evidence, notation)
        if notation or not evidence:
            standard = STANDARD[notation or "two-index"]
            try:
                combination = multiplied_out(formula.tree(_values(formula, standard)))
            except OrderError:
                pass
            except PlacedError:
                if not any(len(symbol.subscript) > 2 for symbol in formula.streams):
                    raise
            else:
                entry = Entry(
                    combination, text, notation, slips, convention=STANDARD.get(notation or "")
                )
                return replace(entry, arms=_weakest(formula, None)) if formula.parts else entry
    given = given or STANDARD.get(notation or "")
    readings = _readings(formula, given or Convention())
    choice = decided(readings)
    if formula.letter == "eta" and readings[0].arms == "equal" and best_of(readings)[0].height < 0:
        choice = readings[0], ()  # eta is taken at its word here too, unless the noise objects
    if not choice and given:  # one word, such as emitter-first, may be meant for both indices
        alike = [reading for reading in readings if reading.convention.delays == given.streams]
        choice = decided(alike) if alike else None
    if not choice:
        raise undecided(readings, _why_not_standard(evidence) if evidence and not given else None)
    found = choice[0].convention
    fixed = given or Convention()
    inferred = bool(found.streams and not fixed.streams) or bool(
        found.delays and not fixed.delays and not formula.in_generators
    )
    entry = Entry(choice[0].combination, text, None, slips, inferred=inferred)
    return entry_for(replace(entry, readings=tuple(readings)), *choice)


def _may_be_standard(formula: Formula) -> bool:
    return all(
        symbol.subscript and symbol.letter in ("D", "A", "eta", *MOTIF_LETTERS)
        for symbol in formula.symbols
    )


def _standard_notation(evidence: dict[str | None, Symbol], wanted: str | None) -> str | None:
    shown = [notation for notation in STANDARD if notation in evidence]
    if wanted and len(shown) > 1:
        raise TdiError(_why_not_standard(evidence))
    if wanted and shown not in ([], [wanted]):
        raise TdiError(f"{evidence[shown[0]]} is in {shown[0]} notation, not {wanted}")
    if shown or wanted:
        return None if len(shown) > 1 else wanted or shown[0]
    return next((notation for notation in STANDARD if f"{notation}?" in evidence), None)


def _why_not_standard(evidence: dict[str | None, Symbol]) -> str | None:
    if "primed" in evidence and "two-index" in evidence:
        return (
            f"mixed notations: {evidence['primed']} is primed and {evidence['two-index']} is "
            "two-index; if that is meant, name the convention with --convention"
        )
    if set(evidence) != {None}:
        return None
    digits = evidence[None].subscript.replace(" ", "")[:6]
    links = " ".join(f"D_{i}{j}" for i, j in pairwise(digits))
    return (
        f"{evidence[None]} is ambiguous: it is {links} in two-index notation and "
        f"{' '.join(f'D_{digit}' for digit in digits)} in primed notation; "
        "decide with --notation two-index, --notation primed or --convention"
    )


def _slips(formula: Formula) -> Iterator[str]:
    primed_links: dict[bool, set[bool]] = {True: set(), False: set()}
    for symbol, at in formula.symbols.items():
        if symbol.slip:
            yield symbol.slip
        try:
            if symbol.letter in MOTIF_LETTERS and (motif := motif_of(symbol)).kind != symbol.letter:
                path = "->".join(map(str, motif))
                yield f"{symbol.letter}_{{{path}}} is read by its path, as {motif.kind}"
            if symbol.is_stream and re.fullmatch("[123]{2}'?[123]", symbol.subscript):
                sense = bool(prime_of(stream_of(symbol, "sender-link-receiver")))
                primed_links[sense].add("'" in symbol.subscript)
        except TdiError as error:
            if not symbol.is_stream:
                raise PlacedError(error, at) from None
    one, other = primed_links.values()
    if len(one) > 1 or len(other) > 1 or True in one & other:
        yield "the primes on the streams' links disagree; each is read by its sender and receiver"


def _readings(formula: Formula, given: Convention) -> list[Reading]:
    """The formula in each convention that its symbols allow, the most usual first."""
    _check_not_mixed(formula)
    streams = _fitting(formula, formula.streams, given.streams, STREAMS, stream_of)
    if formula.in_generators:
        delays: list[str | None] = ["unprimed"]
    elif formula.delays and not formula.delays[0].subscript:
        delays = ["equal-arms"]
    else:
        delays = _fitting(formula, formula.delays, given.delays, DELAYS[:-1], _any_word)
    conventions = [
        Convention(*indices, formula.form, formula.letter) for indices in product(streams, delays)
    ]
    try:
        found = _each_reading(formula, conventions, commuting=False)
    except OrderError:
        # Only the laser noise can tell commuting delays from a misplaced one or a lost sign.
        found = _each_reading(formula, conventions, commuting=True)
        if all(reading.generation is None for reading in found):
            raise
    if not found:
        raise ZeroExpressionError
    return found


def _each_reading(
    formula: Formula, conventions: list[Convention], *, commuting: bool
) -> list[Reading]:
    """Delays without an order stay as they were written if that already cancels the drifts."""
    unknowns = {symbol: Unknown(symbol, not symbol.is_delay) for symbol in formula.symbols}
    tree = formula.tree(unknowns, commuting=commuting)
    found = [_reading(formula, tree, convention, commuting) for convention in conventions]
    readings = [reading for reading in found if reading]
    if any(reading.height >= 2 for reading in readings):
        return readings
    unordered = commuting or formula.in_generators or formula.form == "time-arguments"
    return [r for r in map(_in_path_order, readings) if r] if unordered else readings


def _in_path_order(reading: Reading) -> Reading | None:
    if reading.convention.delays in (None, "equal-arms"):
        return reading
    combination = ordered(reading.combination, symmetric=reading.convention.delays == "unprimed")
    return _judged(reading._replace(combination=combination))


def _judged(reading: Reading) -> Reading | None:
    """With the generation and loose ends of its combination, unless that is zero."""
    residual = reading.combination.laser_residual()
    if not residual:
        return None
    return reading._replace(generation=generation_of(residual), loose_ends=len(residual))


def _check_not_mixed(formula: Formula) -> None:
    def kind(symbol: Symbol) -> object:
        if symbol.is_stream:
            return symbol.letter, sum(map(str.isdigit, symbol.subscript))
        return bool(symbol.subscript), symbol.letter == "arm"

    for symbols in (formula.streams, formula.delays):
        kinds = [kind(symbol) for symbol in symbols]
        usual = max(dict.fromkeys(kinds), key=kinds.count, default=None)
        for symbol in (symbol for symbol in symbols if kind(symbol) != usual):
            other = symbols[kinds.index(usual)]
            if symbol.is_delay and not (symbol.subscript and other.subscript):
                bare, indexed = sorted((symbol, other), key=lambda delay: delay.subscript)
                cause = f"{bare} has no index, unlike {indexed}: has it lost one?"
                raise PlacedError(cause, formula.symbols[bare])
            cause = f"mixed notations: {symbol} and {other} do not belong to one convention"
            raise PlacedError(cause, formula.symbols[symbol])


def _fitting(
    formula: Formula,
    symbols: list[Symbol],
    given: str | None,
    choices: tuple[str, ...],
    meaning: Callable[[Symbol, str], object],
) -> list[str | None]:
    """The choices of one row in which every symbol has a meaning; None if there is no symbol."""
    if not symbols:
        return [None]
    faults: dict[str, list[PlacedError]] = {}
    for choice in [given] if given else choices:
        faults[choice] = []
        for symbol in symbols:
            try:
                meaning(symbol, choice)
            except TdiError as error:
                faults[choice].append(PlacedError(error, formula.symbols[symbol]))
    if all(faults.values()):
        likeliest = "primed" if symbols[0].evidence == "primed" else None
        if symbols[0].letter in ("y", "s") and sum(map(str.isdigit, symbols[0].subscript)) == 3:
            likeliest = "sender-link-receiver"
        raise faults[min(faults, key=lambda c: (len(faults[c]), c != likeliest))][0]
    return [choice for choice, found in faults.items() if not found]


def _any_word(symbol: Symbol, delays: str) -> object:
    try:
        return word_of(symbol, delays)
    except TdiError:
        if not _may_be_pairs(symbol, delays):
            raise
        return word_of(symbol, delays, paired=True)


def _may_be_pairs(symbol: Symbol, delays: str | None) -> bool:
    in_subscript = symbol.letter in SUBSCRIPT_MARKS and delays in TWO_INDEX_DELAYS
    return in_subscript and bool(re.search("[0-9]{4}", symbol.subscript))


def _reading(
    formula: Formula, tree: Factor, convention: Convention, commuting: bool
) -> Reading | None:
    """The best that one convention makes of the formula, unless that is zero."""
    meanings, faults = [], []
    for paired in (False, True):
        if not paired or any(_may_be_pairs(s, convention.delays) for s in formula.delays):
            try:
                meanings.append(multiplied_out(filled(tree, _values(formula, convention, paired))))
            except PlacedError as error:
                faults.append(error)
    if not meanings:
        raise faults[0]
    unordered = commuting or formula.in_generators or convention.form == "time-arguments"
    symmetric = convention.delays == "unprimed"
    arms: Arms | None = None
    if convention.delays == "equal-arms":
        arms = "equal"
    elif unordered:
        arms = "symmetric" if symmetric else "constant"
    options = []
    for meaning in meanings:
        notes: tuple[str, ...] = (_ASSUMED[arms],) if arms else ()
        if symmetric:
            meaning, on_path = directed(meaning)
            notes += () if on_path or arms else (_OFF_PATH,)
        if option := _judged(Reading(convention, meaning, None, 0, _weakest(formula, arms), notes)):
            options.append(option)
    return best_of(options)[0] if options else None


def _weakest(formula: Formula, own: Arms | None) -> Arms | None:
    """A formula assumes whatever the definitions that it uses assume."""
    assumed = [arms for arms in (own, *(part.arms for part in formula.parts)) if arms]
    return min(assumed, key=GENERATION_FOR.__getitem__, default=None)


def _values(formula: Formula, convention: Convention, paired: bool = False) -> dict[Symbol, Factor]:
    values: dict[Symbol, Factor] = {}
    for symbol, at in formula.symbols.items():
        try:
            if symbol.is_stream:
                values[symbol] = stream_of(symbol, convention.streams or "")
            elif symbol.is_delay:
                in_pairs = paired and _may_be_pairs(symbol, convention.delays)
                values[symbol] = word_of(symbol, convention.delays or "", paired=in_pairs)
            else:
                values[symbol] = motif_of(symbol)
        except TdiError as error:
            raise PlacedError(error, at) from None
    return values
