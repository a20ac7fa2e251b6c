"""Words that every output shares."""


def evidence_label(evidence: str, sky: str) -> str:
    return evidence if sky == "all" else f"{evidence}, clear-sky"
