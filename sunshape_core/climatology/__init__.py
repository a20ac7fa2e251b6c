"""Intercepts of records, yearly sums and long-term values."""
