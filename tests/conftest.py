import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from tdigraph.cli.main import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def run():
    """Run the command line in this process; the result has stdout, stderr and exit_code."""

    def invoke(*arguments, stdin=None):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(cli, words, input=stdin, catch_exceptions=False)

    return invoke
