"""The account of a source: what each check took from its daylight hours and its beam, and the model that was used."""

from dataclasses import dataclass
from typing import Any

from ..quality import Quality

#: A record with several flags counts under the first of these. Cloud and a low sun give no CSR, but lose no data.
CHECKS = tuple(
    dict.fromkeys(
        [
            Quality.WRONG_COURSE,
            Quality.MISSING,
            Quality.SENSOR_FAULT,
            *(bit for bit in Quality if bit not in Quality.LOW_SUN | Quality.WEAK_SIGNAL),
        ]
    )
)
#: The rows of a partition's `account`, each of hours and energy.
ROWS = ("all", "dni_alone", *(str(check.name).lower() for check in CHECKS))

_NOTED_ABOVE = 0.05


@dataclass(frozen=True)
class CheckLosses:
    """Shares of all the daylight hours and beam energy that the source has records for."""

    method: str
    removed: dict[str, tuple[float, float]]
    dni_alone: float

    @classmethod
    def of(cls, method: str, parts: list[dict[str, tuple[float, float]]]) -> "CheckLosses | None":
        totals = {row: [sum(part[row][side] for part in parts if row in part) for side in (0, 1)] for row in ROWS}
        (hours, energy), alone = totals.pop("all"), totals.pop("dni_alone")[1]
        if not hours:
            return None
        energy = energy or 1.0
        return cls(
            method,
            {row: (lost[0] / hours, lost[1] / energy) for row, lost in totals.items() if any(lost)},
            alone / energy,
        )

    def total(self) -> tuple[float, float]:
        return sum(lost[0] for lost in self.removed.values()), sum(lost[1] for lost in self.removed.values())

    def is_worth_a_note(self) -> bool:
        return max(self.total()) > _NOTED_ABOVE

    def model(self) -> str:
        return f"method {self.method}" + f", {self.dni_alone:.0%} of it from DNI alone" * (self.dni_alone >= 0.005)

    def losses(self) -> str:
        if not self.removed:
            return "no check removed anything"
        ranked = sorted(self.removed.items(), key=lambda item: -max(item[1]))
        each = "; ".join(f"{name.replace('_', ' ')} {hours:.1%} and {energy:.1%}" for name, (hours, energy) in ranked)
        hours, energy = self.total()
        return f"checks removed {hours:.1%} of its daylight hours and {energy:.1%} of its beam energy ({each})"

    def __str__(self) -> str:
        return f"{self.model()}; {self.losses()}"

    def as_plain(self) -> dict[str, Any]:
        removed = {name: {"hours": hours, "energy": energy} for name, (hours, energy) in self.removed.items()}
        return {"method": self.method, "dni_alone": self.dni_alone, "removed": removed}
