import ast

import pytest
from support import ROOT

PACKAGE = ROOT / "tdigraph"
ROWS = [x for x in (ROOT / "docs/architecture.md").read_text("utf-8").split("\n") if x[:3] == "| `"]
LAYERS = {name: at for at, row in enumerate(ROWS) for name in row.split("|")[1].split("`")[1::2]}


@pytest.mark.parametrize(
    "layer", sorted({p.stem for p in PACKAGE.iterdir() if p.name[:2] != "__"} - {"py"})
)
def test_imports_run_one_way(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("tdigraph"):
                imported = [*node.module.split("."), "cli"][1]  # the package itself is the last
                assert LAYERS[imported] <= LAYERS[layer], f"{path} imports {node.module}"
