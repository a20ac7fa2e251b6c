"""One answer from a lake, for a source or a point. It reads single arrays, since xarray is slow to import."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ...catalog.builtin import builtin_collectors
from ...catalog.collectors import CollectorEntry, FresnelEntry, TowerEntry
from ...error_budget import TERMS, advice
from ...errors import SunshapeError, require_range, unknown_name
from ...lake.check_losses import CheckLosses
from ...lake.manifest import Manifest, SourceEntry
from ...lake.plain_arrays import PlainArray
from ...lake.store import Store
from ...optics.collector import Collector
from ...physics.rings import Floats
from ...physics.sphere import arc_km, chords_km, nearest_cells

_NEAREST_SHOWN = 5
_MOST_FINDINGS = 5


@dataclass(frozen=True)
class Question:
    """`computed` is whether the run had this very collector."""

    collector: str
    optics: CollectorEntry
    computed: bool
    threshold: float | None
    month: int | None

    @classmethod
    def of(
        cls,
        manifest: Manifest,
        collector: str | None,
        more: Mapping[str, CollectorEntry],
        threshold: float | None,
        month: int | None,
        folder: Path = Path(),
    ) -> "Question":
        """`more` are the built-in collectors and any others, which come before the lake's. Layouts are in `folder`."""
        computed = TypeAdapter(dict[str, CollectorEntry]).validate_python(manifest.settings["collectors"])
        name, builtin = next(iter(computed), "eurotrough") if collector is None else collector, builtin_collectors()
        known = builtin | computed | {key: entry for key, entry in more.items() if entry != builtin.get(key)}
        if name not in known:
            raise SunshapeError(unknown_name("collector", name, known))
        if month not in (None, *range(1, 13)):
            raise SunshapeError(f"the month is {month!r}; it must be a whole number from 1 to 12")
        entry = known[name]
        if entry is not computed.get(name) and isinstance(entry, TowerEntry):
            from ...readers.heliostats import with_layouts  # slow to import

            entry = with_layouts({name: entry}, folder)[name]
        is_computed = name in computed and computed[name].identity() == entry.identity()
        return cls(name, entry, is_computed, threshold, month and int(month))

    def collector_in(self, store: Store, manifest: Manifest) -> Collector:
        if self.computed and self.collector in manifest.tower_tables:
            from ...lake.tower_rows import optics_of  # slow to import

            return optics_of(store, manifest, {self.collector: self.optics})[self.collector]
        return self.optics.optics()


@dataclass
class Answer:
    source: str | None
    lat: float | None
    lon: float | None
    collector: str
    threshold: float
    month: int | None
    csr: float | None = None
    csr_uncertainty: float | None = None
    intercept_factor: float | None = None
    intercept_factor_uncertainty: float | None = None
    circumsolar_loss: float | None = None
    linear_model: bool = False
    evidence: str | None = None
    sky: str | None = None
    hours: float | None = None
    months_covered: int | None = None
    stations: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cloud_share: float | None = None
    largest_error: str | None = None
    errors: dict[str, float] = field(default_factory=dict)
    account: dict[str, Any] | None = None
    circumsolar_loss_uncertainty: float | None = None


@dataclass(frozen=True)
class _Place:
    """A source of the climatology, or a cell of the grid."""

    arrays: Any
    index: dict[str, int]
    is_kriged: bool = False
    #: The catalog's, of the one source that it rests on.
    keys: dict[str, Any] = field(default_factory=dict)

    def __call__(self, name: str, **more: int) -> Any:
        array, index = self.arrays[name], self.index | more
        return array[tuple(index.get(dimension, slice(None)) for dimension in array.metadata.dimension_names or ())]

    def axis(self, name: str, dimension: str) -> int:
        """In what a call gives."""
        return [one for one in self.arrays[name].metadata.dimension_names if one not in self.index].index(dimension)


