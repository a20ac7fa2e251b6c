"""Lays out the demo: a catalog, and data that come with this package and with pvlib."""

from importlib.resources import files
from pathlib import Path

_DATA = {
    "lbl_monthly_csr.csv": ("sunshape_catalogs", "."),
    "723170TYA.CSV": ("pvlib", "data"),
    "703165TY.csv": ("pvlib", "data"),
    "12839.tm2": ("pvlib", "data"),
}


def lay_out_demo(folder: Path) -> Path:
    """The catalog's path. Files that are already there are left as they are: the user may have edited them."""
    catalog = folder / "demo.yaml"
    originals = {folder / "data" / name: files(package) / inner / name for name, (package, inner) in _DATA.items()}
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for path, original in {**originals, catalog: files("sunshape_catalogs") / "demo.yaml"}.items():
        if not path.exists():
            path.write_bytes(original.read_bytes())
    return catalog
