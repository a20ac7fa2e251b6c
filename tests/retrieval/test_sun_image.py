import imagecodecs
import numpy as np
import pytest
from PIL import Image

import sunshape_core as core
from helpers import read, run_catalog, write_catalog
from sunshape_core.errors import InputError
from sunshape_core.quality import Quality

pytestmark = pytest.mark.slow

DARK = 600 + 200 * np.linspace(0, 1, 700)[None, :] * np.ones((600, 1))
LIMB_DEG = {"20210104": 0.2709, "20210404": 0.2664, "20210705": 0.2620}


def sky(angle_deg, limb_deg, level, slope):
    """A linear limb-darkening law under a softened power law: neither is a form that the retrieval assumes."""
    disk = np.where(angle_deg < limb_deg, 0.4 + 0.6 * np.sqrt(np.maximum(1 - (angle_deg / limb_deg) ** 2, 0)), 0)
    return disk + level * (1 + (angle_deg / 0.15) ** 2) ** (slope / 2)


def true_csr(*shape):
    angle = np.linspace(0, 3.2, 200_001)
    energy = sky(angle, *shape) * angle
    return energy[angle > 0.275].sum() / energy.sum()


def rendered(shape, radius_px, centre=(271.3, 392.6), peak=40_000, seed=0):
    y, x = (np.mgrid[:1800, :2100] - 1) / 3
    fine = sky(np.hypot(y - centre[0], x - centre[1]) * shape[0] / radius_px, *shape)
    counts = peak * fine.reshape(600, 3, 700, 3).mean((1, 3)) / (1 + shape[1])
    rng = np.random.default_rng(seed)
    return rng.poisson(counts) + DARK + rng.normal(0, 8, counts.shape)


def save(path, counts):
    Image.fromarray(np.clip(np.rint(counts), 0, 65535).astype(np.uint16)).save(path)


def retrieve(folder, **keys):
    save(folder / "dark.tif", DARK)
    source = {
        "station": "here",
        "format": "sun-image",
        "files": "*.*[fg]",
        "timezone": "UTC",
        "dark": "dark.tif",
        **keys,
    }
    run = run_catalog(write_catalog(folder, {"camera": source}), folder / "lake")
    assert not run.draft.sources["camera"].rejected
    return core.open_lake(folder / "lake").retrievals("camera").compute()


def test_noisy_images_off_centre_give_their_csr(tmp_path):
    cases = [
        ("20210104", 0.3, -2.2, 22, "tif"),
        ("20210404", 0.02, -1.8, 14, "png"),
        ("20210705", 0.1, -2.4, 60, "tif"),
    ]
    for day, level, slope, radius_px, ending in cases:
        counts = rendered((LIMB_DEG[day], level, slope), radius_px)
        counts[10, 20] = 65535  # a hot pixel
        save(tmp_path / f"sun_{day}_113000.{ending}", counts)
    retrievals = retrieve(tmp_path)
    assert retrievals["csr"].values == pytest.approx([true_csr(LIMB_DEG[c[0]], *c[1:3]) for c in cases], abs=0.005)
    assert retrievals["extended"].values.tolist() == [0, 0, 1] and (retrievals["quality"] == 0).all()
    assert retrievals["time"].values[0] == np.datetime64("2021-01-04T11:30")


def test_saturation_and_asymmetry_are_flagged(tmp_path):
    shape = (LIMB_DEG["20210404"], 0.1, -2)
    save(tmp_path / "2021-04-04T10-00.png", rendered(shape, 20, peak=90_000))
    lopsided = rendered(shape, 20)
    lopsided[:, 416:] += 1500
    save(tmp_path / "2021-04-04T10-05.png", lopsided)
    assert retrieve(tmp_path)["quality"].values.tolist() == [Quality.SATURATED, Quality.ASYMMETRIC]


def test_colour_keeps_its_16_bits_and_a_new_dark_frame_is_noticed(tmp_path):
    shape = (LIMB_DEG["20210404"], 0.02, -2)
    colour = np.repeat((rendered(shape, 20) - DARK + 500)[..., None], 3, -1).round().astype(np.uint16)
    (tmp_path / "202104041000.png").write_bytes(imagecodecs.png_encode(colour))
    assert retrieve(tmp_path, dark=500, files="*.png")["csr"].values == pytest.approx(true_csr(*shape), abs=0.005)
    assert retrieve(tmp_path, dark=480, files="*.png")["csr"].values > true_csr(*shape) + 0.05


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("202104041000.png", lambda counts: (counts / 256).astype(np.uint8), "8 bits"),
        ("202104041000.png", lambda counts: counts[:280].astype(np.uint16), "no whole solar disk"),
        ("202104041000.png", lambda counts: np.zeros((50, 50), np.uint16), "no whole solar disk"),
        ("sun.png", lambda counts: counts.astype(np.uint16), "give a time"),
    ],
)
def test_unusable_images(tmp_path, name, make, cause):
    Image.fromarray(make(rendered((0.2664, 0.1, -2), 20))).save(tmp_path / name)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name, "sun-image", timezone="UTC", file_name=name)
