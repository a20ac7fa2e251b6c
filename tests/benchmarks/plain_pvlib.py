"""The baseline for station files: pvlib's reader and solar position, and nothing else."""

import pvlib
from costs import peak_mb, seconds


def read_and_place_sun(network, paths, latitude, longitude):
    reader = getattr(pvlib.iotools, f"read_{network}")

    def work(some):
        for path in some:
            pvlib.solarposition.get_solarposition(reader(path)[0].index, latitude, longitude)

    # Warm, as the run is that it stands beside.
    work(paths[:1])
    return seconds(work, paths), peak_mb()
