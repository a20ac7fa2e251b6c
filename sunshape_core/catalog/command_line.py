"""A source's keys, given on the command line."""

import json
from collections.abc import Collection
from typing import Any

from pydantic import TypeAdapter

from ..errors import SunshapeError, unknown_name
from .sources import ReadKeys, ReadOptions
from .yaml_file import YamlFile


def read_keys(given: dict[str, Any], settings: list[str], taken: Collection[str]) -> ReadOptions:
    """A reader's options from a command line's KEY=VALUE and KEY.ROLE=VALUE, checked as a catalog's are.

    `taken` are the keys of the format.
    """
    keys: dict[str, Any] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        key, _, role = name.partition(".")
        if not equals or key not in ReadKeys.model_fields:
            raise SunshapeError(f"--set takes KEY=VALUE; {unknown_name('key', key, ReadKeys.model_fields)}")
        keys[key] = {**keys.get(key, {}), role: value} if role else [value] if key == "missing" else value
    stated = {*keys, *(["timezone"] if given.get("timezone") else [])}
    if ignored := sorted(stated - {*taken, "format", "clock_offset_minutes", "beam"}):
        remedy = "; to move its stamps, use --set clock_offset_minutes=MINUTES" * (ignored[0] in ("timezone", "label"))
        raise SunshapeError(f"the {given['format']} format does not use '{ignored[0]}'{remedy}")
    try:
        return YamlFile("", json.dumps(keys | {k: v for k, v in given.items() if v}, ensure_ascii=False)).parse(
            TypeAdapter(ReadOptions)
        )
    except SunshapeError as error:
        raise SunshapeError(str(error).replace(", line 1: ", "")) from None
