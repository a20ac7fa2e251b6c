"""The public interface. A later release may add to it, and so to interface.json, but never take away."""

import inspect
import json
from pathlib import Path

import typer.main
from pydantic import BaseModel

import sunshape_core
import sunshape_flows
from sunshape_core.catalog import collectors, grid, instruments, load, metadata, period, sources, towers
from sunshape_core.optics.intercept import Intercept
from sunshape_core.publish.products.lake import Lake
from sunshape_core.readers.formats import FORMATS
from sunshape_core.retrieval.methods import METHODS
from sunshape_flows.cli import app

PINNED = Path(__file__).with_name("interface.json")


def commands(command, name):
    own = [word for parameter in command.params for word in parameter.opts]
    if hasattr(command, "commands"):
        below = (commands(one, f"{name} {sub}") for sub, one in command.commands.items())
        return ({name: own} if own else {}) | {key: words for offered in below for key, words in offered.items()}
    return {name: own}


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def interface():
    offered = commands(typer.main.get_command(app), "sunshape")
    public = {name: getattr(sunshape_core, name) for name in sunshape_core.__all__ if name != "SunshapeError"}
    steps = public.pop("chain")
    public |= {f"chain.{name}": getattr(steps, name) for name in steps.__all__}
    offered |= {f"python {name}": parameters(one) for name, one in public.items()}
    offered["python sunshape_flows.run_catalog"] = parameters(sunshape_flows.run_catalog.fn)
    for owner in (Lake, sunshape_core.Profile):
        members = offered[f"members {owner.__name__}"] = [name for name in dir(owner) if not name.startswith("_")]
        methods = (getattr(owner, name) for name in members)
        offered |= {f"python {one.__qualname__}": parameters(one) for one in methods if callable(one)}
    for one in (sunshape_core.Trough.from_dimensions, sunshape_core.GeometricFieldOfView.from_tube, Intercept):
        offered[f"python {one.__qualname__}"] = parameters(one)
    modules = collectors, grid, instruments, load, metadata, period, sources, towers
    models = {
        one
        for module in modules
        for one in vars(module).values()
        if inspect.isclass(one) and issubclass(one, BaseModel)
    }
    internal = {
        "BaseModel",
        "Entry",
        "SourceSettings",
        "ReadOptions",
        "ReadKeys",
        "Span",
        "MethodOptions",
        "_Equipment",
        "Layout",
    }
    offered |= {f"catalog {one.__name__}": list(one.model_fields) for one in models if one.__name__ not in internal}
    return offered | {f"format {name}": list(METHODS[form.kind]) for name, form in FORMATS.items()}


def test_nothing_that_was_offered_is_gone_or_moved():
    offered = interface()
    for name, words in json.loads(PINNED.read_text()).items():
        if name.startswith("python"):
            assert offered[name][: len(words)] == words, name
        assert set(words) <= set(offered[name]), name


def test_all_that_is_offered_is_pinned():
    assert {name: set(words) for name, words in interface().items()} == {
        name: set(words) for name, words in json.loads(PINNED.read_text()).items()
    }
