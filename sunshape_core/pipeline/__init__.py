"""The stages of a run, as plain functions that the flows map over a cluster."""
