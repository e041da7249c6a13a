"""Published names, and recognising a combination as one of them."""

from tdigraph.catalogue.names import Names, Published, names_of, published

__all__ = ["Names", "Published", "names_of", "published"]
