"""AERONET's inversions, and aerosol depths."""
