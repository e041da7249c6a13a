"""Loops as Arrow record batches, with columns that other programs can use as they stand."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from tdigraph.loops.batches import LoopBatch

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT, VERSION = "tdigraph-loops", 1


def schema_for(settings: Mapping[str, Any]) -> pa.Schema:
    import pyarrow as pa

    columns = {"loop": "string", "links": "int32", "generation": "float64", "span": "int32"}
    about = {"format": FORMAT, "version": VERSION, "settings": settings}
    return pa.schema(list(columns.items()), {"tdigraph": json.dumps(about)})


def columns_of(batch: LoopBatch) -> list[pa.Array]:
    import pyarrow as pa

    letters = batch.text().encode().replace(b"\n", b"")
    offsets = np.arange(len(batch) + 1, dtype=np.int32) * np.int32(2 * batch.links + 1)
    return [
        pa.StringArray.from_buffers(len(batch), pa.py_buffer(offsets), pa.py_buffer(letters)),
        pa.array(np.full(len(batch), batch.links, np.int32)),
        pa.array(batch.generations()),
        pa.array(batch.spans().astype(np.int32)),
    ]
