"""Writing algebra in two-index or primed notation, as text, Python, Unicode or LaTeX.

Whatever is written here reads back with no notation named. Two-index motifs are therefore
compact (RT_121), which marks them as two-index, and primed ones have arrows, which marks nothing.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from tdigraph.algebra import Scalar, Shift, Signal, Word
from tdigraph.algebra.scalars import parts_of, sign
from tdigraph.constellation import LINKS, MOTIFS, Link, Motif
from tdigraph.errors import require_one_of
from tdigraph.rewrite.grouping import Product, products_of

if TYPE_CHECKING:
    from sympy import Expr

INDICES = ("two-index", "primed")
MARKUPS = ("text", "python", "unicode", "latex")

_LONGEST_CHAIN = 12  # letters under one D; a line can break only between symbols
_SUBSCRIPTS = str.maketrans("123", "₁₂₃")
_GREEK = {"eta": "η", "xi": "ξ", "tau": "τ", "epsilon": "ε"}

_Summand = tuple[Scalar, list[str]]  # a coefficient and the factors after it


def write_algebra(
    signal: Signal, *, indices: str = "two-index", markup: str = "text", grouped: bool = False
) -> str:
    r"""A combination, laser residual or other signal as an expression.

    `indices` is "two-index" or "primed"; `markup` is "text", "python", "unicode" or "latex"
    (without dollar signs). With `grouped`, each source appears once, behind its polynomial.

    >>> from tdigraph import D, RT
    >>> michelson = (1 - D[1, 3, 1]) * RT[1, 2, 1] - (1 - D[1, 2, 1]) * RT[1, 3, 1]
    >>> write_algebra(michelson, grouped=True)
    '(1 - D_131) RT_121 - (1 - D_121) RT_131'
    >>> print(write_algebra(michelson, indices="primed", markup="latex", grouped=True))
    (1 - D_{2'2}) \mathrm{RT}_{1\to 2\to 1} - (1 - D_{33'}) \mathrm{RT}_{1\to 3\to 1}
    """
    require_one_of("indices", indices, INDICES)
    require_one_of("markup", markup, MARKUPS)
    primed = indices == "primed"
    speller = _Speller(
        primed, markup, chains=markup != "python" and (not primed or _marked(signal))
    )
    return speller.sum(
        map(speller.product, products_of(signal)) if grouped else speller.terms(signal)
    )


def write_commuting(expression: Expr, *, indices: str, markup: str) -> str:
    """What the equal-arm and commuting passes give, as "text" or "latex"."""
    import sympy

    speller = _Speller(indices == "primed", markup, chains=False)
    names = {str(source): speller.source(source) for source in (*LINKS, *MOTIFS)}
    names |= {str(Shift(link)): speller.word(Word.of(link))[0] for link in LINKS}
    if markup == "latex":
        symbols = {sympy.Symbol(name): spelling for name, spelling in names.items()}
        return sympy.latex(expression, symbol_names=symbols)
    text = sympy.sstr(expression).replace("**", "^").replace("*", " ")
    return re.sub(r"\w+", lambda name: names.get(name[0], name[0]), text)


def _marked(signal: Signal) -> bool:
    """Whether a prime or a one-index stream will show that D_{12} means D_1 D_2."""
    return any(
        isinstance(source, Link) or any(_is_primed(letter.link) for letter in word)
        for _, word, source in signal
    )


def _is_primed(link: Link) -> bool:
    return (link.emitter - link.receiver) % 3 == 2


@dataclass(frozen=True)
class _Speller:
    primed: bool
    markup: str
    chains: bool

    def sum(self, terms: Iterable[_Summand]) -> str:
        minus = "−" if self.markup == "unicode" else "-"
        pieces: list[str] = []
        for coefficient, factors in terms:
            size = coefficient * sign(coefficient)
            body = self._times(factors if size == 1 and factors else [self._size(size), *factors])
            if sign(coefficient) < 0:
                pieces.append(f"{minus} {body}" if pieces else minus + body)
            else:
                pieces.append(f"+ {body}" if pieces else body)
        return " ".join(pieces) or "0"

    def terms(self, signal: Signal) -> Iterator[_Summand]:
        return ((c, [*self.word(word), self.source(source)]) for c, word, source in signal)

    def product(self, product: Product) -> _Summand:
        if len(product.polynomial) == 1:
            return next(self.terms(product.multiplied_out()))
        polynomial = self._bracket((c, self.word(word)) for c, word in product.polynomial)
        terms = list(self.terms(product.signal))
        back = terms[0][1] if len(terms) == 1 else [self._bracket(terms)]
        return product.coefficient, [*self.word(product.word), polynomial, *back]

    def _bracket(self, terms: Iterable[_Summand]) -> str:
        return f"({self.sum(terms)})"

    def _times(self, factors: list[str]) -> str:
        return ("*" if self.markup == "python" else " ").join(factors)

    def _size(self, size: Scalar) -> str:
        parts = parts_of(size)
        if len(parts) > 1:
            return self._bracket((sign(x), [self._root(r, abs(x))]) for r, x in parts)
        return self._root(*parts[0])

    def _root(self, radicand: int, factor: Fraction) -> str:
        top = [str(factor.numerator)] if factor.numerator != 1 or radicand == 1 else []
        if radicand != 1:
            form = {"latex": r"\sqrt{%d}", "unicode": "√%d"}.get(self.markup, "sqrt(%d)")
            top.append(form % radicand)
        if factor.denominator == 1:
            return self._times(top)
        form = r"\frac{%s}{%d}" if self.markup == "latex" else "%s/%d"
        return form % (self._times(top), factor.denominator)

    def word(self, word: Word) -> list[str]:
        runs: list[list[Shift]] = []
        for letter in word:
            if runs and len(runs[-1]) < _LONGEST_CHAIN and self._continues(runs[-1][-1], letter):
                runs[-1].append(letter)
            else:
                runs.append([letter])
        return [self._primed_run(run) if self.primed else self._two_index_run(run) for run in runs]

    def _continues(self, before: Shift, letter: Shift) -> bool:
        if not self.chains:
            return False
        if self.primed:  # only LaTeX can put a bar on one index of a chain
            return self.markup == "latex" or before.power == letter.power == 1
        return before.power == letter.power and _path(before)[1] == _path(letter)[0]

    def _two_index_run(self, run: list[Shift]) -> str:
        chain = [_path(run[0])[0], *(_path(letter)[1] for letter in run)]
        return self._symbol("D" if run[0].power > 0 else "A", "".join(map(str, chain)))

    def _primed_run(self, run: list[Shift]) -> str:
        index = ""
        for link, power in run:
            opposite = 6 - link.receiver - link.emitter  # a delay is named after the far corner
            digit = rf"\bar{{{opposite}}}" if power < 0 and self.markup == "latex" else opposite
            index += f"{digit}{self._prime(link)}"
        inverse = {"text": "^-1", "python": "**-1", "unicode": "⁻¹", "latex": ""}[self.markup]
        return self._symbol("D", index) + (inverse if run[0].power < 0 else "")

    def _prime(self, link: Link) -> str:
        return {"python": "p", "unicode": "′"}.get(self.markup, "'") if _is_primed(link) else ""

    def source(self, source: Hashable) -> str:
        if isinstance(source, Link) and self.primed:
            return self._symbol("eta", f"{source.receiver}{self._prime(source)}")
        if isinstance(source, Motif) and self.primed and self.markup != "python":
            arrow = {"text": "->", "unicode": "→", "latex": r"\to "}[self.markup]
            return self._symbol(source.kind, arrow.join(map(str, source)))
        name, _, index = str(source).rpartition("_")
        return self._symbol(name, index) if name else index

    def _symbol(self, name: str, index: str) -> str:
        if self.markup == "latex":
            if len(name) > 1:
                name = f"\\{name}" if name in _GREEK else rf"\mathrm{{{name}}}"
            return f"{name}_{{{index}}}"
        if self.markup == "unicode":
            name = _GREEK.get(name, name)
            if "→" not in index:
                return name + index.translate(_SUBSCRIPTS)
        return f"{name}_{index}" if index.isalnum() else f"{name}_{{{index}}}"


def _path(letter: Shift) -> Link:
    """The two indices as written: A_ij inverts D_ji."""
    return letter.link if letter.power > 0 else letter.link.reversed()