def at_source(store: Store, manifest: Manifest, source: str, question: Question) -> Answer:
    if source not in manifest.sources:
        raise SunshapeError(unknown_name("source", source, manifest.sources))
    if manifest.sources[source].product("tiles"):
        raise SunshapeError(f"{source!r} is gridded; ask for a point of it with --lat and --lon")
    arrays = store.arrays(manifest.climatology) if manifest.climatology else None
    names = arrays["source_id"][:].tolist() if arrays else []
    if source not in names and manifest.sources[source].product("observations"):
        raise SunshapeError(f"{source!r} only informs the irradiance sources that name it; ask for one of those")
    if source not in names:
        raise SunshapeError(f"the source {source!r} holds no records; `sunshape status` shows why")
    entry = manifest.sources[source]
    place = _Place(arrays, {"source": names.index(source)}, keys=entry.settings["source"])
    answer = _blank(manifest, source, float(place("lat")), float(place("lon")), question)
    answer.evidence, answer.sky = entry.evidence, entry.sky
    _add_basis(answer, place)
    _add_findings(answer, entry)
    if place("typical_year") and manifest.settings["period"]:
        answer.notes.append("The catalog's period does not apply to it.")
    answer.notes += manifest.credits([source])
    return _from_lake(answer, place, question, store, manifest)


def at_site(
    answer: Answer,
    arrays: Mapping[str, PlainArray],
    keys: dict[str, Any],
    losses: CheckLosses | None,
    notes: list[str],
    question: Question,
) -> Answer:
    """Fills an answer from the arrays of `chain.long_term`. `keys` and `notes` are those of its source."""
    place = _Place(arrays, {}, keys=keys)
    _add_basis(answer, place)
    _add_losses(answer, losses)
    # The answer says these two in its own words.
    said = ("it covers ", *([losses.losses()] if losses else []))
    answer.notes += [f"{text}." for text in notes if not text.startswith(said)]
    return _filled(answer, place, question, place("collector_id").tolist(), question.optics.optics)


def at_point(store: Store, manifest: Manifest, lat: float, lon: float, question: Question) -> Answer:
    require_range("the latitude", lat, -90, 90, "degrees")
    require_range("the longitude", lon, -180, 360, "degrees")
    if manifest.grid is None:
        raise SunshapeError("the lake has no map, since no source gave a CSR; `sunshape status` shows why")
    arrays, answer = store.arrays(manifest.grid), _blank(manifest, None, lat, lon, question)
    about = arrays.attrs
    stations = _nearest_stations(manifest, str(about.get("station_sources", "")).splitlines(), lat, lon)
    answer.stations = stations[:_NEAREST_SHOWN]
    row, column = (
        int(nearest_cells(arrays[name][:], np.array(value), name == "lon"))
        for name, value in (("lat", lat), ("lon", lon))
    )
    place = _Place(arrays, {"lat": row, "lon": column})
    if min(row, column) < 0 or np.isnan(origin := place("gridded_source")):
        where = "outside the map" if min(row, column) < 0 else "beyond the reach of the data"
        nearest = [
            f"; the nearest station is {one['source']}, {one['distance_km']:.0f} km away" for one in answer.stations
        ]
        answer.notes.append(f"The point is {where}{''.join(nearest[:1])}.")
        answer.notes.append(how_to_download(lat, lon))
        return answer
    cell = f"The cell at {float(place('lat')):g}, {float(place('lon')):g}"
    answer.sky = str(about["sky"])
    if origin:
        name = str(about["gridded_sources"]).splitlines()[int(origin) - 1]
        entry = manifest.sources[name]
        answer.evidence, place = entry.evidence, replace(place, keys=entry.settings["source"])
        _add_findings(answer, entry)
        answer.notes += [
            f"{notice}, so that its years may not be alike." for notice in entry.notices if "earlier one" in notice
        ]
        answer.notes.append(f"{cell}. {about['gridded_comments'].splitlines()[int(origin) - 1]}")
        answer.notes += manifest.credits([name])
    else:
        place = replace(place, is_kriged=True)
        within_reach = [one for one in stations if one["distance_km"] <= about["kriging_reach_km"]] or stations[:1]
        answer.evidence = ", ".join(sorted({one["evidence"] for one in within_reach}))
        answer.notes += [f"{cell} is interpolated between stations, not measured."]
        answer.notes += manifest.credits(one["source"] for one in within_reach)
        error, plain = (
            np.interp(answer.threshold, place("threshold"), place(n))
            for n in ("leave_one_out_error", "plain_mean_error")
        )
        if np.isfinite(error):
            answer.notes.append(
                f"A station left out is missed by {error:.3f} RMS in CSR; by {plain:.3f} with the plain mean."
            )
    return _from_lake(answer, place, question, store, manifest)


