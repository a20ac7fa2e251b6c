"""A source's keys, given in a call and not in a catalog."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pydantic import TypeAdapter

from ..errors import SunshapeError, unknown_name
from .sources import ReadKeys, ReadOptions, Source
from .yaml_file import YamlFile


def keys_of_settings(settings: Sequence[str], **options: str | None) -> dict[str, Any]:
    """From a command line's KEY=VALUE and KEY.ROLE=VALUE, and from the `options` that stand for keys."""
    keys: dict[str, Any] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        key, _, role = name.partition(".")
        if key not in Source.model_fields:
            raise SunshapeError(f"--set takes KEY=VALUE; {unknown_name('key', key, Source.model_fields)}")
        has_roles = key in ("columns", "units", "where")
        if has_roles and not role and value.lstrip().startswith("{"):
            # As a catalog has it, and as messages advise it.
            keys.setdefault(key, {}).update(YamlFile(f"--set {key}", value).parse(TypeAdapter(dict[str, str])))
            continue
        if not equals or bool(role) != has_roles:
            raise SunshapeError("--set takes KEY=VALUE, as label=end; or KEY.ROLE=VALUE, as columns.dni=Beam")
        if role:
            keys.setdefault(key, {})[role] = value
        else:
            keys[key] = [*keys.get(key, ()), value] if key == "missing" else value
    return keys | {key: value for key, value in options.items() if value}


def read_options_of(keys: Mapping[str, Any], taken: Collection[str]) -> ReadOptions:
    """Checked as a catalog's are. `taken` are the keys of the format."""
    if unknown := sorted(keys.keys() - ReadKeys.model_fields.keys()):
        raise SunshapeError(unknown_name("key of a reader", unknown[0], ReadKeys.model_fields))
    if ignored := sorted(keys.keys() - {*taken, "format", "clock_offset_minutes", "beam"}):
        remedy = "; to move its stamps, set 'clock_offset_minutes'" * (ignored[0] in ("timezone", "label"))
        raise SunshapeError(f"the {keys['format']} format does not use '{ignored[0]}'{remedy}")
    return YamlFile.of_values(dict(keys)).parse(TypeAdapter(ReadOptions))
