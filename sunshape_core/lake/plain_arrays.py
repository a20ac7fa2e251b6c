"""As much of a Zarr array as a query uses, for values that are in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class PlainArray:
    values: np.ndarray
    dimension_names: tuple[Any, ...]

    @property
    def metadata(self) -> "PlainArray":
        return self

    @property
    def size(self) -> int:
        return self.values.size

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]
