"""NumPy 2.5 deprecates times without a unit.

A bare integer added to a time is one too. Only NumPy 2.5 can find that, and pyproject.toml makes its warning an error.
"""

import ast

import pytest

from helpers import ROOT


def lacks_a_unit(node):
    if not isinstance(node, ast.Call):
        return False
    name, arguments = getattr(node.func, "attr", None), [*node.args, *(keyword.value for keyword in node.keywords)]
    texts = {str(argument.value).lower() for argument in arguments if isinstance(argument, ast.Constant)}
    if name == "timedelta64":
        # A time delta of pandas or Python brings its own unit.
        return len(arguments) < 2 and "timedelta" not in "".join(map(ast.unparse, arguments)).lower()
    if name == "datetime64":
        return len(arguments) < 2 and (not arguments or bool(texts & {"nat", "none", ""}))
    return name in ("astype", "view") and bool(texts & {"timedelta64", "m8"})


@pytest.mark.parametrize("call", ["np.timedelta64(0)", "np.datetime64('NaT')", "gaps.astype('timedelta64')"])
def test_the_search_finds(call):
    assert lacks_a_unit(ast.parse(call, mode="eval").body)


def test_every_time_delta_states_its_unit():
    paths = [path for folder in ("sunshape_core", "flows", "catalogs") for path in ROOT.glob(f"{folder}/**/*.py")]
    trees = {path: ast.parse(path.read_text()) for path in paths}
    assert not [f"{path}:{node.lineno}" for path in trees for node in ast.walk(trees[path]) if lacks_a_unit(node)]
