"""Stations with records of one minute, and the same skies as other loggers would have kept them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from sunshape_core.catalog.builtin import find_pyrheliometer
from sunshape_core.catalog.sources import ReadOptions, Station
from sunshape_core.physics.aerosol_cloud import Records, aerosol_cloud_depths, even_cloud_depth
from sunshape_core.physics.beam_loss import air_mass, beam_loss, clean_air_dni
from sunshape_core.physics.cloud_split import split_loss
from sunshape_core.physics.csr_model import LOWEST_DNI_W_M2, csr_of
from sunshape_core.physics.model_constants import Constants
from sunshape_core.readers.checks.irradiance import check_irradiance
from sunshape_core.readers.containers import read_file
from sunshape_core.readers.merge import merge_records
from sunshape_core.readers.stations.irradiance import instants, irradiance_records
from sunshape_core.retrieval.aerosol_cloud import daylight_records
from sunshape_core.retrieval.method import Site

#: Files within the folder of public measurements, how they are read, and the place if they give none.
STATIONS = {
    "Las Vegas": ("minutes/las_vegas_*", {"format": "csv", "label": "end"}, (36.06, -115.08, 615)),
    "Lyngby": ("minutes/lyngby_*", {"format": "csv", "label": "start"}, (55.7906, 12.5251, 50)),
    "Qiqihar": ("bsrn_dat/qiq*", {"format": "bsrn"}, None),
    "Payerne": ("bsrn_dat/bsrn-pay*", {"format": "bsrn"}, None),
    "De Aar": ("bsrn_pangaea/DAA_*", {"format": "pangaea"}, None),
}
THRESHOLD_W_M2 = 50


@dataclass(frozen=True)
class Logging:
    """How a logger kept the sky. `kept` is the share of its records that are not lost."""

    minutes: int
    instant: bool = False
    dni_alone: bool = False
    kept: float = 1.0


LOGGINGS = {
    "ten-minute means": Logging(10),
    "hourly means": Logging(60),
    "hourly instants": Logging(60, instant=True),
    "ten-minute DNI alone": Logging(10, dni_alone=True),
    "hourly DNI alone": Logging(60, dni_alone=True),
    "half of the hours": Logging(60, kept=0.5),
}


@dataclass(frozen=True)
class Series:
    """The model's input, with each record's week."""

    records: Records
    week: np.ndarray

    @classmethod
    def of(cls, observations: xr.Dataset, station: Station) -> "Series":
        wmo = find_pyrheliometer("wmo")
        records, _, rows, _ = daylight_records(check_irradiance(observations, station), Site(station, wmo, wmo))
        return cls(records, observations["time"].values[rows].astype("datetime64[W]").view(np.int64))

    @cached_property
    def energy(self) -> np.ndarray:
        """Of the good records above the threshold."""
        dni, timeline = self.records.sky.dni, self.records.timeline
        return np.where(timeline.trusted & (dni > THRESHOLD_W_M2), dni * timeline.duration_hours, 0)

    def long_term(self, constants: Constants) -> float:
        return float(
            np.average(np.nan_to_num(aerosol_cloud_depths(self.records, constants).csr()), weights=self.energy)
        )

    def refittable(self, held: Constants) -> Callable[[Constants], np.ndarray]:
        """What gives the CSR quickly, for constants that differ from `held` only in those fitted to minutes."""
        records, sky, depths = self.records, self.records.sky, aerosol_cloud_depths(self.records, held)
        loss = beam_loss(sky.dni, clean_air_dni(sky, records.water_cm))
        split = split_loss(loss, air_mass(sky.sin_elevation), sky.dni > LOWEST_DNI_W_M2, records.timeline, held)
        rest = depths.clear_forward + depths.cloud_forward - held.cloud_scale * even_cloud_depth(records, split, held)
        return lambda trial: np.nan_to_num(csr_of(rest + trial.cloud_scale * even_cloud_depth(records, split, trial)))

    def weekly(self, csr: np.ndarray) -> pd.DataFrame:
        """The sums of `energy` and of `circumsolar` energy."""
        return pd.DataFrame({"energy": self.energy, "circumsolar": self.energy * csr}).groupby(self.week).sum()


class MinuteStation:
    """One of `STATIONS`, read from the folder of public measurements."""

    def __init__(self, name: str, data: Path) -> None:
        files, keys, place = STATIONS[name]
        readings = {path.name: read_file(path, ReadOptions.model_validate(keys)) for path in sorted(data.glob(files))}
        if not readings:
            raise SystemExit(f"{data / files} matches no file")
        stated = Station(latitude=place[0], longitude=place[1], elevation=place[2]) if place else None
        station = stated or next(iter(readings.values())).station
        assert station
        observations = merge_records({file: reading.records for file, reading in readings.items()})[0]
        self.name, self.station, self.minutes = name, station, Series.of(observations, station)
        self._frame = pd.DataFrame(
            {role: observations[role].values for role in ("dni", "ghi", "dhi")}, observations["time"].values
        )
        self._logged: dict[Logging, Series] = {}

    def logged(self, logging: Logging) -> Series:
        if logging not in self._logged:
            self._logged[logging] = Series.of(as_logged(self._frame, logging), self.station)
        return self._logged[logging]


def as_logged(minutes: pd.DataFrame, logging: Logging) -> xr.Dataset:
    """Observations from a frame of `dni`, `ghi` and `dhi` on the minutes' middles."""
    step = pd.Timedelta(minutes=logging.minutes)
    if logging.instant:
        frame = minutes[minutes.index.minute % logging.minutes == logging.minutes // 2].shift(freq=-step / 2)
    else:
        frame = minutes.resample(step).mean().dropna(subset="dni")
    frame = frame[np.random.default_rng(0).random(len(frame)) < logging.kept]
    values = {role: frame[role].to_numpy() for role in (["dni"] if logging.dni_alone else frame)}
    marks = instants("instant" if logging.instant else None, len(frame))
    return irradiance_records(frame.index.to_numpy(), (frame.index + step).to_numpy(), values | marks)
