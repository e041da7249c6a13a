"""Files of inputs: lines of text, CSV, Markdown, JSON, LaTeX and stored searches."""

from tdigraph.notation.files.formats import read_file

__all__ = ["read_file"]
