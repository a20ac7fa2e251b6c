"""The table of methods, by the kind of record that they take. The first of each kind is its default."""

from ..catalog.csr_model import AEROSOL_CLOUD
from . import from_aerosol, from_irradiance, from_profiles
from .aerosol_cloud import by_aerosol_and_cloud
from .from_lbl import as_scanned
from .from_table import as_published
from .method import Method
from .spi import faults
from .spi import product as spi
from .spi.scans import whole_scans

METHODS: dict[str, dict[str, Method]] = {
    "irradiance": {
        AEROSOL_CLOUD: Method(by_aerosol_and_cloud, 3, "modelled"),
        "diffuse-ratio": Method(from_irradiance.by_diffuse_ratio, 1, "modelled"),
        "beam-only": Method(from_irradiance.by_beam_alone, 1, "modelled"),
        "neumann": Method(from_irradiance.by_neumann, 1, "modelled", *from_irradiance.NEUMANN_ERRORS),
    },
    "monthly": {"table": Method(as_published, 1, "published")},
    "scans": {"rings": Method(as_scanned, 1, "measured")},
    "profiles": {
        "rings": Method(
            from_profiles.from_samples,
            1,
            "measured",
            0.005,
            0.005,
            from_profiles.BLOCK_PROFILES,
            finish=from_profiles.finish,
        )
    },
    "aerosol": {
        "mie": Method(
            from_aerosol.from_aerosol,
            2,
            "modelled",
            0.003,
            0.003,
            from_aerosol.BLOCK_RETRIEVALS,
            finish=from_aerosol.finish,
            sky="clear",
        )
    },
    # Such records give no CSR, and only inform an irradiance source.
    "aerosol-depth": {"input": Method(lambda observations, site: observations, 1, "modelled")},
    "sweeps": {
        name: Method(spi.SPI_METHODS[name], 4, "measured", error, error, spi.BLOCK_SWEEPS, whole_scans, faults.finish)
        # What remains over many scans of simulated skies; Buie's form does not fit dust.
        for name, error in (("direct", 0.005), ("buie", 0.05), ("thesis", 0.05))
    },
}
METHODS["gridded"] = {name: METHODS["irradiance"][name] for name in (AEROSOL_CLOUD, "diffuse-ratio", "beam-only")}
