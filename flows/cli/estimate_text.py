"""One site's answer as tables for the terminal."""

import calendar
from typing import Any

from ..labels import evidence_label, with_uncertainty
from .terminal import show, show_table


def show_estimate(answer: dict[str, Any]) -> None:
    title = answer["source"]
    if answer["lat"] is not None:
        evidence = evidence_label(answer["evidence"], answer["sky"])
        title += f" ({answer['lat']:g}, {answer['lon']:g}): {evidence} CSR, above {answer['threshold']:g} W/m2"
    show(title)
    if answer["csr"] is not None:
        periods = {"long-term" if answer["monthly"] else "": answer}
        periods |= {calendar.month_abbr[one["month"]]: one for one in answer["monthly"] if one["csr"] is not None}
        of_collectors = [heading for name in answer["collectors"] for heading in (f"{name} intercept", "energy lost")]
        show_table(["", "hours", "CSR", *of_collectors], ([name, *_cells(one)] for name, one in periods.items()))
        show("")
    if varied := answer.get("vary"):
        show(f"{varied['collector']} under this site's suns")
        rows = (
            [f"{row['value']:g}", with_uncertainty(row["bare_disk"], None), *_optics(row)] for row in varied["rows"]
        )
        show_table([varied["key"], "bare disk", "intercept factor", "energy lost"], rows)
        show("")
    if (share := answer["cloud_share"]) is not None:
        show(f"The model puts {share:.0%} of the CSR down to cloud, and the rest to aerosol.")
    for note in answer["notes"]:
        show(note)


def show_side_by_side(comparison: dict[str, Any]) -> None:
    answers, spread = comparison["answers"], comparison["spread"]
    first = next(iter(answers.values()))
    show(f"{first['lat']:g}, {first['lon']:g}: long-term values above {first['threshold']:g} W/m2")
    of_collectors = [heading for name in first["collectors"] for heading in (f"{name} intercept", "energy lost")]
    rows = ([name, evidence_label(one["evidence"], one["sky"]), *_cells(one)] for name, one in answers.items())
    show_table(["", "evidence", "hours", "CSR", *of_collectors], rows)
    if spread["csr"] is not None:
        loss = with_uncertainty(spread["circumsolar_loss"], None, ".2%")
        show(f"\nThey span {spread['csr']:.4f} in CSR, and {loss} in the energy that {first['collector']} loses.")
        show("All rest on one model of the CSR, so this shows the differences of their inputs and years alone.")
    for name, one in answers.items():
        show("\n".join([f"\n{name}:", *(f"  {note}" for note in one["notes"])]))


def _cells(period: dict[str, Any]) -> list[str]:
    hours, csr = (
        with_uncertainty(period["hours"], None, ".0f"),
        with_uncertainty(period["csr"], period["csr_uncertainty"]),
    )
    return [hours, csr, *(cell for one in period["collectors"].values() for cell in _optics(one))]


def _optics(values: dict[str, Any]) -> list[str]:
    forms = {"intercept_factor": ".4f", "circumsolar_loss": ".2%"}
    return [with_uncertainty(values[name], values[f"{name}_uncertainty"], form) for name, form in forms.items()]
