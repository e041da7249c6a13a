"""One file for each notation. A file that defines `NOTATION` here is found by the registry."""
