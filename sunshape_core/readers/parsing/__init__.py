"""Bytes to lines, tables, numbers and times, whatever the format."""
