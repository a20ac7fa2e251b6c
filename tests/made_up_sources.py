"""A small simulated file for every kind of source. The library has no part in making them."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

import sunshape_core as core
from helpers import PVLIB_DATA, ROOT, STATION, csv_source, run_catalog, write_catalog
from sky_helpers import behind_cloud, changing_sky, power_law_radiance, power_law_sweeps, solar_position, stamps

#: Raise it when these files, or the statistics that are recorded of their products, change.
VERSION = 1

#: The aureole of each made-up sun: its CSR, and the slope of its power law.
SUNS = ((0.03, -1.5), (0.12, -2.2), (0.35, -2.5))
SUN_TIMES = pd.to_datetime(["2021-04-04 09:00", "2021-04-04 11:50", "2021-07-05 14:30"])
SPI_INSTRUMENTS = {
    "band": {"slit_width_mm": 0.5},
    "half-globe": {"slit_width_mm": 0.3, "shade": "half-globe"},
    "slotted-globe": {"receiver": "point", "shade": "slotted-globe", "band_width_deg": 0.45},
    "whole-sky": {"receiver": "point", "shade": "slotted-globe", "band_width_deg": 2.1, "step_deg": 2.1},
}
AERONET_NM = (440, 675, 870, 1020)
AERONET_RADII_UM = np.geomspace(0.05, 15, 22)


def _minutes(**keys):
    """Minutes with their deviation, a gap and a fault of each instrument; then, within an hour, a longer step."""

    def write(folder):
        sky = changing_sky(stamps("2021-05-31", 2, 1), seed=1)
        sky["dni_std"] = (sky["dni"].diff().abs().fillna(0) * 0.8).round(1)
        sky.loc["2021-05-31 09:00":"2021-05-31 09:30", "ghi"] *= 1.2
        sky.loc["2021-06-01 07:00":"2021-06-01 08:10", "dni"] = 412.0
        sky.loc["2021-06-01 09:00":"2021-06-01 09:02", "dni"] = 5000.0
        sky = sky.drop(sky["2021-05-31 13:00":"2021-05-31 13:40"].index)
        sky[:"2021-06-01 12:19"].to_csv(folder / "minutes-1.csv")
        later = sky["2021-06-01 12:20":].resample("10min").mean().shift(freq="5min")
        later.loc["2021-06-01 16:00":, ["ghi", "dhi"]] = np.nan
        later.to_csv(folder / "minutes-2.csv")
        return csv_source("minutes-*.csv", label="middle", **keys)

    return write


def years_of_means():
    """Half-hourly means of weeks of two years, the second hazier. Some have DNI alone, lack it, or do not close."""
    spells = (("2020-01-10", 8), ("2020-06-20", 11), ("2021-01-05", 12), ("2021-06-03", 6))
    sky = pd.concat(changing_sky(stamps(first, days, 30), seed=days) for first, days in spells)
    sky = behind_cloud(sky, 0.3 * (sky.index.year == 2021))
    sky.loc["2021-01-07":"2021-01-08", ["ghi", "dhi"]] = np.nan
    sky.loc["2020-06-22", "ghi"] *= 1.2
    sky.loc["2020-06-25 09:00":"2020-06-25 15:00", "dni"] = np.nan
    # So that no DNI lies on the edge of a band.
    return sky * 1.0001


def _means(**keys):
    def write(folder):
        years_of_means().to_csv(folder / "means.csv")
        return csv_source("means.csv", label="middle", **keys)

    return write


def aerosol(folder):
    time = pd.date_range("2020-06-20", periods=60, freq="3h", tz="UTC").delete(slice(20, 25))
    course = np.sin(np.arange(len(time)) / 5)
    table = pd.DataFrame({"aod_500": 0.17 + 0.14 * course, "angstrom": 0.8 - 0.5 * course}, time)
    table.round(3).rename_axis("time").to_csv(folder / "aerosol.csv")
    return {"format": "aerosol", "files": "aerosol.csv"}


def late_and_horizontal(folder):
    """The beam on the ground, with stamps that are 15 minutes late and are left so."""
    sky = changing_sky(stamps("2021-03-10", 18, 30), seed=3)
    sky.assign(dni=sky["ghi"] - sky["dhi"]).shift(freq="15min").round(1).to_csv(folder / "late.csv")
    return csv_source("late.csv", label="middle", aerosol="dust")


def daylight_saving(folder):
    sky = changing_sky(stamps("2021-03-14", 30, 30), seed=4)
    sky.index += pd.to_timedelta(1 * (sky.index > "2021-03-28"), "h")
    sky.to_csv(folder / "summer.csv")
    return csv_source("summer.csv", label="middle", clock_offset_minutes="auto", method="diffuse-ratio")


@cache
def faulty_spells():
    """Spells of pvlib's typical years and of simulated weather with random mistakes, each with its place."""
    random, years, spells = np.random.RandomState(8), [], []
    for name in ("723170TYA.CSV", "703165TY.csv"):
        weather, site = pvlib.iotools.read_tmy3(PVLIB_DATA / name, coerce_year=2021)
        years.append((weather[["dni", "ghi", "dhi"]].shift(freq="-30min").tz_convert(None).astype(float), site))
    years.append((changing_sky(stamps("2021-01-01", 200, 20), seed=9), STATION))
    for number in range(240):
        year, site = years[number % 3]
        count = int(np.exp(random.uniform(np.log(30), np.log(4000))))
        first = random.randint(len(year) - count)
        sky = year.iloc[first : first + count] * (
            1 + random.choice([0, 0.03, 0.1]) * random.standard_normal((count, 3))
        )
        if random.rand() < 0.3:
            sky["dni"] = sky["ghi"] - sky["dhi"]
        sky[[[], ["dhi"], ["ghi", "dhi"]][random.randint(3)]] = np.nan
        late = random.choice([0, 0, 8, 14, -27, 60, -200]) + random.choice([0, 0, 9, 22, 60]) * (
            np.arange(count) > random.randint(count)
        )
        spells.append((sky.set_axis(sky.index + pd.to_timedelta(late, "min")), site["latitude"], site["longitude"]))
    return spells


