"""A combination as a web page: the atlas's pages and the single-file report."""
