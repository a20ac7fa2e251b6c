"""What a source that names a download service may and must say."""

from collections.abc import Iterator
from typing import NamedTuple

from ..errors import unknown_name
from .sources import AEROSOL_FORMAT, DETECT, Source
from .yaml_file import Place

POWER_AEROSOL = "power-aerosol"


class ServiceRules(NamedTuple):
    """The first of `formats` is the default. A network is asked for a `site`, and any other service for a position."""

    formats: tuple[str, ...]
    is_network: bool = False


SERVICE_RULES = {
    "pvgis": ServiceRules(("pvgis",)),
    "power": ServiceRules(("nasa-power",)),
    POWER_AEROSOL: ServiceRules((AEROSOL_FORMAT,)),
    "nsrdb": ServiceRules(("nsrdb",)),
    "cams": ServiceRules(("cams",)),
    "surfrad": ServiceRules(("surfrad",), is_network=True),
    "solrad": ServiceRules(("solrad",), is_network=True),
    "midc": ServiceRules(("midc",), is_network=True),
    "aeronet": ServiceRules(("aeronet", AEROSOL_FORMAT), is_network=True),
}


def format_of_service(source: Source, informs_another: bool) -> str:
    """AERONET gives its aerosol depths to a source that names it, and else its inversions."""
    formats = SERVICE_RULES[source.service].formats if source.service in SERVICE_RULES else (DETECT,)
    return AEROSOL_FORMAT if informs_another and AEROSOL_FORMAT in formats else formats[0]


def service_faults(source: Source) -> Iterator[tuple[Place, str]]:
    if source.service is None:
        if not source.files:
            yield (), "'files' is required, unless a 'service' is named; name at least one file"
        for key in sorted(source.model_fields_set & {"site", "start", "end", "level"}):
            yield (key,), "this key goes with 'service'" + "; the catalog's 'period' cuts files" * (key != "site")
        return
    if source.service not in SERVICE_RULES:
        yield ("service",), unknown_name("service", source.service, SERVICE_RULES)
        return
    rules = SERVICE_RULES[source.service]
    if source.files:
        yield ("files",), "give either 'files' or 'service'; the files may be a source of their own"
    if source.format not in rules.formats:
        yield ("format",), f"{source.service} gives the format {' or '.join(rules.formats)}"
    for key in ("site", "start") if rules.is_network else ("station",):
        if getattr(source, key) is None:
            yield (), f"'{key}' is required for the service {source.service}"
    if source.site and not rules.is_network:
        yield ("site",), f"{source.service} is asked for the position of 'station', and has no sites"
    if source.level and source.service != "aeronet":
        yield ("level",), "only the service aeronet uses this key"
