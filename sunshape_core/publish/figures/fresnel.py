"""A linear Fresnel field in cross-section, over what each of its rows loses."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...optics.fresnel.field import LinearFresnel, pivots_m, rows_under_sun, sun_angles_rad
from ...optics.fresnel.section import Section
from ...physics.profile import Profile
from ...physics.pyrheliometer import FieldOfView


def fresnel_figure(
    fresnel: LinearFresnel, sun: Profile, view: FieldOfView, azimuth_deg: float, elevation_deg: float, title: str
) -> Figure:
    section, acceptance, reflected = rows_under_sun(fresnel, sun.edges_rad, azimuth_deg, elevation_deg)
    figure = Figure(figsize=(9, 7.2), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    _draw_field(above, fresnel, section)
    across, _ = sun_angles_rad(fresnel.axis, *np.radians([elevation_deg, azimuth_deg]))
    arrow = {"xycoords": "axes fraction", "textcoords": "offset points", "arrowprops": {"arrowstyle": "->"}}
    above.annotate("sunlight", (0.14, 0.8), 56 * np.array([np.sin(across), np.cos(across)]), ha="center", **arrow)
    of_disk = sun.irradiance(0, sun.disk_rad, acceptance) / sun.irradiance(0, sun.disk_rad)
    factor = sun.irradiance(acceptance=acceptance) / view.dni(sun)
    spilled, lost = np.where(reflected > 0, 100 * np.array([1 - of_disk, of_disk - factor]), np.nan)
    pivots, width_m = pivots_m(fresnel), 0.45 * fresnel.mirror_width_m
    below.bar(pivots - width_m / 2, spilled, width_m, color="0.65", label="lost under a bare disk")
    below.bar(pivots + width_m / 2, lost, width_m, color="C3", label="more with circumsolar light")
    below.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    side = "east" if fresnel.axis == "north-south" else "north"
    below.set(xlabel=f"m {side} of the receiver", ylabel="% of the row's\nreflected light")
    figure.suptitle(title, parse_math=False, fontsize=11)
    return figure


def _draw_field(axes: Axes, fresnel: LinearFresnel, section: Section) -> None:
    x_m, z_m, ray, height_m = section.x_m[0], section.z_m[0], section.ray_rad[0], fresnel.receiver_height_m
    reflects, shaded = section.weight[0] > 0, section.sunlit[0] == 0
    for row in np.flatnonzero(reflects.any(1)):
        x, z, angle = (values[row, reflects[row]][[0, -1]] for values in (x_m, z_m, ray))
        arrival = x + (height_m - z) * np.tan(angle.clip(-1.55, 1.55))
        axes.fill([*x, *arrival[::-1]], [*z, height_m, height_m], color="gold", alpha=0.3, linewidth=0)
    parts = {"reflecting": ("C0", reflects), "shaded": ("k", shaded), "blocked": ("C1", ~reflects & ~shaded)}
    for label, (colour, strips) in parts.items():
        # A gap after each row keeps the line from joining it to the next.
        drawn = np.pad(np.where(strips, [x_m, z_m], np.nan), ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
        axes.plot(*drawn.reshape(2, -1), colour, linewidth=2.5, solid_capstyle="butt", label=label)
    aperture = np.array([-0.5, 0.5]) * fresnel.receiver_width_m
    axes.plot(aperture, [height_m] * 2, "C3", linewidth=4, solid_capstyle="butt", label="aperture")
    axes.legend(frameon=False, loc="upper right")
    # Wide enough that equal scales leave room for the receiver.
    left_m, right_m = min(x_m.min(), aperture[0]), max(x_m.max(), aperture[1])
    half_span_m = max(0.54 * (right_m - left_m), 1.1 * (height_m + fresnel.mirror_width_m))
    axes.set(xlim=(left_m + right_m) / 2 + np.array([-1, 1]) * half_span_m, ylabel="m above the pivots")
    axes.set_aspect("equal", adjustable="datalim")
