"""Weather files, which are largely modelled."""
