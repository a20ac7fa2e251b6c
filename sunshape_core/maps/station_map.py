"""CSR and intercept factors between stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import xarray as xr
from scipy.special import expit

from ..climatology.budget import ENDINGS, stacked_terms, term_name
from ..error_budget import SHARED_TERMS
from ..optics.collector import Collector
from ..optics.intercept import STANDARD_SHAPE_ERROR, linear_intercept_factor, linear_sensitivity, shape_error
from ..optics.monthly import monthly_optics
from ..physics.rings import Floats
from ..physics.terrain import elevation_m, linke_turbidity
from .fields import Cells, Fields, as_logit, logit_errors
from .kriging import Places, Sample

# The standard deviation of log CSR between LBL's six sites.
_CSR_SPREAD = 0.4
_COVARIATES = ("elevation", "turbidity")
#: Of the height in metres and of the turbidity's logarithm.
_COVARIATE_UNITS = np.array([1500, 0.3])
_STATIONS_A_COVARIATE = 5
#: A covariate must lower the error to this share, since among several trials one is lower by chance.
_WORTH_KEEPING = 0.95
#: From this coverage on, a month's records stand for its angles of incidence.
_WHOLE_MONTH = 0.75
_TELLING_WEIGHT = 0.25


@dataclass(frozen=True)
class _Trend:
    """The covariates in use, and the stations' values of all. No trend is carried beyond their range."""

    names: tuple[str, ...]
    at_stations: Floats

    def places(self, lat: Floats, lon: Floats, values: Floats | None = None) -> Places:
        if not self.names:
            return Places.at(lat, lon)
        values = _covariates(lat, lon) if values is None else values
        scaled = values.clip(self.at_stations.min(0), self.at_stations.max(0)) - self.at_stations.mean(0)
        return Places(lat, lon, (scaled / _COVARIATE_UNITS)[:, [_COVARIATES.index(name) for name in self.names]])


def _covariates(lat: Floats, lon: Floats) -> Floats:
    return np.column_stack([elevation_m(lat, lon), np.log(linke_turbidity(lat, lon))])


