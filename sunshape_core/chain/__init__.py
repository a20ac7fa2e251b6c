"""The science, as plain functions from xarray to xarray.

Each takes what the one before it gives::

    records = chain.load("site.epw")  # or chain.from_frame(frame, latitude, longitude, label="end")
    records = chain.check(records)  # the clock, the beam and each record's quality
    suns = chain.retrieve(records)  # each record's CSR, its cause and its uncertainty
    factors = chain.intercept(suns, "eurotrough")  # each record's intercept factor
    summary = chain.long_term(factors)  # csr(threshold), intercept_factor(collector, threshold), ...

What a step dropped, assumed or corrected travels with the dataset, in the attributes ``notes`` and ``rejected``. The
attribute ``source`` carries the station and the settings. `estimate`, a lake's run and gridded sources all call these
same functions.

Between two steps you may choose records with ``.sel(time=...)``. Change irradiance before `check`, which judges it. The
steps give no warnings, so read the notes.
"""

from .loading import from_frame, load
from .stages import check, intercept, long_term, retrieve, sums

__all__ = ["load", "from_frame", "check", "retrieve", "intercept", "sums", "long_term"]  # noqa: RUF022
