"""What live and stored searches share: Arrow tables, and work on batches."""

import json

import pytest

from tdigraph import Loop, Search, TdiError
from tdigraph.search import StoredSearch


@pytest.fixture(params=["live", "stored"])
def source(request, tmp_path):
    search = Search(14, generation=1.5, max_span=4)
    return search if request.param == "live" else search.store(tmp_path)


def test_the_arrow_table_has_readable_loops_with_their_length(source):
    table = source.to_arrow().read_all()
    assert table.to_pylist() == [
        {"loop": loop.text, "links": len(loop), "generation": loop.generation(), "span": loop.span}
        for loop in source
    ]
    assert set(table["links"].to_pylist()) == {8, 10, 12, 14}
    assert json.loads(table.schema.metadata[b"tdigraph"])["settings"] == source.settings


def test_the_arrow_table_is_lazy():
    seen = []
    reader = Search(links=36, workers=1, progress=lambda _, done: seen.append(done)).to_arrow()
    assert not seen
    assert Loop(reader.read_next_batch()["loop"][0].as_py()).generation() >= 2
    assert max(seen) < 0.01


def test_an_empty_arrow_table_has_its_columns():
    table = Search(10).to_arrow().read_all()
    assert (table.num_rows, table.column_names) == (0, ["loop", "links", "generation", "span"])


def test_a_damaged_shard_stops_the_arrow_table(tmp_path):
    Search(14).store(tmp_path)
    (tmp_path / "loops" / "14-000000.parquet").write_bytes(b"")
    with pytest.raises(TdiError, match="14-000000"):
        StoredSearch(tmp_path).to_arrow().read_all()


def test_batches_are_mapped_in_order(source):
    assert "".join(source.map_batches(lambda x: x.text())).split() == [x.text for x in source]
    assert sum(source.map_batches(len, lengths=[12])) == source.count()[12]


def test_a_sample_is_of_the_longest_loops(source):
    assert 0 < len(source.sample(5)) <= 5
    assert set(source.sample(5)) <= {loop for loop in source if len(loop) == 14}
    assert source.estimate().classes == source.count()[14]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"function": "len"}, "a function that takes a LoopBatch"),
        ({"function": len, "lengths": [16]}, "does not cover 16 links"),
        ({"function": len, "working_memory": 10**10}, "too small"),
    ],
)
def test_bad_requests_name_their_cause(source, options, cause):
    with pytest.raises(TdiError, match=cause):
        list(source.map_batches(**options))
