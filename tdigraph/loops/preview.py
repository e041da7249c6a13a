"""How a search shows in a notebook: its first loops, as iterating over it gives them."""

from collections.abc import Iterable

from tdigraph._tables import ROWS_SHOWN, notebook_table
from tdigraph.loops.batches import LoopBatch
from tdigraph.loops.moments import as_level


def loops_html(batches: Iterable[LoopBatch]) -> str:
    """The first loops as an HTML table. No more batches are taken than it needs."""
    firsts = (batch.select(slice(ROWS_SHOWN + 1)) for batch in batches)
    rows = (
        (batch.links, as_level(generation), span, loop.text)
        for batch in firsts
        for loop, generation, span in zip(batch, batch.generations(), batch.spans(), strict=True)
    )
    hint = "<p><code>tdigraph.results_of(search)</code> adds names and factored forms.</p>"
    return notebook_table(rows, ["links", "gen", "span", "loop"]) + hint
