"""Answers to a query, from a lake or from the built-in atlas."""