def misplaced_spells():
    """Some of those, also in a wrong unit or with a lost sign."""
    random = np.random.RandomState(11)
    for sky, latitude, longitude in [spell for spell in faulty_spells() if 100 < len(spell[0]) < 2500][:60]:
        factor = random.choice([1, 1, random.uniform(0.2, 2.5), np.exp(random.uniform(-10, -6))])
        signs = random.choice([1, 1, 1, -1], 2)
        yield sky * [factor, *[random.choice([factor, 1])] * 2], signs[0] * latitude, signs[1] * longitude


def _spoilt(table):
    """The first scan loses samples and sweeps, the second drifts under thin cloud, and the third is noisy."""
    random, signal = np.random.RandomState(10), table.iloc[:, 2:].to_numpy(copy=True)
    signal[:26][random.rand(26, 41) < 0.1] = np.nan
    signal[26:52] *= 1 + 0.02 * random.standard_normal((26, 1))
    signal[52:] += 0.03 * np.nanmax(signal) * random.standard_normal((26, 41))
    table.iloc[:, 2:] = signal.round(4)
    return table.drop(table.index[[3, 4, 25]])


def _spi(instrument, method, spoilt=False):
    def write(folder):
        keys = {"shade": "band", "band_width_deg": 8.5, "slit_width_mm": 0, "step_deg": 0.45} | SPI_INSTRUMENTS[
            instrument
        ]
        shade = keys["shade"], keys["band_width_deg"], -1.3 if spoilt else 0.1
        # Without noise, the fit rests on its own least.
        noise = 0.001 * (instrument != "half-globe")
        table = power_law_sweeps(SUN_TIMES, SUNS, *shade, noise, keys["slit_width_mm"], keys["step_deg"])
        table, name = (_spoilt(table), f"{instrument}-spoilt.dat") if spoilt else (table, f"{instrument}.dat")
        names = ",".join(["TIMESTAMP", *table])
        header = f"TOA5,SPI_SIMULATED,CR1000,0,none,tests,0,Sweeps\n{names}\nTS,,{',mV' * 41}\n{',Smp' * 43}\n"
        (folder / name).write_text(header + table.to_csv(header=False, na_rep="NAN"))
        source = {"station": "here", "format": "spi", "files": name, "timezone": "UTC"}
        return source | {"instrument": f"spi-{instrument}", "method": method}

    return write


def _profiles(name, angles_deg, noise=0.0, flat_within_deg=0.0, ends_deg=(90, 90, 90), **keys):
    def write(folder):
        rows = np.array([power_law_radiance(angles_deg, *sun) for sun in SUNS]) * 800
        rows *= 1 + noise * np.random.RandomState(5).standard_normal(rows.shape)
        rows *= np.where(angles_deg > 0.27, np.hypot(1, flat_within_deg / angles_deg.clip(0.27)) ** -1.5, 1)
        rows[angles_deg > np.array(ends_deg)[:, None]] = np.nan
        # In April the Earth is 1 AU from the sun.
        time = pd.date_range("2021-04-04 11:00", periods=3, freq="10min", name="time")
        table = pd.DataFrame(rows, time, pd.Index(angles_deg.round(6), name="angle_deg")).stack().rename("radiance")
        table.dropna().to_csv(folder / f"{name}.csv", float_format="%.6g")
        return {"station": "here", "format": "profile", "files": f"{name}.csv", "timezone": "UTC", **keys}

    return write


