"""The errors that bad input can cause. Anything else that escapes is a bug."""

import importlib
import os
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from types import FrameType, ModuleType

_PACKAGE = os.path.dirname(__file__) + os.sep


class TdiError(ValueError):
    """Input that tdigraph cannot use. The message names the cause and the place.

    Examples
    --------
    >>> from tdigraph import Loop
    >>> try:
    ...     Loop("1<2<3")
    ... except TdiError:
    ...     print("This walk is not closed.")
    This walk is not closed.
    """


class MissingExtraError(TdiError, ImportError):
    """A feature needs an optional dependency. The message says what to install.

    Examples
    --------
    >>> issubclass(MissingExtraError, ImportError)
    True
    """


class TdiWarning(UserWarning):
    """A result was computed, but something was assumed or lost on the way.

    Examples
    --------
    To stop at any such warning, turn it into an error:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", TdiWarning)
    """


def warn(message: str, category: type[Warning] = TdiWarning) -> None:
    """Issue a warning that points at the user's own line, however deep the call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of any error."""
    try:
        yield
    except TdiError as error:
        raise TdiError(f"{place}: {error}") from None


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported ({error}); "
            f"install tdigraph's '{extra}' extra, in a checkout with: pip install '.[{extra}]'"
        ) from error


def require_one_of(what: str, value: object, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise TdiError(f"{what} {value!r:.60} is not one of {', '.join(allowed)}")
