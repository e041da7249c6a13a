"""What the indices of a formula mean: one value that the algebra reader and writer both take."""

from __future__ import annotations

import re
from dataclasses import astuple, dataclass

from tdigraph.errors import TdiError, require_one_of

# Each row begins with its most usual choice, which wins where the physics leaves several.
STREAMS = ("receiver-first", "emitter-first", "arm-receiver", "sender-link-receiver", "primed")
DELAYS = ("receiver-first", "emitter-first", "primed", "primed-opposite", "unprimed", "equal-arms")
FORMS = ("operators", "comma", "semicolon", "time-arguments")
LETTERS = ("eta", "y", "s")
TWO_INDEX_DELAYS = DELAYS[:2]

_ROWS = {"streams": STREAMS, "delays": DELAYS, "form": FORMS, "letter": LETTERS}
_CHOICES = (
    f"first the streams' indices ({', '.join(STREAMS)}), then the delays' indices "
    f"({', '.join(DELAYS)})"
)
HELP = (
    f"What the indices in algebra mean, as in emitter-first,unprimed: {_CHOICES}. "
    "By default, the convention in which laser noise cancels best."
)


@dataclass(frozen=True)
class Convention:
    """One of the ways in which papers write streams and delays.

    A field that is None is left open: reading infers it, and writing takes the usual choice.
    The examples below all mean the link that is received at spacecraft 1 from spacecraft 2.

    Parameters
    ----------
    streams : str, optional
        The index of a stream: "receiver-first" (12), "emitter-first" (21), "arm-receiver" (31),
        "sender-link-receiver" (231) or "primed" (1).
    delays : str, optional
        The index of a delay: "receiver-first" (12), "emitter-first" (21), "primed" (3),
        "primed-opposite" (3'), "unprimed" (3, for both directions) or "equal-arms" (none).
    form : str, optional
        Where the delays stand: "operators" in front of the stream, after a "comma" or a
        "semicolon" in its subscript, or in "time-arguments". It matters only for writing.
    letter : str, optional
        The letter of a stream: "eta", "y" or "s". It matters only for writing.

    Examples
    --------
    >>> convention = Convention("emitter-first", "unprimed", "comma")
    >>> print(convention)
    emitter-first,unprimed,comma
    >>> Convention.parse("emitter-first,unprimed,comma") == convention
    True
    """

    streams: str | None = None
    delays: str | None = None
    form: str | None = None
    letter: str | None = None

    def __post_init__(self) -> None:
        for row, choices in _ROWS.items():
            if getattr(self, row) is not None:
                require_one_of(f"the convention's {row}", getattr(self, row), choices)

    def __str__(self) -> str:
        words = [word for word in astuple(self) if word]
        return ",".join(words if self.streams else ["any", *words])

    @staticmethod
    def parse(text: str) -> Convention:
        """The convention that is named as on the command line.

        Parameters
        ----------
        text : str
            Its choices, joined by commas in the order of the fields. Any may be left out, and
            "any" holds the place of an index that is left open.
        """
        if not isinstance(text, str):
            raise TdiError(f"a convention is text or a Convention, not {type(text).__name__}")
        chosen: dict[str, str | None] = {}
        for word in re.split(r"[\s,/]+", text.strip().lower()):
            word = {"two-index": "receiver-first", "η": "eta"}.get(word, word)
            rows = [row for row, choices in _ROWS.items() if word in (*choices, "any")]
            free = [row for row in rows if row not in chosen]
            if not free:
                cause = f"names the {rows[-1]} twice" if rows else f"has no choice {word!r:.40}"
                raise TdiError(
                    f"the convention {text!r:.80} {cause}. Give {_CHOICES}; for writing, also the "
                    f"form ({', '.join(FORMS)}) and the letter ({', '.join(LETTERS)})"
                )
            chosen[free[0]] = None if word == "any" else word
        return Convention(**chosen)


TWO_INDEX = Convention("receiver-first", "receiver-first", "operators", "eta")
PRIMED = Convention("primed", "primed", "operators", "eta")
STANDARD = {"two-index": TWO_INDEX, "primed": PRIMED}
"""The notations whose indices are taken at their word, with no inference."""


def as_convention(value: Convention | str | None) -> Convention | None:
    return value if value is None or isinstance(value, Convention) else Convention.parse(value)


def merged(convention: Convention, notation: str) -> Convention:
    """The convention with the indices of a standard notation, which it must not contradict."""
    standard = STANDARD[notation]
    streams, delays = convention.streams or standard.streams, convention.delays or standard.delays
    if (streams, delays) != (standard.streams, standard.delays):
        raise TdiError(
            f"the convention {convention} contradicts the notation {notation}; give one of them"
        )
    return Convention(streams, delays, convention.form, convention.letter)


def indices(convention: Convention) -> str:
    """The part of a convention that matters for reading, as `--convention` takes it."""
    return str(Convention(convention.streams, convention.delays))


def completed(convention: Convention) -> Convention:
    """With the usual choice in each row that was left open."""
    streams, delays, form, letter = astuple(convention)
    streams = streams or (delays if delays in STREAMS else None)
    streams = streams or ("primed" if delays == "primed-opposite" else "receiver-first")
    own_delays = {"arm-receiver": "unprimed", "sender-link-receiver": "primed"}
    delays = delays or own_delays.get(streams, streams)
    form = form or "operators"
    if not letter:
        # With eta and operators, indices that look standard would be read as standard.
        is_standard = Convention(streams, delays, form, "eta") in STANDARD.values()
        letter = "eta" if is_standard else "y"
    return Convention(streams, delays, form, letter)
