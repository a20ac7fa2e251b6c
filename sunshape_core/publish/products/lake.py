"""The products of a lake, as lazy datasets."""

import numpy as np
import xarray as xr
from pydantic import TypeAdapter

from ...catalog.collectors import CollectorEntry
from ...climatology.sunshapes import with_all_sunshapes
from ...errors import SunshapeError, unknown_name
from ...lake.manifest import TYPICAL, Manifest, Partition, SourceEntry
from ...lake.metadata import with_metadata
from ...lake.schema import described, text_array
from ...lake.store import Store
from ...lake.tower_rows import optics_of
from .derived_records import intercepts_of, whole_retrievals

#: The number of long-term intercept factors at which each takes some 150 MB of memory.
_SMALL_FACTORS = {"climatology": 500, "grid": 300_000}


class Lake:
    """One state of a lake, as `open_lake` gives it. Runs that finish later do not change it.

    Its methods give lazy xarray datasets with CF attributes. Times are in UTC, and ratios are fractions.
    """

    def __init__(self, store: Store, manifest: Manifest, loads_small: bool = False) -> None:
        """With `loads_small`, a small climatology or map is read at once, which is quicker if all of it is used."""
        self._store, self._manifest, self._loads_small = store, manifest, loads_small

    def __repr__(self) -> str:
        return f"<Lake {self._store}, manifest {self._manifest.number}, {len(self.sources)} sources>"

    @property
    def sources(self) -> list[str]:
        """The names of the sources that hold records."""
        return [name for name, source in self._manifest.sources.items() if source.partitions]

    def observations(self, source: str) -> xr.Dataset:
        """The measurements in a source's files, each record once.

        Parameters
        ----------
        source : str
            One of `sources`.

        Returns
        -------
        observations : Dataset
            On ``time``. An irradiance source has ``dni``, ``ghi`` and ``dhi`` [W/m2], and ``quality``, which is 0 for a
            good record. Other sources have their instrument's own readings.
        """
        return self._series(source, "observations")

    def retrievals(self, source: str) -> xr.Dataset:
        """The circumsolar ratio (CSR) of each of a source's records.

        Parameters
        ----------
        source : str
            One of `sources`.

        Returns
        -------
        retrievals : Dataset
            On ``time``, it has ``csr`` and ``csr_uncertainty`` [unitless], ``beam`` [W/m2], ``solar_elevation`` and
            ``solar_azimuth`` [degrees], ``quality``, and the method's own variables. Where the sunshape is known,
            ``radiance`` [W/m2/sr] lies on ``time`` and ``ring``.
        """
        return self._series(source, "retrievals")

    def intercepts(self, source: str) -> xr.Dataset:
        """The intercept factor of each of a source's records, for each of the lake's collectors.

        Parameters
        ----------
        source : str
            One of `sources`.

        Returns
        -------
        intercepts : Dataset
            On ``time`` and ``collector``, it has ``intercept_factor``, ``gamma_s`` and ``gamma_c`` [unitless],
            ``incidence`` [degrees], ``aperture_irradiance`` [W/m2] and ``quality``.
        """
        return self._series(source, "intercepts")

    def climatology(self) -> xr.Dataset:
        """The long-term values of every station source, weighted by energy.

        Returns
        -------
        climatology : Dataset
            ``csr`` on ``source`` and ``threshold`` [W/m2], and ``intercept_factor`` on ``collector`` too, each with its
            uncertainty and its hours of data. Names that end in ``_monthly``, ``_hourly`` and ``_yearly`` give the
            values by month, by month and solar hour, and by year.

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-10.
        """
        return self._summary(self._manifest.climatology, "climatology")

    def grid(self) -> xr.Dataset:
        """The long-term values on a map, kriged from the stations or modelled from gridded irradiance.

        Returns
        -------
        grid : Dataset
            ``csr``, ``cloud_share``, ``intercept_factor`` and ``circumsolar_loss`` [unitless] on ``lat`` and ``lon``
            [degrees], with their uncertainties, and the ``distance`` to the nearest station [km].
        """
        return self._summary(self._manifest.grid, "grid")

    def _series(self, source: str, product: str) -> xr.Dataset:
        if source not in self._manifest.sources:
            raise SunshapeError(unknown_name("source", source, self._manifest.sources))
        entry = self._manifest.sources[source]
        if entry.product("tiles"):
            raise SunshapeError(
                f"{source!r} is gridded, and the lake keeps no records of it; its results are in the grid"
            )
        by_collector = self._years_by_collector(entry, product)
        if not by_collector and entry.product("observations"):
            raise SunshapeError(f"{source!r} only informs the irradiance sources that name it, and has no {product}")
        if not by_collector:
            raise SunshapeError(f"the source {source!r} holds no records; `sunshape status` shows why")
        series = [_join(years, "time", data_vars="minimal") for years in by_collector.values()]
        dataset = series[0]
        if None not in by_collector:
            dataset = _join(series, "collector", data_vars="all")
            dataset = dataset.assign_coords(collector_id=("collector", text_array(by_collector))).transpose("time", ...)
        dataset = dataset if product == "retrievals" else dataset.drop_attrs(deep=False)
        return as_product(
            as_series(dataset, source, entry, entry.partitions[0].period), self._manifest, product, source
        )

    def _years_by_collector(self, entry: SourceEntry, product: str) -> dict[str | None, list[xr.Dataset]]:
        """Only a lake of format 1 holds intercepts."""
        by_collector: dict[str | None, list[xr.Dataset]] = {}
        for partition in entry.product(product):
            stored = self._store.open(partition, dask=True)
            by_collector.setdefault(partition.collector, []).append(
                whole_retrievals(stored) if product == "retrievals" else stored
            )
        if by_collector or product != "intercepts" or not entry.product("retrievals"):
            return by_collector
        years = self._years_by_collector(entry, "retrievals")[None]
        collectors = TypeAdapter(dict[str, CollectorEntry]).validate_python(self._manifest.settings["collectors"])
        return {
            name: [intercepts_of(year, collector) for year in years]
            for name, collector in optics_of(self._store, self._manifest, collectors).items()
        }

    def _summary(self, partition: Partition | None, product: str) -> xr.Dataset:
        if partition is None:
            what = "station" if self._manifest.grid else "source"
            raise SunshapeError(f"the lake has no {product}, since no {what} gave a CSR; `sunshape status` shows why")
        is_small = (
            self._loads_small and self._store.arrays(partition)["intercept_factor"].size < _SMALL_FACTORS[product]
        )
        dataset = self._store.open(partition, dask=not is_small)
        for name in ("key", "records", "product", "notices", "pieces"):
            dataset.attrs.pop(name, None)
        return as_product(with_all_sunshapes(dataset) if product == "climatology" else dataset, self._manifest, product)