def how_to_download(lat: float, lon: float) -> str:
    """For a point that a map has no data for."""
    return (
        "This command downloads a typical year and answers for the point (at sea, put power for pvgis):"
        f"\n    sunshape estimate --lat {lat:.7g} --lon {lon:.7g} --download pvgis"
    )


def _add_basis(answer: Answer, place: _Place) -> None:
    """Which records a station's values rest on."""
    years = "-".join(dict.fromkeys(str(place(name)) for name in ("first_year", "last_year")))
    if np.isfinite(place("csr")).any():
        answer.notes.append(f"It rests on {'a typical year' if place('typical_year') else f'records of {years}'}.")
    if place.keys["format"] == "monthly-csr":
        answer.notes.append("The hours are all that the table lists, whatever the threshold.")


def _add_losses(answer: Answer, losses: CheckLosses | None) -> None:
    if losses:
        answer.account = losses.as_plain()
        answer.notes.append(f"It is by the {losses}.")


def _add_findings(answer: Answer, entry: SourceEntry) -> None:
    """What the checks removed, and what they found of the source's clock and beam."""
    _add_losses(answer, entry.account())
    checked = (*entry.product("observations"), *entry.product("tiles"))
    found = dict.fromkeys(text for part in checked for text in (*part.notices, *part.faults))
    answer.notes += [f"{text[0].upper()}{text[1:]}." for text in found][:_MOST_FINDINGS]


def _nearest_stations(manifest: Manifest, names: list[str], lat: float, lon: float) -> list[dict[str, Any]]:
    stations = [manifest.sources[name].station or {} for name in names]
    places = (np.array([station[axis] for station in stations], float) for axis in ("latitude", "longitude"))
    (distances,) = arc_km(chords_km(np.array([lat]), np.array([lon]), *places))
    return [
        {
            "source": names[i],
            "distance_km": round(float(distances[i]), 1),
            "evidence": manifest.sources[names[i]].evidence,
        }
        for i in np.argsort(distances, kind="stable")
    ]


def _blank(manifest: Manifest, source: str | None, lat: float, lon: float, question: Question) -> Answer:
    known = manifest.settings["thresholds"]
    threshold = known[0] if question.threshold is None else question.threshold
    require_range(
        "the threshold, which is interpolated between those computed,", threshold, known[0], known[-1], "W/m2"
    )
    return Answer(source, lat, lon, question.collector, threshold, question.month)


def _from_lake(answer: Answer, place: _Place, question: Question, store: Store, manifest: Manifest) -> Answer:
    optics = partial(question.collector_in, store, manifest)
    return _filled(answer, place, question, list(manifest.settings["collectors"]), optics)


