"""What all catalog entries share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, model_validator
from pydantic_core import PydanticCustomError

from ..errors import unknown_name


def refusal(message: str, *place: str | int) -> PydanticCustomError:
    """A validation error that points at `place`, a path of keys below the entry being checked."""
    return PydanticCustomError("catalog", "{message}", {"message": message, "place": place})


def _printable(name: str) -> str:
    if not (0 < len(name) <= 100 and name.isprintable()):
        raise refusal("a name must be 1 to 100 printable characters")
    return name


Name = Annotated[str, AfterValidator(_printable)]


class Entry(BaseModel):
    """Frozen, finite, and without unknown keys."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise refusal(unknown_name("key", str(key), cls.model_fields), key)
        return {key: value for key, value in given.items() if value is not None}


def one_of_types(types: dict[str, type[Entry]], given: Any, default: str | None = None, key: str = "type") -> Any:
    """Validate `given` as the model that its `key` names."""
    if isinstance(given, Entry):
        return given
    if not isinstance(given, dict):
        raise refusal("expected keys and values")
    name = given.get(key, default)
    if name is None:
        raise refusal(f"'{key}' is missing (valid: {', '.join(types)})")
    if str(name) not in types:
        raise refusal(unknown_name(key, str(name), types), key)
    return types[name].model_validate(given)
