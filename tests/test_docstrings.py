"""Every name of the public interface says what it is, and what each of its parameters means."""

import inspect
import re
from functools import cached_property

import pytest

import sunshape_core
import sunshape_flows
from sunshape_core.publish.products.lake import Lake


def members(owner):
    """A class's public methods and properties, and the functions that a module offers."""
    if inspect.ismodule(owner):
        return {name: getattr(owner, name) for name in owner.__all__}
    if not inspect.isclass(owner) or issubclass(owner, Exception):
        return {}
    found = {name: one for name, one in inspect.getmembers(owner) if not name.startswith("_")}
    return {name: one for name, one in found.items() if callable(one) or isinstance(one, property | cached_property)}


PUBLIC = members(sunshape_core) | {"sunshape_flows.run_catalog": sunshape_flows.run_catalog.fn}
PUBLIC |= {
    f"{name}.{member}": one
    for name, owner in (PUBLIC | {"Lake": Lake}).items()
    for member, one in members(owner).items()
}


def described_parameters(docstring):
    """The names in the section Parameters that have a description under them."""
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", docstring, re.S | re.M)
    entries = re.findall(r"^([*\w][*\w, ]*)(?::.*)?\n +\S", section[1], re.M) if section else []
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_describes_itself_and_each_parameter(name):
    one = PUBLIC[name]
    # A dataclass without a docstring gets its signature as one.
    assert one.__doc__ and not one.__doc__.startswith(f"{name}(")
    if callable(one) and one is not sunshape_core.SunshapeError:
        assert described_parameters(inspect.getdoc(one)) == set(inspect.signature(one).parameters) - {"self"}
