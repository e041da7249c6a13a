"""`tdigraph check`: the verdict on each input, as text or JSON."""

import json
import sys
from dataclasses import replace
from typing import Any

import click

from tdigraph._text import plain
from tdigraph._wrapping import broken, terminal_width
from tdigraph.algebra import GENERATIONS
from tdigraph.algebra.generation import as_generation
from tdigraph.catalogue import loop_of
from tdigraph.checking import Verdict, check
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.cli.messages import say
from tdigraph.errors import TdiError
from tdigraph.notation import Entry, to_components
from tdigraph.report.verdicts import as_written, verdict_names, verdict_outcome, verdict_rows

_FALLS_SHORT = 1
_SHORT_LOOP = 64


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
            verdict = check(entry if inputs.files else _for_a_quick_start(entry), generation=wanted)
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


def _for_a_quick_start(entry: Entry) -> Entry:
    """Loops are judged with numpy, which takes longer to import than a short one's algebra."""
    if entry.loop and len(entry.loop) <= _SHORT_LOOP and loop_of(entry.combination) == entry.loop:
        return replace(entry, _meaning=entry.combination)
    return entry


def _record(verdict: Verdict) -> dict[str, Any]:
    nearest = verdict.nearest
    repair = nearest and {
        "remove": to_components(nearest.remove),
        "add": to_components(nearest.add),
        "corrected": as_written(verdict, nearest.combination)
        if verdict.entry.readings
        else str(nearest.combination),
        "as_written": {
            "remove": as_written(verdict, nearest.remove),
            "add": as_written(verdict, nearest.add),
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
        "likely_misprint": verdict.likely_misprint,
        "lift": verdict.wanted if verdict.needs_lift else None,
        "residual": str(verdict.residual),
        "warnings": verdict.warnings,
        "terms": to_components(verdict.combination),
    }


def _heading(verdict: Verdict) -> str:
    title = verdict.entry.label or " ".join(verdict.entry.text[:400].split())
    title = plain(title if len(title) <= 100 else f"{title[:60]} ...")
    return f"{title}: {verdict_outcome(verdict)}"


def _summary(verdict: Verdict) -> str:
    text = _heading(verdict)
    if verdict.generation and not verdict.holds_for_unequal_arms:
        text += f" ({verdict.unequal_arms_generation} for unequal arms)"
    names = verdict_names(verdict)
    text += f"; {', '.join(names)}" if names else ""
    return f"{text}; read as {verdict.convention}" if verdict.convention else text


def _explanation(verdict: Verdict) -> str:
    lines, width = [_heading(verdict)], terminal_width(sys.stdout)
    for key, value in verdict_rows(verdict):
        lines += broken(value, width, f"  {key:<14}", " " * 18)
    return "\n".join(lines) + "\n"