def _filled(
    answer: Answer, place: _Place, question: Question, collectors: list[str], optics: Callable[[], Collector]
) -> Answer:
    """`collectors` are those that were computed. `optics` gives the one asked for, should the linear model need it."""
    thresholds = place("threshold")
    ending, month = ("", {}) if question.month is None else ("_monthly", {"month": question.month - 1})

    def by_threshold(name: str, **more: int) -> Floats:
        return place(name.format(ending), **month, **more).astype(float)

    def value(values: Floats) -> float:
        exact = values[thresholds == answer.threshold]
        return float(exact[0] if exact.size else np.interp(answer.threshold, thresholds, values))

    csrs, uncertainties = by_threshold("csr{}"), by_threshold("csr{}_uncertainty")
    if np.isnan(value(csrs)):
        answer.notes.append("There are no data for this month and threshold.")
        return answer
    answer.csr, answer.csr_uncertainty = value(csrs), value(uncertainties)
    answer.hours, answer.months_covered = value(by_threshold("csr{}_hours")), int(place("months_covered"))
    if question.month is None and answer.months_covered < 12:
        answer.notes.append(f"The data cover only {answer.months_covered} of 12 calendar months.")
    # A lake that has not been run since an upgrade lacks these.
    shares = by_threshold("cloud_share{}") if "cloud_share" in place.arrays else np.full(len(thresholds), np.nan)
    answer.cloud_share = value(shares) if np.isfinite(value(shares)) else None
    if "csr_largest_term" in place.arrays:
        terms = [term for term in (*TERMS, "shared") if f"csr_{term}_error" in place.arrays]
        answer.errors = {term: error for term in terms if (error := value(by_threshold(f"csr{{}}_{term}_error"))) > 0}
        nearest = np.argmin(np.abs(thresholds - answer.threshold))
        answer.largest_error = list(TERMS)[int(by_threshold("csr{}_largest_term")[nearest])]
        aerosol_known = "aerosol_known" in place.arrays and place("aerosol_known")[nearest] > 0.5
        answer.notes.append(advice(answer.largest_error, place.keys, aerosol_known))
    if isinstance(question.optics, FresnelEntry | TowerEntry):
        answer.notes += question.optics.notes(question.collector, answer.lat)
    names = ("intercept_factor{}", "intercept_factor{}_uncertainty", "circumsolar_loss{}")
    known = [by_threshold(name, collector=collectors.index(question.collector)) for name in names * question.computed]
    of_weighting = 0.0
    if known and answer.threshold in thresholds:
        optical = list(map(value, known))
    else:
        asked = (np.append(values, value(values)) for values in (thresholds, csrs, uncertainties, shares))
        modelled, of_weighting = _linear_model(optics(), question.month, place, answer.lat or 0.0, *asked)
        optical = [float(values[-1]) for values in modelled]
        # What the model misses at the thresholds on either side, it misses between them too.
        for index, values in enumerate(known):
            optical[index] += float(np.nan_to_num(value(values - modelled[index][:-1])))
        unknown = ["this collector"] * (not known) + ["this threshold"] * (answer.threshold not in thresholds)
        answer.linear_model = True
        why = f"The run did not compute {' and '.join(unknown)}, so the" if collectors else "The"
        answer.notes.append(f"{why} intercept factor is by the linear model.")
    answer.intercept_factor, answer.intercept_factor_uncertainty, answer.circumsolar_loss = (
        one if np.isfinite(one) else None for one in optical
    )
    if np.isfinite(optical).all() and optical[0] > 0:
        # The loss is one less the factor over the bare disk's.
        answer.circumsolar_loss_uncertainty = optical[1] * (1 - optical[2]) / optical[0]
        # Another weighting moves the bare disk's factor alike, and so hardly the loss.
        answer.intercept_factor_uncertainty = float(np.hypot(optical[1], 0 if known else of_weighting))
    return answer


def _linear_model(
    collector: Collector,
    month: int | None,
    place: _Place,
    lat: float,
    thresholds: Floats,
    csr: Floats,
    uncertainty: Floats,
    cloud_share: Floats,
) -> tuple[list[Floats], float]:
    """The intercept factor, its uncertainty and the loss at each threshold; and apart, the `weighting_error`."""
    from ...optics.intercept import linear_intercept_factor, linear_sensitivity, shape_error
    from ...optics.monthly import monthly_optics, weighting_error
    from ...physics.aureoles import ByCause

    months = _months_of_the_year(place) if month is None else np.array([month - 1])
    gamma_s, gamma_c = monthly_optics(collector, lat, thresholds, cloud_share).mean_gammas(months)
    names = (f"missed_share{cause}" for cause in ("", "_cloud", "_aerosol"))
    missed = ByCause(*(float(place(name)) if name in place.arrays else np.nan for name in names))
    linear = gamma_s, gamma_c, csr, missed.at(cloud_share)
    factor = linear_intercept_factor(*linear)
    error = np.hypot(linear_sensitivity(*linear) * uncertainty, shape_error(csr, cloud_share))
    return [factor, error, 1 - factor / gamma_s], weighting_error(collector, lat, months)


def _months_of_the_year(place: _Place) -> np.ndarray:
    """The indices of the months for which the place's long-term values stand."""
    if place.is_kriged or (count := int(place("months_covered"))) == 12:
        return np.arange(12)
    hours = np.nan_to_num(place("csr_monthly_hours")).max(axis=place.axis("csr_monthly_hours", "threshold"))
    fullest = np.argsort(-hours)[:count]
    return fullest[hours[fullest] > 0]
