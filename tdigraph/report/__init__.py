"""Listings, journal tables and plots."""

from tdigraph.report.listing import write_results

__all__ = ["write_results"]
