"""Write appendix tables: the 45 combinations, a filtered search, and rows of your own.

python examples/appendix_tables.py [DIRECTORY]
"""

import sys
from pathlib import Path

from tdigraph.notation import read
from tdigraph.report import write_table
from tdigraph.results import find


def main(directory: str = "tables") -> None:
    folder = Path(directory)
    folder.mkdir(parents=True, exist_ok=True)
    the_45 = list(find(16))
    own = [("Michelson", read("X2")), ("my A channel", read("(Z2 - X2)/sqrt(2)"))]
    tables = {
        "appendix.tex": (the_45, {"indices": "primed", "strategy": "optimal"}),
        "appendix.csv": (the_45, {"format": "csv"}),
        "modified.md": (find(16, generation=2.5), {"format": "markdown"}),
        "own_rows.tex": (own, {"fragment": True, "caption": "The channels used in this work."}),
    }
    for name, (rows, style) in tables.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            print(f"{folder / name}: {write_table(rows, file, **style)} rows")


if __name__ == "__main__":
    main(*sys.argv[1:2])
