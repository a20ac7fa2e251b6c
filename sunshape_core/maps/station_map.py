"""CSR and intercept factors between stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import xarray as xr
from scipy.sparse import csr_array
from scipy.special import expit

from ..climatology.budget import ENDINGS, stacked_terms, term_name
from ..error_budget import SHARED_TERMS
from ..optics.collector import Collector
from ..optics.intercept import STANDARD_SHAPE_ERROR, linear_intercept_factor, linear_sensitivity, shape_error
from ..optics.monthly import monthly_optics
from ..physics.rings import Floats
from ..physics.terrain import elevation_m, linke_turbidity
from .fields import Fields, as_logit, logit_errors
from .kriging import Sample
from .places import NEIGHBOURS, Places

# The standard deviation of log CSR between LBL's six sites.
_CSR_SPREAD = 0.4
_COVARIATES = ("elevation", "turbidity")
#: Of the height in metres and of the turbidity's logarithm.
_COVARIATE_UNITS = np.array([1500, 0.3])
_STATIONS_A_COVARIATE = 5
#: A covariate must lower the error by this share, since among several trials one is lower by chance; less in a
#: large network.
_LEAST_GAIN = 0.05
_SCATTERED_SHARES = (1.0, 0.5, 0.25)
#: From this coverage on, a month's records stand for its angles of incidence.
_WHOLE_MONTH = 0.75
_LEAST_CLOUD_SHARE_WEIGHT = 0.25
_OPTICS_STEP_DEG = 0.5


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
    """The CSR and the intercept factors between stations, by kriging.

    The CSR is kriged on the logit scale. An intercept factor is the linear model's at the cell's own latitude and CSR,
    plus the stations' kriged departures from that model.

    Parameters
    ----------
    sources : Dataset
        The stations' climatology.
    collectors : list of Collector
        In the order of the axis `collector`.
    missed_share : float
        The share of the aureole that is missed by the pyrheliometer to which the map refers. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-3.
    """

    def __init__(self, sources: xr.Dataset, collectors: Sequence[Collector], missed_share: float) -> None:
        self._sources, self._collectors, self._missed = sources, collectors, missed_share
        lat, lon, stated = (sources[name].values for name in ("lat", "lon", "elevation"))
        covariates = _covariates(lat, lon) if len(lat) >= _STATIONS_A_COVARIATE else np.zeros((len(lat), 2))
        covariates[:, 0] = np.where(np.isnan(stated), covariates[:, 0], stated)
        self._plain_stations, self._optics = Places.at(lat, lon), dict[float, Floats]()
        self.scattered_share = self._best_scattered_share()
        self._noise = {ending: _noise(sources, ending, self.scattered_share) for ending in ENDINGS}
        self.trials: dict[tuple[str, ...], float] = {}
        # One range for all fields keeps the maps consistent with each other.
        self._trend, self.range_km = self._best_trend(covariates)
        self._stations = self._trend.places(lat, lon, covariates)
        self._fields = {name: fields for ending in ENDINGS for name, fields in self._fit(ending).items()}

    def samples(self) -> list[Sample]:
        """The stations' long-term CSR in logits, for each threshold."""
        return [self._sample(self._stations, index) for index in range(self._sources.sizes["threshold"])]

    def distances_km(self, lat: Floats, lon: Floats) -> Floats:
        """The distance from each place to the nearest station."""
        return self._plain_stations.nearest_to(Places.at(lat, lon), 1)[0][:, 0]

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariates that cross-validation chose."""
        return self._trend.names

    def left_out_errors(self) -> dict[str, tuple[str, list[float]]]:
        """For each threshold, the RMS error in CSR at stations left out in turn: of the map, and of a plain mean."""
        samples = self.samples()
        return {
            "leave_one_out_error": ("threshold", [_left_out_error(sample, self.range_km) for sample in samples]),
            "plain_mean_error": ("threshold", list(map(_plain_mean_error, samples))),
        }

    def at(self, lat: Floats, lon: Floats, reach_km: float) -> xr.Dataset:
        """The map's values at some places.

        Parameters
        ----------
        lat, lon : ndarray
            North and east. [degrees]
        reach_km : float
            A value is NaN where none of the nearest stations within this distance has it. [km]

        Returns
        -------
        values : Dataset
            On `cell`, for the long term and for each month, with their uncertainties.
        """
        cells, plain = self._trend.places(lat, lon), Places.at(lat, lon)
        distances, nearest = self._plain_stations.nearest_to(plain, NEIGHBOURS)
        near = (distances <= reach_km).astype(np.float32)
        reach = csr_array(
            (near.ravel(), nearest.ravel(), np.arange(len(lat) + 1) * near.shape[1]), (len(lat), len(self._stations))
        )

        def within_reach(values: xr.DataArray) -> xr.DataArray:
            """Their sum."""
            values = values.transpose("source", ...)
            sums = (reach @ values.fillna(0).values.astype(np.float32).reshape(len(values), -1)).T
            return xr.DataArray(
                np.ascontiguousarray(sums).reshape(*values.shape[1:], -1), dims=(*values.dims[1:], "cell")
            )

        maps: dict[str, xr.DataArray] = {}
        for ending, gammas in self._gammas(lat, "cell").items():
            informed = within_reach(self._sources[f"csr{ending}"].notnull()) > 0
            maps |= self._csr_at(cells, informed, ending)
            csr, csr_error = maps[f"csr{ending}"], maps[f"csr{ending}_uncertainty"]
            of_shape = xr.apply_ufunc(shape_error, csr, maps[f"cloud_share{ending}"])
            informed = within_reach(self._sources[f"intercept_factor{ending}"].notnull()) > 0
            remainders, errors, _ = self._fields[f"remainders{ending}"].predict(plain)
            for index, (name, modelled) in enumerate(self._linear(gammas, csr, ending).items()):
                maps[name] = (modelled + remainders[index]).where(informed)
            from_csr = xr.apply_ufunc(linear_sensitivity, *gammas, csr, self._missed) * csr_error
            maps[f"intercept_factor{ending}_uncertainty"] = ((from_csr**2 + errors[0] ** 2 + of_shape**2) ** 0.5).where(
                informed
            )
            for name in (f"csr{ending}", f"intercept_factor{ending}"):
                maps[f"{name}_hours"] = within_reach(self._sources[f"{name}_hours"]).where(maps[name].notnull())
        covered = xr.DataArray((self._sources["months_covered"].values[nearest] * near).max(1), dims="cell")
        return xr.Dataset(maps | {"months_covered": covered.where(covered > 0)})

    def inputs_at(self, lat: Floats, lon: Floats) -> list[np.ndarray]:
        """All that `at` rests on at some places, beside the collectors: the fit, and the stations that inform them."""
        cells, stations = Places.at(lat, lon), self._stations
        blended = [members for members, _, _ in stations.neighbourhoods.blended_at(cells)]
        rows = np.unique(np.concatenate([stations.nearest_to(cells, NEIGHBOURS)[1].ravel(), *blended]))
        noise = [one.variable for pair in self._noise.values() for one in pair]
        variables = [*(one for _, one in sorted(self._sources.variables.items())), *noise]
        fit = [self.range_km, self._missed, self.covariates, *(one.kriging.spreads for one in self._fields.values())]
        geometry = [stations.lat, stations.lon, self._trend.at_stations]
        own = [one.isel(source=rows, missing_dims="ignore").values for one in variables]
        return list(map(np.asarray, [*fit, *geometry, *own]))

    def _csr_at(self, cells: Places, informed: xr.DataArray, ending: str) -> dict[str, xr.DataArray]:
        """The CSR with its uncertainty by term, and the cloud's share where the stations that have one weigh enough."""
        sources, name, in_logit = self._sources, f"csr{ending}", self._noise[ending][1]
        terms = stacked_terms(sources, ending, SHARED_TERMS) * (sources["evidence"] == "modelled")
        share = sources[f"cloud_share{ending}"]
        carried = xr.DataArray(
            xr.Variable.concat(
                [terms.variable, *(one.expand_dims("term").variable for one in (share, 1.0 * share.notnull()))], "term"
            )
        )
        estimate, error, there = (one.where(informed) for one in self._fields[name].predict(cells, in_logit, carried))
        csr, shared = expit(estimate), abs(there[:-2])
        own = csr * (1 - csr) * error
        return {term_name(term, ending): shared[index] for index, term in enumerate(SHARED_TERMS)} | {
            name: csr,
            f"{name}_uncertainty": (own**2 + (shared**2).sum("term")) ** 0.5,
            term_name("interpolation", ending): own,
            f"cloud_share{ending}": (there[-2] / there[-1].where(there[-1] > _LEAST_CLOUD_SHARE_WEIGHT)).clip(0, 1),
        }

    def _best_covered_threshold(self) -> int:
        """The index of the threshold at which the most stations have a CSR."""
        return int(np.argmax(self._sources["csr"].count("source").values))

    def _best_scattered_share(self) -> float:
        """The share of the CSR model's error that differs between neighbours. Only a large network can show it."""
        if (self._sources["evidence"] == "modelled").sum() <= NEIGHBOURS:
            return 1.0
        errors = (_noise(self._sources, "", share)[0] for share in _SCATTERED_SHARES)
        samples = [self._sample(self._plain_stations, self._best_covered_threshold(), one) for one in errors]
        return _SCATTERED_SHARES[np.argmin([_left_out_error(one, one.best_range_km()) for one in samples])]

    def _sample(self, stations: Places, threshold_index: int, errors: xr.DataArray | None = None) -> Sample:
        errors = self._noise[""][0] if errors is None else errors
        values, errors = (one.isel(threshold=threshold_index) for one in (as_logit(self._sources["csr"]), errors))
        sample = Sample(stations, values.values[None], errors.values[None], _CSR_SPREAD)
        return sample.take(sample.known()[0])

    def _best_trend(self, covariates: Floats) -> tuple[_Trend, float]:
        """The covariates that cross-validate best, and the covariance's range in km with them."""
        lat, lon, best = self._sources["lat"].values, self._sources["lon"].values, _Trend((), covariates)
        count, ranges_km = len(np.unique(self._plain_stations.stations())), {}
        for size in range(min(count // _STATIONS_A_COVARIATE, len(_COVARIATES)) + 1):
            for names in combinations(_COVARIATES, size):
                sample = self._sample(
                    replace(best, names=names).places(lat, lon, covariates), self._best_covered_threshold()
                )
                ranges_km[names] = sample.best_range_km()
                self.trials[names] = _left_out_error(sample, ranges_km[names])
        worth_keeping = 1 - _LEAST_GAIN * min(NEIGHBOURS / count, 1) ** 0.5
        scores = {names: error / worth_keeping ** len(names) for names, error in self.trials.items()}
        chosen = min(scores, key=scores.__getitem__)
        return replace(best, names=chosen), ranges_km[chosen]

    def _fit(self, ending: str) -> dict[str, Fields]:
        csr, errors = self._sources[f"csr{ending}"], self._noise[ending][0]
        fields = {f"csr{ending}": Fields.fit(self._stations, as_logit(csr), errors, _CSR_SPREAD, self.range_km)}
        gammas = self._gammas(self._stations.lat, "source")[ending]
        # Part of a year or month has other angles of incidence than the whole, and that is no trait of the site.
        whole = self._sources["coverage"] >= _WHOLE_MONTH if ending else self._sources["months_covered"] == 12
        factor = self._sources[f"intercept_factor{ending}"]
        from_own_model = factor - self._sources[f"intercept_factor_linear{ending}"]
        otherwise = from_own_model, -from_own_model / gammas[0]
        modelled = self._linear(gammas, csr, ending, self._sources["missed_share"])
        remainders = [
            (self._sources[name] - modelled[name]).where(whole, of_part).variable
            for name, of_part in zip(modelled, otherwise, strict=True)
        ]
        # In steps of two, so that most fields have the same errors and share their weights.
        error = STANDARD_SHAPE_ERROR / 2 * 2 ** (np.log2((errors / _CSR_SPREAD).clip(min=1)) // 1)
        stacked = xr.DataArray(xr.Variable.concat(remainders, "quantity"), factor.coords)
        return fields | {
            f"remainders{ending}": Fields.fit(
                self._plain_stations, stacked, error, STANDARD_SHAPE_ERROR / 2, self.range_km
            )
        }

    def _linear(
        self, gammas: list[xr.DataArray], csr: xr.DataArray, ending: str, missed: xr.DataArray | None = None
    ) -> dict[str, xr.DataArray]:
        factor = xr.apply_ufunc(linear_intercept_factor, *gammas, csr, self._missed if missed is None else missed)
        return {f"intercept_factor{ending}": factor, f"circumsolar_loss{ending}": 1 - factor / gammas[0]}

    def _gammas(self, lat: Floats, dimension: str) -> dict[str, list[xr.DataArray]]:
        """gamma_s and gamma_c for the year and for each month, interpolated between fixed latitudes."""
        below, beyond = np.divmod(lat / _OPTICS_STEP_DEG, 1)
        nodes, which = np.unique([below, below + (beyond > 0)], return_inverse=True)
        low, high = np.array([self._gammas_at(node * _OPTICS_STEP_DEG) for node in nodes])[which.reshape(2, -1)]
        between = low + (high - low) * beyond.reshape(-1, 1, 1, 1, 1).astype(np.float32)
        # At the edge of the polar night, one side has none.
        values = np.moveaxis(np.where(np.isnan(between), np.fmax(low, high), between), 0, -1)
        return {
            "": [xr.DataArray(part[:, 0], dims=("collector", "threshold", dimension)) for part in values],
            "_monthly": [
                xr.DataArray(part[:, 1:], dims=("collector", "month", "threshold", dimension)) for part in values
            ],
        }

    def _gammas_at(self, latitude: float) -> Floats:
        """As (gamma_s or gamma_c, collector, the year and then each month, threshold)."""
        if latitude not in self._optics:
            optics = [monthly_optics(one, latitude, self._sources["threshold"].values) for one in self._collectors]
            rows = [
                np.concatenate([np.array(one.mean_gammas())[:, None], (one.gamma_s, one.gamma_c)], 1) for one in optics
            ]
            self._optics[latitude] = np.stack(rows, 1).astype(np.float32)
        return self._optics[latitude]


def _noise(sources: xr.Dataset, ending: str, scattered_share: float) -> tuple[xr.DataArray, xr.DataArray]:
    """In logit CSR: the errors by which stations differ, and the part of them that is from the model that they share.

    Only `scattered_share` of the model's error is taken to differ from station to station.
    """
    shared = (stacked_terms(sources, ending, SHARED_TERMS) ** 2).sum("term") ** 0.5
    in_proportion, whole = (
        shared.where(sources[f"cloud_share{ending}"].notnull(), 0),
        sources[f"csr{ending}_uncertainty"],
    )
    errors = logit_errors(sources[f"csr{ending}"], whole, in_proportion)
    of_model = (errors * shared * (sources["evidence"] == "modelled") / whole).fillna(0)
    return (errors**2 - (1 - scattered_share**2) * of_model**2) ** 0.5, scattered_share * of_model


def _validation_sample(sample: Sample) -> Sample | None:
    """The sources that can test a map, being surer than sites differ; all, if there are not two such stations."""
    sure = sample.take(sample.errors[0] < _CSR_SPREAD)
    return next((one for one in (sure, sample) if one.values.size and np.ptp(one.places.stations())), None)


def _left_out_error(sample: Sample, range_km: float) -> float:
    """The map's RMS error in CSR, at stations that are left out in turn."""
    if (validation := _validation_sample(sample)) is None:
        return np.nan
    residuals = expit(validation.fit(range_km).left_out()) - expit(validation.values)
    return float(np.sqrt(np.nanmean(residuals**2)))


def _plain_mean_error(sample: Sample) -> float:
    """The RMS error in CSR of taking the mean of all other stations."""
    if (validation := _validation_sample(sample)) is None:
        return np.nan
    stations, (csr,) = validation.places.stations(), expit(validation.values)
    others = (csr.sum() - np.bincount(stations, csr)[stations]) / (len(csr) - np.bincount(stations)[stations])
    return float(np.sqrt(np.mean((others - csr) ** 2)))