class StationMap:
    """An intercept factor is the linear model at the cell's own latitude and CSR, and a kriged remainder."""

    def __init__(self, sources: xr.Dataset, collectors: Sequence[Collector], missed_share: float) -> None:
        self._sources, self._collectors, self._missed = sources, collectors, missed_share
        lat, lon, stated = (sources[name].values for name in ("lat", "lon", "elevation"))
        covariates = _covariates(lat, lon)
        covariates[:, 0] = np.where(np.isnan(stated), covariates[:, 0], stated)
        self._errors = {ending: _logit_errors(sources, ending) for ending in ENDINGS}
        self.trials: dict[tuple[str, ...], float] = {}
        self._trend = self._best_trend(covariates)
        self._stations = self._trend.places(lat, lon, covariates)
        # One range for all fields keeps the maps consistent with each other.
        self.range_km = self._sample(self._stations, self._fullest()).best_range_km()
        self._fields = {name: fields for ending in ENDINGS for name, fields in self._fit(ending).items()}

    @property
    def covariates(self) -> tuple[str, ...]:
        return self._trend.names

    def left_out_errors(self) -> dict[str, tuple[str, list[float]]]:
        samples = [self._sample(self._stations, index) for index in range(self._sources.sizes["threshold"])]
        return {
            "leave_one_out_error": ("threshold", [_left_out_error(sample, self.range_km) for sample in samples]),
            "plain_mean_error": ("threshold", list(map(_plain_mean_error, samples))),
        }

    def at(self, lat: Floats, lon: Floats, reach_km: float) -> xr.Dataset:
        cells = Cells.of(self._trend.places(lat, lon), self._stations, self.range_km, reach_km)
        plain = Cells.of(Places.at(lat, lon), self._plain_stations(), self.range_km, reach_km)
        reach = xr.DataArray(cells.within_reach.astype(np.float32), dims=("cell", "source"))
        maps: dict[str, xr.DataArray] = {}
        for ending, gammas in self._gammas(lat, "cell").items():
            maps |= self._csr_at(cells, ending)
            csr, csr_error = maps[f"csr{ending}"], maps[f"csr{ending}_uncertainty"]
            of_shape = xr.apply_ufunc(shape_error, csr, maps[f"cloud_share{ending}"])
            for name, modelled in self._linear(gammas, csr, ending).items():
                remainder, error = self._fields[name].predict(plain)
                maps[name] = modelled + remainder
                if name.startswith("intercept"):
                    from_csr = xr.apply_ufunc(linear_sensitivity, *gammas, csr, self._missed) * csr_error
                    maps[f"{name}_uncertainty"] = (from_csr**2 + error**2 + of_shape**2) ** 0.5
            for name in (f"csr{ending}", f"intercept_factor{ending}"):
                hours = xr.dot(self._sources[f"{name}_hours"], reach, dim="source")
                maps[f"{name}_hours"] = hours.where(maps[name].notnull())
        covered = (self._sources["months_covered"] * reach).max("source")
        return xr.Dataset(maps | {"months_covered": covered.where(covered > 0)})

    def _csr_at(self, cells: Cells, ending: str) -> dict[str, xr.DataArray]:
        """With its uncertainty by term, and the cloud's share where the stations that tell it weigh enough."""
        sources, name = self._sources, f"csr{ending}"
        terms = stacked_terms(sources, ending, SHARED_TERMS) * (sources["evidence"] == "modelled")
        in_logit = self._errors[ending] * (terms**2).sum("term") ** 0.5 / sources[f"{name}_uncertainty"]
        share = sources[f"cloud_share{ending}"]
        carried = xr.DataArray(
            xr.Variable.concat(
                [terms.variable, *(one.expand_dims("term").variable for one in (share, 1.0 * share.notnull()))], "term"
            )
        )
        estimate, error, there = self._fields[name].predict_with(cells, in_logit.fillna(0), carried)
        csr, shared = expit(estimate), abs(there[:-2])
        own = csr * (1 - csr) * error
        return {term_name(term, ending): shared[index] for index, term in enumerate(SHARED_TERMS)} | {
            name: csr,
            f"{name}_uncertainty": (own**2 + (shared**2).sum("term")) ** 0.5,
            term_name("interpolation", ending): own,
            f"cloud_share{ending}": (there[-2] / there[-1].where(there[-1] > _TELLING_WEIGHT)).clip(0, 1),
        }

    def _plain_stations(self) -> Places:
        return Places.at(self._stations.lat, self._stations.lon)

    def _fullest(self) -> int:
        return int(np.argmax(self._sources["csr"].count("source").values))

    def _sample(self, stations: Places, threshold_index: int) -> Sample:
        values, errors = (
            one.isel(threshold=threshold_index) for one in (as_logit(self._sources["csr"]), self._errors[""])
        )
        return Sample(stations, values.values, errors.values, _CSR_SPREAD).without_blanks()

    def _best_trend(self, covariates: Floats) -> _Trend:
        lat, lon, best = self._sources["lat"].values, self._sources["lon"].values, _Trend((), covariates)
        count = len(np.unique(Places.at(lat, lon).stations()))
        for size in range(min(count // _STATIONS_A_COVARIATE, len(_COVARIATES)) + 1):
            for names in combinations(_COVARIATES, size):
                sample = self._sample(replace(best, names=names).places(lat, lon, covariates), self._fullest())
                self.trials[names] = _left_out_error(sample, sample.best_range_km())
        scores = {names: error / _WORTH_KEEPING ** len(names) for names, error in self.trials.items()}
        return replace(best, names=min(scores, key=scores.__getitem__))

    def _fit(self, ending: str) -> dict[str, Fields]:
        csr, errors = self._sources[f"csr{ending}"], self._errors[ending]
        fields = {f"csr{ending}": Fields.fit(self._stations, as_logit(csr), errors, _CSR_SPREAD, self.range_km)}
        gammas = self._gammas(self._stations.lat, "source")[ending]
        # Part of a year or month has other angles of incidence than the whole, and that is no trait of the site.
        whole = self._sources["coverage"] >= _WHOLE_MONTH if ending else self._sources["months_covered"] == 12
        factor = self._sources[f"intercept_factor{ending}"]
        from_own_model = factor - self._sources[f"intercept_factor_linear{ending}"]
        otherwise = from_own_model, -from_own_model / gammas[0]
        modelled = self._linear(gammas, csr, ending, self._sources["missed_share"])
        error = STANDARD_SHAPE_ERROR / 2 * (errors / _CSR_SPREAD).clip(min=1)
        for name, of_part in zip(modelled, otherwise, strict=True):
            remainder = (self._sources[name] - modelled[name]).where(whole, of_part)
            fields[name] = Fields.fit(self._plain_stations(), remainder, error, STANDARD_SHAPE_ERROR / 2, self.range_km)
        return fields

    def _linear(
        self, gammas: list[xr.DataArray], csr: xr.DataArray, ending: str, missed: xr.DataArray | None = None
    ) -> dict[str, xr.DataArray]:
        factor = xr.apply_ufunc(linear_intercept_factor, *gammas, csr, self._missed if missed is None else missed)
        return {f"intercept_factor{ending}": factor, f"circumsolar_loss{ending}": 1 - factor / gammas[0]}

    def _gammas(self, lat: Floats, dimension: str) -> dict[str, list[xr.DataArray]]:
        """gamma_s and gamma_c for the year and for each month."""
        latitudes, which = np.unique(lat, return_inverse=True)
        thresholds = self._sources["threshold"].values
        optics = [[monthly_optics(one, latitude, thresholds) for latitude in latitudes] for one in self._collectors]
        annual = np.array([[place.mean_gammas() for place in row] for row in optics], np.float32)
        monthly = np.array([[(place.gamma_s, place.gamma_c) for place in row] for row in optics], np.float32)
        return {
            ending: [xr.DataArray(values[:, which, part], dims=("collector", dimension, *axes)) for part in range(2)]
            for ending, values, axes in (("", annual, ["threshold"]), ("_monthly", monthly, ["month", "threshold"]))
        }


def _logit_errors(sources: xr.Dataset, ending: str) -> xr.DataArray:
    shared = (stacked_terms(sources, ending, SHARED_TERMS) ** 2).sum("term") ** 0.5
    in_proportion = shared.where(sources[f"cloud_share{ending}"].notnull(), 0)
    return logit_errors(sources[f"csr{ending}"], sources[f"csr{ending}_uncertainty"], in_proportion)


def _judges(sample: Sample) -> Sample | None:
    """The sources that can test a map, being surer than sites differ; all, if there are not two such stations."""
    sure = replace(sample, values=np.where(sample.errors < _CSR_SPREAD, sample.values, np.nan)).without_blanks()
    return next((one for one in (sure, sample) if one.values.size and np.ptp(one.places.stations())), None)


def _left_out_error(sample: Sample, range_km: float) -> float:
    """RMS, in CSR."""
    if (judges := _judges(sample)) is None:
        return np.nan
    predicted = judges.fit(range_km).left_out(judges.places.stations())
    return float(np.sqrt(np.mean((expit(predicted) - expit(judges.values)) ** 2)))


def _plain_mean_error(sample: Sample) -> float:
    if (judges := _judges(sample)) is None:
        return np.nan
    stations = judges.places.stations()
    others, csr = stations[:, None] != stations, expit(judges.values)
    return float(np.sqrt(np.mean((others @ csr / others.sum(1) - csr) ** 2)))
