"""Intercepts of records, yearly sums, long-term values and maps."""
