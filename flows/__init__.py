"""Prefect flows and the command line. Of these, `run_catalog` is public."""

from typing import Any

__all__ = ["run_catalog"]


def __getattr__(name: str) -> Any:
    """Prefect is imported on first use, since the command line sets it up first."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .orchestration import forbid_calls_home

    forbid_calls_home()
    from .deployments import run_catalog

    return run_catalog
