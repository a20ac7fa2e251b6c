"""Sweeps of the Sunshape Profiling Irradiometer to sunshape and CSR."""
