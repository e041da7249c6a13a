"""How values show in a notebook: combinations as mathematics, results as tables."""

import html
from collections.abc import Iterable, Sequence

from tdigraph.algebra import Signal
from tdigraph.loops import Loop
from tdigraph.notation import write
from tdigraph.notation.algebra_writer import write_algebra
from tdigraph.ranking import Ranking
from tdigraph.report.listing import table_cells
from tdigraph.report.ranking_listing import cell_rows
from tdigraph.results import Results, results_of
from tdigraph.search import Search, StoredSearch

ROWS_SHOWN = 60
_MOST_TERMS_SHOWN = 400  # typesetting more would stall the page


def signal_latex(signal: Signal) -> str | None:
    if len(signal) > _MOST_TERMS_SHOWN:
        return None
    return f"${write_algebra(signal, markup='latex', grouped=True)}$"


def loop_latex(loop: Loop) -> str:
    return f"${write(loop, 'loop', markup='latex')}$"


def results_html(results: Results | Search | StoredSearch) -> str:
    shown = (results if isinstance(results, Results) else results_of(results)).peek(ROWS_SHOWN + 1)
    return _html_table(
        [
            ("name", "also", "gen", "loop", "factored form"),
            *([str(cell or "-") for cell in table_cells(each)] for each in shown),
        ]
    )


def ranking_html(ranking: Ranking) -> str:
    return _html_table([row.values() for row in cell_rows(ranking.head(ROWS_SHOWN + 1))])


def _html_table(rows: Sequence[Iterable[str]]) -> str:
    """A header and its rows; any beyond `ROWS_SHOWN` become a note."""
    lines = [
        "<tr>"
        + "".join(f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in row)
        + "</tr>"
        for tag, row in zip(["th", *["td"] * ROWS_SHOWN], rows, strict=False)
    ]
    note = f"<p>The first {ROWS_SHOWN} are shown.</p>" if len(rows) > len(lines) else ""
    return "\n".join(["<table>", *lines, f"</table>{note}"])
