"""The steps from a source's records to its long-term values.

Each works year by year, as a lake does, so that both give the same numbers. A lake's run also hands `check`,
`retrieve`, `intercept` and `sums` the blocks of a grid, which `pipeline/products/tile_sums.py` cuts.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from os import PathLike, fspath
from typing import Any

import numpy as np
import xarray as xr
from pydantic import TypeAdapter

from ..catalog.load import DEFAULT_THRESHOLDS
from ..catalog.period import TYPICAL, Period
from ..catalog.sources import AEROSOL_FORMAT, AUTO
from ..catalog.yaml_file import YamlFile
from ..climatology import long_term as ratios
from ..climatology.cell_sums import cell_sums
from ..climatology.intercepts import collectors_side_by_side, is_monthly_table, site_attributes, with_sun
from ..climatology.sums import Counting, yearly_sums
from ..errors import SunshapeError, require_range
from ..lake.check_losses import CheckLosses
from ..lake.schema import described
from ..readers.checks.blocks import check_block
from ..readers.checks.irradiance import Expected, check_irradiance
from ..records import joined, shifted
from ..retrieval.aerosol_input import AEROSOL_KINDS, AerosolChoice, distant_aerosol_notices
from ..retrieval.method import Method, Site
from .collectors import CollectorLike, built_in_names, optics_by_name
from .files import distance_km, spilled_from
from .guards import require_alike, require_ratios, taken
from .settings import AEROSOL_RECORDS, read_options
from .source import Source, by_year, labelled, of_years, source_of

_UNCHECKED = "these records were not given to `check`, so a wrong clock or a faulty record may have counted"
_NEAR_A_SPILL = np.timedelta64(120, "D")
_NO_FACTORS = "these records have no intercept factors yet; give them to `intercept` first"


def check(
    records: xr.Dataset, *, clock_offset_minutes: float | str | None = None, beam: str | None = None
) -> xr.Dataset:
    """Measure the clock, make the beam normal, and flag the records that fail BSRN's tests.

    Only irradiance is checked. Other records come back as they are, since their methods judge them.

    Parameters
    ----------
    records : Dataset
        From `load` or `from_frame`.
    clock_offset_minutes : float or "auto", optional
        The minutes by which the stamps are late, or "auto" to correct what the data show. By default, only the
        clock of modelled irradiance is corrected.
    beam : {"normal", "horizontal"}, optional
        The plane of the beam's column; by default judged from the data.

    Returns
    -------
    records : Dataset
        With more bits in ``quality``, where 0 is good; flagged values are kept. A month that does not follow the
        sun is flagged whole, and named in the attribute ``rejected``.

    References
    ----------
    .. [1] Long and Dutton, BSRN Global Network recommended QC tests, V2.0.
    """
    if getattr(records, "attrs", {}).get("checked"):
        raise SunshapeError("these records are checked already; to check them otherwise, start from those of `load`")
    records, before = taken(records)
    source = before.with_keys(clock_offset_minutes=clock_offset_minutes, beam=beam)
    if clock_offset_minutes not in (None, AUTO):
        # A number that was given to `load` has been taken off already.
        already, late = (one.settings.source.clock_offset_minutes for one in (before, source))
        records = shifted(records, float(late or 0) - (already if isinstance(already, float) else 0))
    if source.is_gridded:
        return check_block(records, source.modelled_irradiance).assign_attrs(records.attrs)
    if source.format.kind != "irradiance":
        return labelled(records, source, records.attrs["notes"], records.attrs["rejected"]).assign_attrs(checked=1)
    parts = dict(by_year(records))
    years = {year: check_year(part, source, _neighbour(year, parts)) for year, part in parts.items()}
    return of_years(years, _with_findings(source, years, "clock_error_minutes"), records.attrs).assign_attrs(checked=1)


def check_year(records: xr.Dataset, source: Source, neighbour: xr.Dataset | None = None) -> xr.Dataset:
    """The part of `check` for one year of irradiance.

    Some hours that spill over from a `neighbour` are checked together with its nearest months, so that they share its
    clock and its beam's plane. What is wrong with them is told of the neighbour.
    """
    keys, station = source.format.keys, source.site().station
    expected = Expected(read_options(source.settings), keys, source.modelled_irradiance, source.headings or {})
    if neighbour is None:
        return check_irradiance(records, station, expected)
    near = neighbour.isel(time=abs(neighbour["time"].values - records["time"].values[0]) < _NEAR_A_SPILL)
    own = {"spilled": ("time", np.ones(records.sizes["time"]))}
    both = joined([near, records.assign(own)]).sortby("time")
    checked = check_irradiance(both, station, expected)
    spilled = checked.isel(time=checked["spilled"].values == 1).drop_vars("spilled")
    return spilled.assign_attrs(faults=[], notices=[]) if spilled.sizes["time"] else check_year(records, source)


def _neighbour(year: str, parts: Mapping[str, xr.Dataset]) -> xr.Dataset | None:
    other = spilled_from(year, parts[year])
    return parts[other] if other and other in parts and not spilled_from(other, parts[other]) else None


def retrieve(
    records: xr.Dataset,
    *,
    method: str | None = None,
    aerosol: str | xr.Dataset | AerosolChoice | None = None,
    instrument: str | None = None,
    irradiance: str | None = None,
    coefficients: str | PathLike[str] | None = None,
    pyrheliometer: xr.Dataset | None = None,
) -> xr.Dataset:
    """Find each record's circumsolar ratio (CSR), by the method of its kind.

    Parameters
    ----------
    records : Dataset
        From `check`.
    method : str, optional
        For irradiance, "aerosol-cloud" by default, or "diffuse-ratio", "beam-only" or "neumann". For an SPI, "direct"
        by default, or "buie" or "thesis".
    aerosol : str or Dataset, optional
        For irradiance: "dust", "mixed", "fine" or "none", or aerosol depths from `load`.
    instrument : str, optional
        The instrument that made the records, such as "chp1"; by default the one that their files name.
    irradiance : {"measured", "modelled"}, optional
        Modelled irradiance gets a wider uncertainty. By default the format tells.
    coefficients : path, optional
        A file of ``sunshape calibrate``.
    pyrheliometer : Dataset, optional
        For sunshapes: the checked irradiance at the same station, which gives them their brightness.

    Returns
    -------
    suns : Dataset
        ``csr`` from 0.275 to 3.2 degrees and its standard uncertainty ``csr_uncertainty`` as fractions, ``beam`` in
        W/m2, and ``quality``. Measured sunshapes also have their ``radiance`` on ``ring``; modelled ones have their
        ``cloud_share``, ``cloud_depth`` and ``aerosol_depth``.
    """
    if "direct_horizontal" in getattr(records, "variables", ()):
        raise SunshapeError("these records have no DNI yet; give them to `check` first")
    records, source = taken(records)
    if source.format.kind == "aerosol-depth":
        raise SunshapeError(f"{source.name} holds aerosol depths, which give no CSR; give it as irradiance's `aerosol`")
    if not isinstance(aerosol, xr.Dataset | AerosolChoice | None) and str(aerosol) not in AEROSOL_KINDS:
        raise SunshapeError(f"`aerosol` is one of {', '.join(AEROSOL_KINDS)}, or aerosol depths that `load` has read")
    file = None if coefficients is None else fspath(coefficients)
    key = AEROSOL_RECORDS if isinstance(aerosol, xr.Dataset) else aerosol if isinstance(aerosol, str) else None
    source = source.with_keys(
        method=method, instrument=instrument, irradiance=irradiance, coefficients=file, aerosol=key
    )
    choice = aerosol if isinstance(aerosol, AerosolChoice) else AerosolChoice.of_key(source.settings.source.aerosol)
    before, depths, dni = dict(records.attrs), {}, {}
    if before.get("checked") == 0 and source.format.kind == "irradiance":
        before["notes"] = [*before["notes"], _UNCHECKED]
    if isinstance(aerosol, xr.Dataset):
        (source, choice, before), depths = _with_aerosol_depths(source, aerosol, before), dict(by_year(aerosol))
    if pyrheliometer is not None:
        other, dni = source_of(pyrheliometer), dict(by_year(pyrheliometer))
        source = source.with_pyrheliometer(lambda year: other.site(year).pyrheliometer)

    def of_year(year: str, part: xr.Dataset) -> xr.Dataset:
        known = [one for name, one in depths.items() if year in (name, TYPICAL)]
        site = replace(source.site(year), aerosol=replace(choice, records=joined(known)) if known else choice)
        part, ranges = part.drop_attrs(deep=False), row_ranges(part.sizes["time"], source.method)
        blocks = [retrieve_rows(part, rows, source.method, site) for rows in ranges]
        return finish_year(blocks or [source.method.retrieve(part, site)], source.method, site, dni.get(year))

    if source.is_gridded:
        suns = source.method.retrieve(records, replace(source.site(), aerosol=choice))
        return suns.assign_coords(records.coords).assign_attrs(records.attrs)
    years = {year: of_year(year, part) for year, part in by_year(records)}
    return of_years(years, _with_findings(source, years, "monthly_error", "site_error"), before)


def row_ranges(count: int, method: Method) -> list[tuple[int, int]]:
    """The blocks in which a costly method takes so many records; none for any other."""
    blocks = max(round(count / method.block_records), 1) if method.block_records else 0
    return list(pairwise(np.linspace(0, count, blocks + 1).astype(int).tolist()))


def retrieve_rows(records: xr.Dataset, rows: tuple[int, int], method: Method, site: Site) -> xr.Dataset:
    """The part of `retrieve` that a run spreads over its workers: one of the `row_ranges`."""
    return method.retrieve(method.take_block(records, *rows), site)


def finish_year(blocks: Sequence[xr.Dataset], method: Method, site: Site, dni: xr.Dataset | None) -> xr.Dataset:
    """The rest of `retrieve`: a year's blocks as one series, with the method's errors unless it has found its own."""
    year = method.finish(joined(blocks), site, dni)
    return year.assign_attrs({"monthly_error": method.monthly_error, "site_error": method.site_error} | year.attrs)


def intercept(suns: xr.Dataset, *collectors: CollectorLike | Mapping[str, CollectorLike]) -> xr.Dataset:
    """Work out the share of each record's DNI that reaches each collector's receiver.

    A measured sunshape is weighted ring by ring, whatever its ``csr`` says. A modelled one has the aureole of its
    cause, at its CSR.

    Parameters
    ----------
    suns : Dataset
        From `retrieve`.
    *collectors : str, dict, Trough, Dish or the like
        Built-in names, the keys of a catalog's collector, the collectors themselves, or a dict of any of those by
        name. The default is "eurotrough" and "dish-1000".

    Returns
    -------
    factors : Dataset
        `suns`, and on ``collector`` and ``time``: the ``intercept_factor`` against the pyrheliometer, the intercepted
        shares ``gamma_s`` of the disk and ``gamma_c`` of the aureole, the ``incidence`` in degrees, and the
        ``aperture_irradiance`` in W/m2. They and the sun's place are NaN where a record has no CSR.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-1 to 7-5.
    """
    suns, source = taken(suns, "csr", "these records have no CSR yet; give them to `retrieve` first")
    require_ratios(suns)
    optics = optics_by_name(collectors)

    def of_year(year: str | None, part: xr.Dataset) -> xr.Dataset:
        part = part.drop_dims("collector", errors="ignore").assign_attrs(site_attributes(source.site(year)))
        return collectors_side_by_side(with_sun(part, only_with_csr=True), optics)

    if source.is_gridded:
        return of_year(None, suns)
    years = {year: of_year(year, part).drop_attrs(deep=False) for year, part in by_year(suns)}
    own = [name for name in optics if name not in built_in_names(collectors)]
    return _by_name(of_years(years, source, suns.attrs)).assign_attrs(own_collectors=own)


def sums(
    factors: xr.Dataset,
    *,
    thresholds: Iterable[float] = DEFAULT_THRESHOLDS,
    collectors: Mapping[str, CollectorLike] | None = None,
) -> dict[str, xr.Dataset]:
    """Add up the energies of the good records, year by year. Every long-term value is a ratio of these sums.

    Parameters
    ----------
    factors : Dataset
        From `intercept`.
    thresholds : list of float
        A record counts for the CSR if its beam exceeds a threshold, and for an intercept factor if its intercepted
        irradiance does. [W/m2]
    collectors : dict, optional
        Those that are not built in, by name. Only a published table needs them again, since its optics depend on
        the threshold.

    Returns
    -------
    sums : dict of Dataset
        By year, as in "2024" or "typical". Each has ``beam_sum``, ``circumsolar_sum``, ``aperture_sum``,
        ``intercepted_sum`` and more in Wh/m2, on ``month``, ``solar_hour`` and ``threshold``.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-10.
    """
    factors, source = taken(factors, "intercept_factor", _NO_FACTORS)
    if "collector" not in factors.dims:
        raise SunshapeError("these records have no axis `collector`; choose a single one with a list")
    levels = np.unique(np.array(thresholds, float))
    require_range("the number of thresholds", len(levels), 1, 20)
    for level in levels[[0, -1]]:
        require_range("the threshold", level, 0, 1400, "W/m2")
    if source.is_gridded:
        return {next(iter(source.years)): cell_sums(factors, levels, source.site())}
    names = factors["collector_id"].values.tolist()
    optics = {}
    if is_monthly_table(factors):
        own = np.atleast_1d(factors.attrs.get("own_collectors", []))
        if lacking := [name for name in names if name in own and name not in (collectors or {})]:
            raise SunshapeError(f"a table needs its collectors again; add collectors={{{lacking[0]!r}: ...}}")
        optics = optics_by_name([{name: (collectors or {}).get(name, name) for name in names}])

    def of_year(year: str, part: xr.Dataset) -> xr.Dataset:
        found = source.years[year]
        counting = Counting(levels, source.is_continuous, year == TYPICAL, found.clock_error_minutes)
        errors = {"monthly_error": found.monthly_error, "site_error": found.site_error}
        total = yearly_sums(part.assign_attrs(errors), optics, counting, source.site(year))
        return total.assign_attrs(factors.attrs)

    return {year: of_year(year, part) for year, part in by_year(factors)}


def long_term(
    factors: xr.Dataset | Mapping[str, xr.Dataset],
    *,
    thresholds: Iterable[float] = DEFAULT_THRESHOLDS,
    period: Period | Mapping[str, Any] | None = None,
    collectors: Mapping[str, CollectorLike] | None = None,
) -> xr.Dataset:
    """Long-term values as ratios of `sums`, in which each calendar month counts once.

    Parameters
    ----------
    factors : Dataset, or dict of Dataset
        From `intercept`; or from `sums`, whose thresholds then hold. Beside real years, a typical one is left out.
    thresholds : list of float
        As for `sums`. [W/m2]
    period : dict, optional
        The first and last month that count, as in ``{"start": "2020-03", "end": "2023"}``.
    collectors : dict, optional
        As for `sums`.

    Returns
    -------
    summary : Dataset
        ``csr`` on ``threshold``; ``intercept_factor`` and ``circumsolar_loss`` on ``collector`` and ``threshold``; the
        same with ``_monthly``, ``_hourly`` and ``_yearly``; and uncertainties, their terms and the hours of data.
        All ratios are fractions. They are the variables of a lake's climatology.

    Examples
    --------
    >>> import pathlib, pvlib
    >>> from sunshape_core import chain
    >>> records = chain.check(chain.load(pathlib.Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"))
    >>> summary = chain.long_term(chain.intercept(chain.retrieve(records), "eurotrough"))
    >>> round(summary["intercept_factor"].sel(collector="eurotrough", threshold=50).item(), 2)
    0.93
    """
    years = sums(factors, thresholds=thresholds, collectors=collectors) if isinstance(factors, xr.Dataset) else factors
    require_alike(years.values())
    last = list(years.values())[-1]
    source = source_of(last)
    span = period if isinstance(period, Period) else YamlFile.of_values(period or {}).parse(TypeAdapter(Period))
    counted = {0 if year == TYPICAL else int(year): years[year] for year in counted_years(years, span)}
    basis = ratios.Basis(source.site().missed(), source.is_continuous, 0 in counted, span)
    results = ratios.of_station(counted, basis)
    notes = [*last.attrs["notes"], *ratios.coverage_notices(results)]
    notes += ["the period does not apply to a typical year"] * (isinstance(period, Mapping) and 0 in counted)
    losses = CheckLosses.of(source.settings.method, [one.attrs.get("account", {}) for one in years.values()])
    notes += [losses.losses()] if losses and losses.is_worth_a_note() else []
    return _by_name(labelled(described(results), source, notes, last.attrs["rejected"]))


def counted_years(years: Iterable[str], period: Period) -> list[str]:
    """Those that the period touches, or else any one. Beside real years, a typical one would count twice."""
    real = [year for year in years if year != TYPICAL]
    return [year for year in real if period.touches(int(year))] or real[:1] or [TYPICAL]


def _by_name(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.assign_coords(collector=dataset["collector_id"].values)


def _with_findings(source: Source, years: Mapping[str, xr.Dataset], *names: str) -> Source:
    """With those attributes of each year's result."""
    found = {year: source.with_year(year, **{name: part.attrs[name] for name in names}) for year, part in years.items()}
    return source.model_copy(update={"years": {year: one.years[year] for year, one in found.items()}})


def _with_aerosol_depths(
    source: Source, depths: xr.Dataset, before: dict[str, Any]
) -> tuple[Source, AerosolChoice, dict[str, Any]]:
    """A CSR that rests on simulated aerosol is simulated."""
    other = source_of(depths)
    if other.settings.source.format != AEROSOL_FORMAT:
        raise SunshapeError(f"{other.name} holds no aerosol depths; load it with format='aerosol'")
    far = (
        distant_aerosol_notices(distance_km(source.station, other.station)) if source.station and other.station else []
    )
    notes = [*before["notes"], *far, *(f"Of {AEROSOL_RECORDS}: {text}" for text in depths.attrs["notes"])]
    before = {"notes": notes, "rejected": [*before["rejected"], *depths.attrs["rejected"]]}
    source = source.model_copy(update={"evidence": "simulated"}) if other.evidence == "simulated" else source
    return (
        source,
        AerosolChoice(source=source.settings.source.aerosol, by_photometer=other.evidence == "measured"),
        before,
    )
