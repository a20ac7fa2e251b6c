"""Typed models of the YAML catalogs."""
