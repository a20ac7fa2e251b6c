"""YAML text to typed models, with every fault traced to its line."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self, TypeVar

import yaml
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from ..errors import SunshapeError, unknown_name

T = TypeVar("T")
Place = Sequence[str | int]

_MERGE_TAG = "tag:yaml.org,2002:merge"
_MAX_VALUES = 1_000_000
_PLAIN_WORDS = {
    "missing": "this key is required",
    "dict_type": "expected keys and values",
    "model_type": "expected keys and values",
    "tuple_type": "expected a list",
    "string_type": "expected text",
    "float_type": "expected a number",
    "float_parsing": "expected a number",
    "int_parsing": "expected a whole number",
    "bool_parsing": "expected true or false",
}


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for the models to type: YAML alone reads +10:00 as 600, and `no` as false."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


class YamlFile:
    """One document, under the name by which its user knows it."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        try:
            loader = _TextLoader(text)
            self._root = loader.get_single_node()
            self._check_nodes()
            self._content = loader.construct_document(self._root) if self._root else {}
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            hint = " (put a value that starts with * in quotes)" if "alias" in str(error) else ""
            raise SunshapeError(f"{name}, line {line}: not valid YAML: {error.problem}{hint}") from None
        except (yaml.YAMLError, RecursionError, ValueError) as error:
            raise SunshapeError(f"{name}: not valid YAML: {str(error).splitlines()[0]}") from None

    @classmethod
    def of_values(cls, content: Any) -> Self:
        """What a call gives in place of a file. Its faults are named by their keys alone."""
        stated = cls("", "")
        stated._content = content
        return stated

    def parse(self, model: TypeAdapter[T]) -> T:
        try:
            return model.validate_python(self._content)
        except ValidationError as invalid:
            raise SunshapeError("\n".join(dict.fromkeys(map(self._explain, invalid.errors())))) from None

    def fault(self, place: Place, message: str) -> str:
        """`message` behind the file's name, and the line and path of keys of `place`."""
        node, line = self._root, 1
        for step in place:
            if isinstance(node, yaml.MappingNode):
                # Merged keys come first, so the last match is the one in force.
                for key, value in node.value:
                    if key.value == str(step):
                        node, line = value, key.start_mark.line + 1
            elif isinstance(node, yaml.SequenceNode) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
                line = node.start_mark.line + 1
        place = place[2:] if not self.name and tuple(place[:1]) in (("sources",), ("stations",)) else place
        path = ".".join(str(step) for step in place if isinstance(step, str) and step != "[key]")
        return f"{self.name}, line {line}: " * bool(self.name) + f"{path}: " * bool(path) + message

    def _explain(self, error: ErrorDetails) -> str:
        context = error.get("ctx", {})
        message = _PLAIN_WORDS.get(error["type"]) or error["msg"].removeprefix("Value error, ")
        if error["type"] == "literal_error":
            choices = context["expected"].split("'")[1::2]
            message = unknown_name("value", str(error["input"]), choices)
        elif error["type"] not in ("catalog", "value_error") and isinstance(error["input"], str | int | float):
            message = f"{message.replace('Input should', 'it should')}, not {error['input']!r}"
        return self.fault((*error["loc"], *context.get("place", ())), message)

    def _check_nodes(self) -> None:
        """Refuse a repeated key, whose first value YAML drops silently, and anchors that never end."""
        pending = [self._root]
        for _ in range(_MAX_VALUES):
            if not pending:
                return
            node = pending.pop()
            if isinstance(node, yaml.SequenceNode):
                pending += node.value
            elif isinstance(node, yaml.MappingNode):
                seen = set()
                for key, value in node.value:
                    if key.tag != _MERGE_TAG and str(key.value) in seen:
                        raise SunshapeError(
                            f"{self.name}, line {key.start_mark.line + 1}: {key.value!r} is given twice"
                        )
                    seen.add(str(key.value))
                    pending.append(value)
        raise SunshapeError(f"{self.name}: its anchors expand to more than {_MAX_VALUES:,} values")