def as_series(records: xr.Dataset, source: str, entry: SourceEntry, first_period: str | None) -> xr.Dataset:
    """A source's records as a CF time series, with their place and evidence."""
    # A table of aerosol may come without a place.
    station = entry.station or {"latitude": np.nan, "longitude": np.nan}
    dataset = records.assign_coords(
        source_id=np.array(source, dtype=object),
        lat=station["latitude"],
        lon=station["longitude"],
        elevation=np.nan if station.get("elevation") is None else station["elevation"],
    )
    dataset["source_id"].attrs["cf_role"] = "timeseries_id"
    errors = {name: records.attrs[name] for name in ("monthly_error", "site_error") if name in records.attrs}
    dataset.attrs = errors | {"featureType": "timeSeries", "evidence": entry.evidence, "sky": entry.sky}
    dataset.attrs["station_name"] = station.get("name") or source
    if first_period == TYPICAL:
        dataset.attrs["comment"] = "A typical year, largely modelled; each month keeps the year it was taken from."
    return dataset


def as_product(dataset: xr.Dataset, manifest: Manifest, product: str, source: str | None = None) -> xr.Dataset:
    """With its CF attributes and its provenance, and with sources and collectors indexed by name."""
    dataset = with_metadata(described(dataset), manifest, product, source)
    for name in ("source", "collector"):
        if name in dataset.dims:
            names = dataset[f"{name}_id"].compute().variable
            dataset = dataset.assign_coords({f"{name}_id": names, name: names.values})
    return dataset


def _join(parts: list[xr.Dataset], dimension: str, data_vars: str) -> xr.Dataset:
    return xr.concat(parts, dimension, data_vars=data_vars, coords="minimal", compat="override", join="outer")
