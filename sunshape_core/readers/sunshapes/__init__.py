"""Instruments and tables that resolve the sunshape."""