def lbl_scans(folder):
    edges = np.r_[0:30:1.5, 30:192.1:4.5] / 60
    lines = []
    for number, sun in enumerate(SUNS):
        radiance = 800 * power_law_radiance((edges[1:] + edges[:-1]) / 2, *sun)
        disk, aureole = (part.sum() for part in np.split(radiance * np.pi * np.diff(np.radians(edges) ** 2), [11]))
        data = ["Time:", f"Flags:{'':11}00{number // 2}00 00000", "", "Pyrheliometer:    790.0", ""]
        data += [f"SolRad: {disk:7.1f} Circum: {aureole:6.1f}  C/(C+S): {aureole / (disk + aureole):10.7f}", ""]
        data += [" " + "".join(f"{one:10.3E}" for one in radiance[first : first + 5]) for first in range(0, 56, 5)]
        numbers = (*range(1, 8), *range(21, 25), *range(41, 49), 99)
        lines += [f" 1 2 77/10/01 09:{number}0 0  {n:02} {text}" for n, text in zip(numbers, [*data, "-"], strict=True)]
    (folder / "lbl.txt").write_text("\n".join(lines) + "\n")
    return {"format": "lbl-rdb", "files": "lbl.txt"}


def inversions():
    """A fine haze, a mixture and a dust: dV/dln r in um3/um2, and the imaginary index of each."""
    fine, coarse = (np.exp(-0.5 * (np.log(AERONET_RADII_UM / um) / 0.5) ** 2) for um in (0.15, 2.5))
    return np.array([[0.03, 0.005], [0.012, 0.03], [0.004, 0.15]]) @ [fine, coarse], np.array([0.02, 0.006, 0.002])


def _aeronet(folder, name, columns):
    place = {f"Site_{key.title()}": value for key, value in STATION.items()}
    times = {"Date(dd:mm:yyyy)": SUN_TIMES.strftime("%d:%m:%Y"), "Time(hh:mm:ss)": SUN_TIMES.strftime("%H:%M:%S")}
    table = pd.DataFrame({"AERONET_Site": "Simulated", **times, **columns, **place})
    (folder / name).write_text("AERONET Version 3\n" + table.to_csv(index=False, float_format="%.6f"))
    return {"format": "aeronet", "files": name}


def size_distributions(folder):
    volumes, imaginary = inversions()
    columns = {f"{um:.6f}": volume for um, volume in zip(AERONET_RADII_UM, volumes.T, strict=True)}
    for nm in AERONET_NM:
        columns[f"Refractive_Index-Real_Part[{nm}nm]"] = [1.45, 1.5, 1.55 if nm < 1000 else -999]
        columns[f"Refractive_Index-Imaginary_Part[{nm}nm]"] = imaginary * (440 / nm) ** 0.5
    return _aeronet(folder, "sizes.all", columns)


def phase_functions(folder):
    """Henyey and Greenstein's."""
    asymmetry, columns = np.array([0.6, 0.75, 0.9]), {}
    for nm in AERONET_NM:
        columns[f"AOD_Extinction-Total[{nm}nm]"] = 0.2 * (nm / 500) ** -np.array([1.5, 0.9, 0.2])
        for degrees in (0, 1, 2, 4, 6, 9, 13, 20, 30, 45, 60, 90, 135, 180):
            below = 1 + asymmetry**2 - 2 * asymmetry * np.cos(np.radians(degrees))
            columns[f"{degrees:.6f}[{nm}nm]"] = (1 - asymmetry**2) / below**1.5
    return _aeronet(folder, "phases.all", columns)


def cube(folder):
    """Hourly means of four cells, across the end of a month."""
    time, latitudes, longitudes = stamps("2021-06-27", 6, 60), [36.0, 37.0], [-4.0, -3.0]
    cells = [
        changing_sky(time, int(lat - lon), STATION | {"latitude": lat, "longitude": lon})[["dni", "ghi"]]
        .to_xarray()
        .expand_dims(lat=[lat], lon=[lon])
        for lat in latitudes
        for lon in longitudes
    ]
    xr.combine_by_coords(cells).transpose("time", ...).to_netcdf(folder / "cube.nc")
    return {"format": "gridded", "files": "cube.nc", "label": "middle"}


