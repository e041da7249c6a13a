"""fastlisaresponse's list, with a dictionary for each term."""

from collections.abc import Mapping

from tdigraph.notation.data_notation import data_notation
from tdigraph.notation.dictionaries import from_fastlisaresponse
from tdigraph.notation.exports import for_fastlisaresponse

NOTATION = data_notation(
    "fastlisaresponse",
    70,
    read=from_fastlisaresponse,
    write=for_fastlisaresponse,
    recognises=lambda data: (
        isinstance(data, list | tuple) and (not data or isinstance(data[0], Mapping))
    ),
)
