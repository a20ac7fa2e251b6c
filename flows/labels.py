"""Words that every output shares."""

import math


def evidence_label(evidence: str, sky: str) -> str:
    return evidence if sky == "all" else f"{evidence}, clear-sky"


def with_uncertainty(value: float | None, uncertainty: float | None, form: str = ".4f") -> str:
    if value is None or math.isnan(value):
        return "-"
    return format(value, form) + ("" if uncertainty is None else f" +/- {uncertainty:{form}}")