def surfrad(folder):
    sky = changing_sky(stamps("2021-09-01", 1, 3), seed=6)
    zenith = solar_position(sky.index)["zenith"].to_numpy()
    end = sky.index.ceil("3min")
    columns = [end.year, end.day_of_year, end.month, end.day, end.hour, end.minute, end.hour + end.minute / 60, zenith]
    for values in (sky["ghi"], 0.2 * sky["ghi"], sky["dni"], sky["dhi"], *[0 * zenith] * 16):
        columns += [np.asarray(values), np.zeros(len(sky), int)]
    rows = pd.DataFrame(dict(enumerate(columns))).to_csv(sep=" ", header=False, index=False, float_format="%.2f")
    (folder / "surfrad.dat").write_text(f" Simulated\n 37.10 -2.40 500 m version 1\n{rows}")
    return {"format": "surfrad", "files": "surfrad.dat"}


def epw(folder):
    """Greensboro's typical year, with the stamps of one year."""
    weather, site = pvlib.iotools.read_tmy3(PVLIB_DATA / "723170TYA.CSV")
    start = pd.date_range("2001-01-01", periods=8760, freq="h")
    table = pd.DataFrame(0, start, range(35))
    table[[0, 1, 2, 3]] = np.c_[start.year, start.month, start.day, start.hour + 1]
    table[[13, 14, 15]] = weather[["ghi", "dni", "dhi"]].to_numpy()
    place = f"LOCATION,Greensboro,NC,USA,TMY3,0,{site['latitude']},{site['longitude']},{site['TZ']},{site['altitude']}"
    header = [place, *["COMMENTS 1,"] * 6, "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31", ""]
    (folder / "site.epw").write_text("\n".join(header) + table.to_csv(header=False, index=False))
    return {"format": "epw", "files": "site.epw"}


_DISK_DEG = np.linspace(0, 0.266, 20)

#: Each writes its files into a folder, and gives its entry in a catalog.
SOURCES = {
    "minutes": _minutes(),
    "minutes-simply": _minutes(method="diffuse-ratio"),
    "aerosol": aerosol,
    "means": _means(aerosol="aerosol"),
    "beam-only": _means(method="beam-only"),
    "neumann": _means(method="neumann"),
    "late": late_and_horizontal,
    "daylight-saving": daylight_saving,
    "typical-year": lambda folder: {"format": "tmy3", "files": str(PVLIB_DATA / "723170TYA.CSV")},
    "monthly-table": lambda folder: {
        "format": "monthly-csr",
        "files": str(ROOT / "catalogs/lbl_monthly_csr.csv"),
        "where": {"site": "barstow"},
    },
    "spi": _spi("band", "direct"),
    "spi-buie": _spi("half-globe", "buie"),
    "spi-thesis": _spi("band", "thesis"),
    "spi-slot": _spi("slotted-globe", "direct"),
    "spi-whole-sky": _spi("whole-sky", "direct"),
    "spoilt-spi": _spi("band", "direct", spoilt=True),
    "spoilt-spi-thesis": _spi("band", "thesis", spoilt=True),
    "spoilt-spi-slot": _spi("slotted-globe", "buie", spoilt=True),
    "profile": _profiles("profile", np.r_[_DISK_DEG, np.geomspace(0.267, 1.6, 50)]),
    "two-cameras": _profiles(
        "two-cameras",
        np.r_[_DISK_DEG[:-1], np.geomspace(0.55, 8, 60)],
        noise=0.02,
        wavelength_nm=670,
        units={"radiance": "W/m2/sr/um"},
    ),
    "bent-profile": _profiles(
        "bent",
        np.r_[_DISK_DEG[:-3], np.geomspace(0.36, 3.1, 17)],
        0.08,
        0.5,
        (0.48, 0.7, 90),
        units={"radiance": "W/m2/sr"},
    ),
    "lbl": lbl_scans,
    "sizes": size_distributions,
    "phases": phase_functions,
    "cube": cube,
}
#: Files of further formats, which are only read.
FURTHER_FILES = {
    "tmy2": lambda folder: {"format": "tmy2", "files": str(PVLIB_DATA / "12839.tm2")},
    "surfrad": surfrad,
    "epw": epw,
}


def made_up_lake(folder, names, **settings):
    """The lake of some of SOURCES, and their entries in its catalog."""
    sources = {name: SOURCES[name](folder) for name in names}
    stations = {name: STATION | {"name": name} for name in names if "station" in sources[name]}
    sources |= {name: sources[name] | {"station": name} for name in stations}
    spi = {"type": "spi", "sensitivity_mv_per_w_m2": 0.02}
    instruments = {f"spi-{shade}": spi | keys for shade, keys in SPI_INSTRUMENTS.items()}
    settings = {"collectors": ["eurotrough"], "stations": stations, "instruments": instruments} | settings
    assert run_catalog(write_catalog(folder, sources, **settings), folder / "lake").draft.all_rejections() == []
    return core.open_lake(folder / "lake"), sources
