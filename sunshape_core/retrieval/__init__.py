"""Measurements to sunshape and CSR. A method is one module and one entry of `methods.METHODS`."""
