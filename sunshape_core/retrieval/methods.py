"""The table of methods, by the kind of record that they take. The first of each kind is its default."""

from . import from_irradiance
from .from_table import as_published
from .method import Method
from .spi import product as spi

METHODS: dict[str, dict[str, Method]] = {
    "irradiance": {
        "diffuse-ratio": Method(
            from_irradiance.diffuse_ratio, 1, "modelled", from_irradiance.MONTHLY_ERROR, from_irradiance.SITE_ERROR
        )
    },
    "monthly": {"table": Method(as_published, 1, "published")},
    "sweeps": {
        name: Method(spi.SPI_METHODS[name], 1, "measured", error, error, spi.BLOCK_SWEEPS, spi.whole_scans, spi.finish)
        # What remains over many scans of simulated skies; Buie's form does not fit dust.
        for name, error in (("direct", 0.005), ("buie", 0.05), ("thesis", 0.05))
    },
}
