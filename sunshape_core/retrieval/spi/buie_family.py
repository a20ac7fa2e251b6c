"""The SPI method `buie`: the best-fitting of Buie's sunshapes, with his parameter chi continuous."""

from functools import lru_cache, partial

import numpy as np

from ...physics.buie import buie_radiance
from ...physics.rings import Floats
from ...physics.spi import Spi
from .shapes import Normal, Shapes

# Close enough that a mixture of two neighbours is the Buie sun between them.
_CHI = np.array(
    [0, 0.02, 0.035, 0.05, 0.075, 0.1, 0.14, 0.18, 0.22, 0.27, 0.32, 0.38, 0.44, 0.5, 0.58, 0.66, 0.76, 0.88, 1]
)
_END_RAD = np.radians(30)


class BuieFamily(Shapes):
    """Buie's sunshapes at a series of chi, with their aureoles continued to 30 degrees.

    Parameters
    ----------
    spi : Spi
        The instrument.

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.1 to 4.3.
    """

    def __init__(self, spi: Spi) -> None:
        super().__init__(spi, [partial(buie_radiance, chi=chi) for chi in _CHI], _END_RAD)

    def typical(self) -> Floats:
        return (_CHI == 0.1).astype(float)

    def solve(self, normal: Normal, distance_au: Floats, earlier: Floats | None) -> tuple[Floats, Floats]:
        """See `Shapes.solve`. Each pair of neighbouring sunshapes is fitted, and the best pair is kept."""
        index = np.arange(len(_CHI) - 1)
        a, b, c = (normal.gram[:, index + i, index + j] for i, j in ((0, 0), (0, 1), (1, 1)))
        p, q = normal.moments[:, :-1], normal.moments[:, 1:]
        lower, upper = c * p - b * q, a * q - b * p
        share = np.clip(upper / np.where(lower + upper > 0, lower + upper, np.inf), 0, 1)
        power = a * (1 - share) ** 2 + 2 * b * share * (1 - share) + c * share**2 + 1e-300
        scale = np.maximum((p * (1 - share) + q * share) / power, 1e-30)
        scan, best = np.arange(len(a)), np.argmax(scale**2 * power, axis=1)
        a, b, c, share, power, scale = (values[scan, best] for values in (a, b, c, share, power, scale))

        amounts = np.zeros_like(normal.moments)
        amounts[scan, best], amounts[scan, best + 1] = scale * (1 - share), scale * share
        aureole, beam = self.beam_parts(distance_au)
        share_error = np.sqrt(power / np.maximum(a * c - b * b, 1e-300)) / scale
        return amounts, np.minimum(np.diff(aureole / beam)[scan, best] * share_error, 1)


@lru_cache(maxsize=2)
def buie_family(spi: Spi, whole_sky: bool = False) -> BuieFamily:
    """An instrument's `BuieFamily`, cached. `whole_sky` has no effect, since Buie's sun has no zones of sky."""
    return BuieFamily(spi)
