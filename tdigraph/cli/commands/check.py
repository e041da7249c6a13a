"""`tdigraph check`: the verdict on each input, as text or JSON."""

import json
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

import click

from tdigraph._text import plain
from tdigraph.algebra import GENERATIONS, Combination, Signal
from tdigraph.algebra.generation import as_generation
from tdigraph.catalogue.nearest import commuted
from tdigraph.checking import Verdict, check
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.cli.messages import say
from tdigraph.errors import TdiError
from tdigraph.notation import to_components
from tdigraph.notation.algebra_writer import write_algebra
from tdigraph.notation.convention_writer import write_in, write_lasers
from tdigraph.notation.conventions import STANDARD, Convention, completed
from tdigraph.rewrite import factor

_FALLS_SHORT = 1
_TERMS_SHOWN = 24
_ARMS = {"equal": "equal arms", "symmetric": "constant arms", "constant": "constant arms"}
_CANCELS_FOR = {
    0: "laser noise cancels only for equal, constant arms",
    1: "laser noise cancels for three constant arm lengths",
    1.5: "laser noise cancels for six constant delays",
    2: "laser noise cancels for arms that drift equally both ways",
    2.5: "laser noise cancels for six different drift rates",
    3: "laser noise cancels for drifts, and for accelerations that are equal both ways",
    3.5: "laser noise cancels for six different drift rates and accelerations",
}


@click.command("check", cls=InputCommand, short_help="Judge, name and repair combinations.")
@input_options
@click.option(
    "--generation",
    metavar="|".join(map(str, GENERATIONS)),
    default="2",
    show_default=True,
    help="The generation that each input should reach.",
)
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "json"]),
    default="text",
    show_default=True,
    help="Write the verdicts for people, or as a JSON list.",
)
@click.option(
    "--details/--brief",
    default=None,
    help="Explain every input, or give one line each. By default, the inputs of a file are "
    "explained only if they fall short.",
)
def command(inputs: Inputs, generation: str, style: str, details: bool | None) -> None:
    """Say whether each INPUT cancels laser noise, what it is, and what is wrong with it.

    INPUT is a name, a loop, algebra in text or LaTeX in any convention, or another tool's string,
    list or dictionary. The exit status is 1 if one falls short of the wanted generation, and 2 if
    one cannot be read.

    \b
      tdigraph check "131212131 -121313121"
      tdigraph check "(1 - D_131) RT_121 - (1 - D_121) RT_131" --generation 1.5
      tdigraph check --file paper.tex
    """
    wanted = as_generation(generation)
    judged = short = for_their_arms = parts = 0
    for entry in inputs:
        try:
            verdict = check(entry, generation=wanted)
            for warning in verdict.warnings[len(entry.warnings) :]:
                inputs.warn(entry, warning)
            if style == "json":
                text = (",\n " if judged else "[") + json.dumps(_record(verdict))
            else:
                by_default = verdict.falls_short or not inputs.files
                explained = by_default if details is None else details
                text = _explanation(verdict) if explained else f"{_summary(verdict)}\n"
        except TdiError as error:
            inputs.refuse(entry, error)
            continue
        sys.stdout.write(text)
        judged, short = judged + 1, short + verdict.falls_short
        if verdict.passed:
            for_their_arms += (verdict.generation or 0) < wanted
        else:
            parts += not verdict.falls_short
    if style == "json":
        click.echo("]" if judged else "[]")
    if judged and judged + inputs.failures > 1:
        sys.stdout.flush()
        reached = judged - short - for_their_arms - parts
        others = {
            "right for the equal or constant arms that they assume": for_their_arms,
            "used as parts of others": parts,
            "unreadable": inputs.failures,
        }
        rest = "".join(f", {count:,} {what}" for what, count in others.items() if count)
        say(f"{reached:,} of generation {wanted} or more, {short:,} below{rest}")
    if short and not inputs.failures:
        raise click.exceptions.Exit(_FALLS_SHORT)


