"""The whole public API names wrong arguments, gives results that pickle, and spares its host."""

import contextlib
import dataclasses
import inspect
import io
import itertools
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from public_examples import public_callables, run_example

from tdigraph import TdiError

CALLABLES = public_callables()
WRONG = [object(), None, "?", 2.5, [object()], np.ones((2, 2, 2, 2), complex)]
ACCEPTED = "it is accepted"

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def is_ours(value):
    return str(getattr(value, "__module__", "")).startswith("tdigraph")


def outcome(function, arguments, options):
    """What a call raises, at once or when its result is first read. A TdiError gives None."""
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            result = function(*arguments, **options)
            if isinstance(result, Iterator):
                list(itertools.islice(result, 1))
    except TdiError:
        return None
    except Exception as error:
        return f"{type(error).__name__}: {error!s:.70}"
    return ACCEPTED


def faults(function, arguments=(), options=None):
    """Spoil each parameter of a call in turn. Required ones that are not given are all spoilt."""
    signature, found = inspect.signature(function), {}
    given = signature.bind_partial(*arguments, **options or {}).arguments
    single = [x for x in signature.parameters.values() if x.kind is not x.VAR_KEYWORD]
    lacking = [x for x in single if x.name not in given and x.default is x.empty]
    lacking = [x for x in lacking if x.kind is not x.VAR_POSITIONAL]
    chosen = [lacking] if lacking else [[x] for x in single if not isinstance(x.default, bool)]
    for parameters, wrong in itertools.product(chosen, WRONG):
        if all(x.default is wrong or x.name[0] == "_" for x in parameters):
            continue
        if isinstance(wrong, str) and "PathLike" in str(parameters[0].annotation):
            continue  # any text is a path
        spoilt = {x.name: (wrong,) if x.kind is x.VAR_POSITIONAL else wrong for x in parameters}
        call = inspect.BoundArguments(signature, given | spoilt)
        call.apply_defaults()
        error = outcome(function, call.args, call.kwargs)
        # Only a class that is a plain record may take a bare object without a word.
        if error and (error != ACCEPTED or (wrong is WRONG[0] and not inspect.isclass(function))):
            place = f"{function.__qualname__}({', '.join(spoilt)})"
            found.setdefault(place, f"given {type(wrong).__name__}, {error}")
    return found


def methods_of(value):
    names = (name for name in dir(type(value)) if name[0] != "_")
    members = (getattr(value, x) for x in names if inspect.isroutine(getattr(type(value), x)))
    return [member for member in members if inspect.isroutine(member) and is_ours(member)]


def same(one, other):
    if dataclasses.is_dataclass(one) or type(one).__eq__ is object.__eq__:
        return type(one) is type(other) and (" at 0x" in repr(one) or repr(one) == repr(other))
    return one == other


@pytest.mark.parametrize("value", CALLABLES, ids=CALLABLES.values())
def test_wrong_arguments_raise_tdierror_and_results_pickle(value):
    found, spoilt, pickled = {}, set(), set()

    def spoil(function, *call):
        if (key := (function.__qualname__, bool(call))) not in spoilt:
            spoilt.add(key)
            found.update(faults(function, *call))

    def examine(result):
        kind = type(result)
        if is_ours(kind) and kind not in pickled and not isinstance(result, Iterator):
            pickled.add(kind)
            try:
                assert same(result, pickle.loads(pickle.dumps(result))), "the copy differs"
            except Exception as error:
                if "the_example" not in str(error):  # a lambda that the user passed in
                    found[f"pickling {kind.__name__}"] = f"{error!s:.90}"
        if kind is value or (kind not in CALLABLES and is_ours(kind)):
            for method in methods_of(result):
                spoil(method)

    def watch(function, arguments, options, result):
        if function is value or (inspect.ismethod(function) and type(function.__self__) is value):
            spoil(function, arguments, options)
        examine(result)

    for variable in run_example(value, watch):
        examine(variable)
    if inspect.isroutine(value):
        assert (value.__qualname__, True) in spoilt, "the example does not call the function"
    assert not found, "\n".join(f"FAULT {place}: {fault}" for place, fault in found.items())


def test_a_careless_function_is_found():
    def careless(arms, mission="lisa"):
        if not isinstance(arms, list):
            raise TdiError("arms must be a list")
        return mission.lower()

    assert [place.rpartition(".")[2] for place in faults(careless, [[]])] == ["careless(mission)"]


def test_the_library_leaves_its_host_alone():
    script = Path(__file__).with_name("host_state.py")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
