import os
import signal

import pytest

from tdigraph import Search

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_a_cluster_gives_the_local_result(client, run):
    assert list(Search(links=24, client=client)) == list(Search(links=24))
    result = run("search", "--links", 28, "--count", "--scheduler", client.scheduler.address)
    assert result.stdout == "28 1473173\n"


def test_a_killed_worker_changes_nothing(client, tmp_path):
    victim, killed = next(iter(client.run(os.getpid).values())), []

    def kill_midway(links, fraction):
        if fraction > 0.2 and not killed:
            os.kill(victim, signal.SIGKILL)
            killed.append(fraction)

    options = {"links": 30, "generation": 2.5}
    stored = Search(**options, client=client, progress=kill_midway).store(tmp_path)
    assert killed[0] < 0.9
    assert victim not in client.run(os.getpid).values()
    texts = ["".join(batch.text() for batch in x.batches()) for x in (stored, Search(**options))]
    assert texts[0] == texts[1]