def _record(verdict: Verdict) -> dict[str, Any]:
    nearest = verdict.nearest
    repair = nearest and {
        "remove": to_components(nearest.remove),
        "add": to_components(nearest.add),
        "corrected": _as_written(verdict, nearest.combination)
        if verdict.entry.readings
        else str(nearest.combination),
        "as_written": {
            "remove": _as_written(verdict, nearest.remove),
            "add": _as_written(verdict, nearest.add),
        },
    }
    return {
        "label": verdict.entry.label,
        "line": verdict.entry.line,
        "file": verdict.entry.file,
        "cell": verdict.entry.cell,
        "generation": verdict.generation,
        "wanted": verdict.wanted,
        "passed": verdict.passed,
        "part_of": verdict.entry.part_of,
        "convention": verdict.convention and str(verdict.convention),
        "better_convention": verdict.better_convention and str(verdict.better_convention),
        "assumed_arms": verdict.entry.arms,
        "vanishes_at_equal_arms": verdict.vanishes_at_equal_arms,
        "unequal_arms": verdict.holds_for_unequal_arms,
        "unequal_arms_generation": verdict.unequal_arms_generation,
        "name": verdict.name,
        "other_names": verdict.other_names,
        "common_name": verdict.common_name,
        "loop": verdict.loop and verdict.loop.text,
        "nearest": nearest and (nearest.name or str(nearest.loop)),
        "repair": repair,
        "residual": str(verdict.residual),
        "warnings": verdict.warnings,
        "terms": to_components(verdict.combination),
    }


def _heading(verdict: Verdict) -> str:
    entry = verdict.entry
    title = entry.label or " ".join(entry.text[:400].split())
    title = plain(title if len(title) <= 100 else f"{title[:60]} ...")
    if entry.part_of and not verdict.passed:
        return f"{title}: a part of {plain(entry.part_of)}"
    if verdict.generation is None:
        return f"{title}: does not cancel laser noise"
    shortfall = "" if verdict.passed else f", below {verdict.wanted}"
    if entry.arms and entry.in_document:
        shortfall += f", judged for {_ARMS[entry.arms]}"
    return f"{title}: generation {verdict.generation}{shortfall}"


def _names(verdict: Verdict) -> list[str]:
    return [name for name in (verdict.name, *verdict.other_names, verdict.common_name) if name]


def _summary(verdict: Verdict) -> str:
    text = _heading(verdict)
    if verdict.generation and not verdict.holds_for_unequal_arms:
        text += f" ({verdict.unequal_arms_generation} for unequal arms)"
    names = _names(verdict)
    text += f"; {', '.join(names)}" if names else ""
    return f"{text}; read as {verdict.convention}" if verdict.convention else text


def _explanation(verdict: Verdict) -> str:
    rows = "".join(f"  {key:<14}{value}\n" for key, value in _rows(verdict))
    return f"{_heading(verdict)}\n{rows}"


def _own_convention(verdict: Verdict) -> Convention:
    """The author's own, where the input was algebra."""
    return completed(verdict.entry.convention or Convention())


def _as_written(verdict: Verdict, terms: Combination, grouped: bool = False) -> str:
    return write_in(terms, _own_convention(verdict), grouped=grouped)


def _rows(verdict: Verdict) -> Iterator[tuple[str, str]]:
    convention, arms = _own_convention(verdict), verdict.entry.arms

    def shown(signal: Signal) -> str:
        first = type(signal)(islice(signal, _TERMS_SHOWN))
        more = f" ... ({len(signal):,} terms in all)" if len(signal) > len(first) else ""
        if isinstance(first, Combination):
            return _as_written(verdict, first) + more
        if convention in STANDARD.values():
            indices = "primed" if convention == STANDARD["primed"] else "two-index"
            return write_algebra(first, indices=indices, grouped=True) + more
        return write_lasers(first, convention) + more

    if verdict.convention:
        yield "convention", str(verdict.convention)
    if verdict.generation is not None:
        yield "meaning", _CANCELS_FOR[verdict.generation]
    if verdict.generation:
        holds = verdict.holds_for_unequal_arms
        yield (
            "unequal arms",
            "holds" if holds else f"only generation {verdict.unequal_arms_generation}",
        )
    if verdict.loop:
        yield "loop", verdict.loop.text
    if names := _names(verdict):
        yield "names", ", ".join(names)
    yield "laser terms", shown(commuted(verdict.residual, arms) if arms else verdict.residual)
    if nearest := verdict.nearest:
        terms = "1 term" if nearest.distance == 1 else f"{nearest.distance:,} terms"
        yield "nearest", f"{nearest.name or nearest.loop}, {terms} away"
        for key, change in (("remove", nearest.remove), ("add", nearest.add)):
            if change:
                yield key, shown(change)
        corrected = factor(nearest.combination, strategy="optimal")
        yield "corrected", _as_written(verdict, corrected, grouped=True)
    elif verdict.falls_short and verdict.better_convention:
        yield "cancels in", str(verdict.better_convention)
    elif verdict.falls_short:
        yield "nearest", f"none is named; try tdigraph search --generation {verdict.wanted}"
