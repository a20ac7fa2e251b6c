"""One scan of a Sunshape Profiling Irradiometer: sweeps, fit, residuals and the retrieved profile."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...catalog.instruments import SpiEntry
from ...physics.rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD
from ...physics.sunshapes import standard_scan
from ...quality import Quality
from ...retrieval.method import Site
from ...retrieval.spi.first_look import first_look
from ...retrieval.spi.product import SpiMethod
from ...retrieval.spi.scans import group_scans


def scan_figure(sweeps: xr.Dataset, retrieval: xr.Dataset, site: Site, method: SpiMethod, title: str) -> Figure:
    assert isinstance(site.instrument, SpiEntry)
    scans = group_scans(sweeps, site.instrument, site.station)[:1]
    figure = Figure(figsize=(12, 6), layout="constrained")
    axes = figure.subplot_mosaic(
        [["sweeps", "profile"], ["residuals", "profile"]], height_ratios=(3, 1), width_ratios=(3, 2)
    )
    axes["residuals"].sharex(axes["sweeps"])
    position = np.degrees(scans.band_rad - scans.hour_angle_rad)[0]
    order = np.broadcast_to(np.arange(position.shape[0])[:, None], position.shape)
    dots = axes["sweeps"].scatter(position, scans.signal[0], 7, order + 1, cmap="viridis", linewidths=0)
    figure.colorbar(dots, ax=axes["sweeps"], label="sweep", location="top", shrink=0.4, aspect=30)
    axes["sweeps"].set(ylabel="signal, mV")
    axes["residuals"].set(xlabel="shade's hour angle less the sun's, degrees", ylabel="residual, mV")

    flags = ", ".join(str(bit.name).lower().replace("_", " ") for bit in Quality(int(retrieval["quality"])))
    result = "not fitted"
    if np.isfinite(retrieval["csr"]):
        shapes = method.shapes_for(scans, site)
        fit = method.fit(scans, shapes, first_look(scans, shapes.spi))
        steady = (fit.model[0] / fit.gains[0, :, None]).ravel()
        along = [index for index in np.argsort(position.ravel()) if np.isfinite(steady[index])]
        axes["sweeps"].plot(position.ravel()[along], steady[along], "C3", linewidth=0.8, label="fit")
        axes["sweeps"].legend(frameon=False)
        axes["residuals"].scatter(position, (scans.signal - fit.model)[0], 5, order, cmap="viridis", linewidths=0)
        axes["residuals"].axhline(0, color="C3", linewidth=0.8)
        _draw_profile(axes["profile"], retrieval)
        result = (
            f"CSR {float(retrieval['csr']):.3f} ± {float(retrieval['csr_uncertainty']):.3f}, beam"
            f" {float(retrieval['beam']):.0f} W/m², offset {float(retrieval['band_offset']):+.2f}°"
        )
    figure.suptitle(f"{title}\n{result}{f'; flagged: {flags}' if flags else ''}", parse_math=False)
    return figure


def _draw_profile(axes: Axes, retrieval: xr.Dataset) -> None:
    standard = standard_scan(float(retrieval["csr"]))
    comparable = (
        np.where(standard.radiance > 0, standard.radiance, np.nan) * float(retrieval["beam"]) / standard.irradiance()
    )
    axes.loglog(retrieval["ring"], retrieval["radiance"], "C3.-", markersize=3, label="retrieved")
    axes.loglog(retrieval["ring"], comparable, "0.5", linestyle="--", label="LBL's standard scan at this CSR")
    for edge in (DISK_EDGE_RAD, AUREOLE_EDGE_RAD):
        axes.axvline(np.degrees(edge), color="0.85", zorder=0)
    axes.set(xlabel="angle from the sun's centre, degrees", ylabel="radiance, W/m²/sr", xlim=(0.03, 10))
    axes.legend(frameon=False)
