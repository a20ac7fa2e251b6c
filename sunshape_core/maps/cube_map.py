"""The results of a gridded source on a map, with their bias corrected by stations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import expit

from ..climatology.budget import ENDINGS, term_name
from ..optics.intercept import linear_intercept_factor, linear_sensitivity
from ..physics.aureoles import ByCause
from ..physics.rings import Floats
from ..physics.sphere import nearest_cells
from .fields import Fields, as_logit, logit_errors
from .places import Places

TILE_ROWS, TILE_COLUMNS = 32, 64

#: Assumed: the error in logit CSR from the gridded irradiance, once for the whole grid and once locally.
_BIAS_SPREAD = 0.2
_BIAS_RANGE_KM = 500.0
#: Of a station's uncertainty, the part that it never shares with the grid.
_OWN_SHARE = 0.2


@dataclass(frozen=True)
class Cube:
    """The long-term values of a gridded source.

    Parameters
    ----------
    lat, lon : ndarray
        The centres of its cells, rising. [degrees]
    tile : callable
        Gives the values of one tile, by its row and column among the tiles.
    missed : ByCause
        The shares of the aureole that the source's DNI leaves out. [unitless]
    """

    lat: Floats
    lon: Floats
    tile: Callable[[int, int], xr.Dataset]
    missed: ByCause

    def at(self, lat: Floats, lon: Floats) -> xr.Dataset:
        """The values of the cells that hold the places, on `cell`; blank outside the cube."""
        row, column = nearest_cells(self.lat, lat), nearest_cells(self.lon, lon, longitudes=True)
        inside = np.flatnonzero((row >= 0) & (column >= 0))
        # A place outside takes the first cell of one inside, and is then blanked.
        stand_in = inside[0] if inside.size else 0
        outside = np.ones(len(lat), bool)
        outside[inside] = False
        row, column = (np.where(outside, max(index[stand_in], 0), index) for index in (row, column))
        tiles, which = np.unique(np.c_[row // TILE_ROWS, column // TILE_COLUMNS], axis=0, return_inverse=True)
        parts = [
            self.tile(*tile)
            .drop_vars(["lat", "lon"])
            .isel(lat=("cell", row[which == index] % TILE_ROWS), lon=("cell", column[which == index] % TILE_COLUMNS))
            for index, tile in enumerate(tiles.tolist())
        ]
        values = xr.concat(parts, "cell", data_vars="all", coords="minimal", compat="override").drop_attrs()
        return values.isel(cell=np.argsort(np.argsort(which, kind="stable"))).where(xr.Variable("cell", ~outside))


def _long_term_bias(sources: xr.Dataset, on_grid: xr.Dataset) -> xr.DataArray:
    """The stations' logit CSR less the grid's. Where either lacks months, only those that both have count."""
    of_stations, of_cells = sources["csr_monthly"], on_grid["csr_monthly"]
    hours = on_grid["csr_monthly_hours"].where(of_stations.notnull() & of_cells.notnull(), 0)
    of_shared_months = as_logit(of_stations.weighted(hours).mean("month")) - as_logit(
        of_cells.weighted(hours).mean("month")
    )
    whole = (sources["months_covered"] == 12) & (on_grid["months_covered"] == 12)
    return (as_logit(sources["csr"]) - as_logit(on_grid["csr"])).where(whole, of_shared_months)


class CubeMap:
    """A gridded source on a map. Its bias against stations is kriged in logit CSR, and taken out.

    Parameters
    ----------
    cube : Cube
        The source's long-term values.
    sources : Dataset or None
        The stations' climatology. Without it nothing is corrected, and the assumed bias widens the uncertainty.
    """

    def __init__(self, cube: Cube, sources: xr.Dataset | None) -> None:
        self._cube, self._biases, self._of_input = cube, {}, {}
        self.station_count = 0
        if sources is None:
            return
        self._stations = Places.at(sources["lat"].values, sources["lon"].values)
        on_grid = cube.at(self._stations.lat, self._stations.lon).rename(cell="source")
        biases = _long_term_bias(sources, on_grid), as_logit(sources["csr_monthly"]) - as_logit(on_grid["csr_monthly"])
        self.station_count = int(biases[0].notnull().any("threshold").sum())
        for ending, bias in zip(ENDINGS, biases, strict=True):
            name = f"csr{ending}"
            error = sources[f"{name}_uncertainty"]
            # A modelled station has the model's error in common with the grid, and so tells the bias better.
            # Where the grid is as brief as the station, so it is with their weather, whose error grows with the CSR.
            as_brief = on_grid[f"{name}_hours"] <= 2 * sources[f"{name}_hours"]
            of_grid = on_grid[f"{name}_uncertainty"] * (sources[name] / on_grid[name]).clip(min=1).where(as_brief, 1)
            shared = of_grid**2 * (sources["evidence"] == "modelled")
            own = (error**2 - shared).clip(min=(_OWN_SHARE * error) ** 2) ** 0.5
            # Modelled weather files have their error in common, however many correct the grid.
            csr, of_input = sources[name], sources[term_name("input", ending)].clip(max=own)
            errors, self._of_input[name] = logit_errors(csr, own, of_input), (of_input / (csr * (1 - csr))).fillna(0)
            self._biases[name] = Fields.fit(self._stations, bias, errors, _BIAS_SPREAD, _BIAS_RANGE_KM, about_zero=True)

    def at(self, lat: Floats, lon: Floats) -> xr.Dataset:
        """The corrected values at some places. Intercept factors follow the CSR by the linear model.

        Parameters
        ----------
        lat, lon : ndarray
            North and east. [degrees]

        Returns
        -------
        values : Dataset
            On `cell`, and NaN outside the grid.

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-3.
        """
        maps = self._cube.at(lat, lon)
        for ending in ENDINGS:
            csr, factor, loss = (f"{name}{ending}" for name in ("csr", "intercept_factor", "circumsolar_loss"))
            before = after = maps[csr]
            error: xr.DataArray | float = _BIAS_SPREAD * 2**0.5
            if self._biases:
                shared = self._of_input[csr]
                bias, own, carried = self._biases[csr].predict(Places.at(lat, lon), shared, shared.expand_dims("term"))
                after = expit(as_logit(before) + bias).fillna(before)
                error = ((own**2 + carried[0] ** 2) ** 0.5).fillna(error)
            gammas, missed = (maps[f"gamma_s{ending}"], maps[f"gamma_c{ending}"]), self._cube.missed.standard
            corrected, uncorrected = (
                xr.apply_ufunc(linear_intercept_factor, *gammas, one, missed) for one in (after, before)
            )
            added = after * (1 - after) * error
            slope = xr.apply_ufunc(linear_sensitivity, *gammas, after, missed)
            maps[csr], maps[factor] = after, maps[factor] + (corrected - uncorrected)
            maps[loss] = maps[loss] - (corrected - uncorrected) / gammas[0]
            maps[term_name("input", ending)] = added
            maps[f"{csr}_uncertainty"] = np.hypot(maps[f"{csr}_uncertainty"], added)
            maps[f"{factor}_uncertainty"] = np.hypot(maps[f"{factor}_uncertainty"], slope * added)
            for name in (csr, factor):
                maps[f"{name}_hours"] = maps[f"{name}_hours"].where(maps[name].notnull())
        return maps.drop_vars([f"gamma_{part}{ending}" for part in "sc" for ending in ENDINGS])
