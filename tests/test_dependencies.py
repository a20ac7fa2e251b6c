import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from helpers import ROOT

#: Read as files, and pydantic's own core.
NOT_BY_THEIR_IMPORT = {"basemap-data", "pydantic-core"}


def normal(name):
    return re.match(r"[\w-]+", name)[0].lower().replace("_", "-")


def test_the_dependencies_are_what_the_source_imports():
    modules = set()
    for path in (*ROOT.glob("sunshape_core/**/*.py"), *ROOT.glob("flows/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    providers = packages_distributions()
    imported = {normal(providers[name][0]) for name in modules - sys.stdlib_module_names - {"sunshape_core"}}
    declared = set(map(normal, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]))
    assert imported ^ declared == NOT_BY_THEIR_IMPORT
