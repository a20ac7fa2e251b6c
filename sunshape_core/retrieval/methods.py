"""The table of methods, by the kind of record that they take. The first of each kind is its default."""

from . import from_irradiance
from .from_table import as_published
from .method import Method

METHODS: dict[str, dict[str, Method]] = {
    "irradiance": {
        "diffuse-ratio": Method(
            from_irradiance.diffuse_ratio, 1, "modelled", from_irradiance.MONTHLY_ERROR, from_irradiance.SITE_ERROR
        )
    },
    "monthly": {"table": Method(as_published, 1, "published")},
}
