"""One collector with one of its keys varied, under a site's own suns."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ..catalog.collectors import CollectorEntry, FresnelEntry, TowerEntry
from ..catalog.yaml_file import YamlFile
from ..errors import SunshapeError, unknown_name
from .site import OneSite
from .summary import answers

_USUAL_COUNT, _MOST_COUNT = 11, 50
#: The keys of a tower that leave its shading and blocking as they are.
_KEEP_THE_FIELD = re.compile(r"receiver\.(width_m|height_m|diameter_m|tilt_deg)|\w+_error_mrad")


@dataclass(frozen=True)
class Variation:
    collector: str
    entry: CollectorEntry
    key: str
    variants: dict[float, CollectorEntry]

    @classmethod
    def of(cls, text: str, name: str, collector: CollectorEntry) -> "Variation":
        """From KEY=FROM:TO or KEY=FROM:TO:COUNT."""
        found = re.fullmatch(r"([\w.]+)=([^:]+):([^:]+)(?::(\d+))?", text)
        try:
            assert found
            key, first, last, count = found[1], float(found[2]), float(found[3]), int(found[4] or _USUAL_COUNT)
        except (AssertionError, ValueError):
            raise SunshapeError("--vary takes KEY=FROM:TO[:COUNT], as absorber_diameter_m=0.05:0.09") from None
        if not (np.isfinite(last - first) and first != last and 2 <= count <= _MOST_COUNT):
            raise SunshapeError(f"--vary needs two different numbers, and a count from 2 to {_MOST_COUNT}")
        keys = collector.model_dump(exclude_none=True)
        # A layout keeps its heliostats only as it is.
        keys |= {"heliostats": collector.heliostats} if isinstance(collector, TowerEntry) else {}
        # Rows that have their own focal lengths may be given a common one.
        keys |= {key: first} if isinstance(collector, FresnelEntry) and key == "focal_length_m" else {}
        if key not in (known := _numeric_keys(keys)):
            raise SunshapeError(f"--vary: {unknown_name(f'key of {name}', key, known)}")
        form = ".0f" if key in ("heliostat_count", "rows") else ".6g"
        values = [float(format(value, form)) for value in np.linspace(first, last, count)]
        return cls(name, collector, key, {value: _variant(keys, key, value) for value in values})

    def table(self, site: OneSite) -> list[dict[str, float | None]]:
        entries: list[Any] = list(self.variants.values())
        if isinstance(self.entry, TowerEntry) and _KEEP_THE_FIELD.fullmatch(self.key):
            entries = self.entry.traced_together(entries)
        varied = site.with_collectors(dict(zip(map(repr, self.variants), entries, strict=True)))
        rows: list[dict[str, float | None]] = []
        for value, answer in zip(self.variants, answers(varied)[0], strict=True):
            factor, loss = answer.intercept_factor, answer.circumsolar_loss
            rows.append(
                {
                    "value": value,
                    "intercept_factor": factor,
                    "intercept_factor_uncertainty": answer.intercept_factor_uncertainty,
                    "bare_disk": None if factor is None or loss is None else factor / (1 - loss),
                    "circumsolar_loss": loss,
                    "circumsolar_loss_uncertainty": answer.circumsolar_loss_uncertainty,
                }
            )
        return rows


def _numeric_keys(keys: dict[str, Any]) -> list[str]:
    own = [key for key, value in keys.items() if isinstance(value, int | float)]
    return own + [
        f"{key}.{one}" for key, value in keys.items() if isinstance(value, dict) for one in _numeric_keys(value)
    ]


def _variant(keys: dict[str, Any], key: str, value: float) -> CollectorEntry:
    outer, _, inner = key.partition(".")
    changed = keys | {outer: keys[outer] | {inner: value} if inner else value}
    try:
        entry: CollectorEntry = YamlFile.of_values(changed).parse(TypeAdapter(CollectorEntry))
        return entry.checked() if isinstance(entry, TowerEntry) else entry
    except SunshapeError as error:
        raise SunshapeError(f"--vary: with {key}={value:g}, {error}") from None
