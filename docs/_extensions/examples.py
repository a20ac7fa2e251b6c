"""Runs the code of the manual's pages while the site is built, and shows the figures that it draws.

On a page of ``example_pages``, the fenced blocks run in order, in a folder that holds the demo and its lake:

- ``python`` blocks are one program, and ``sh`` blocks go to the shell.
- A ``yaml`` block that starts with ``# NAME`` is saved under that name.
- Every line of a ``text`` block, but ``...``, must have been printed.

Blocks marked ``py``, ``bash`` or ``yml`` look the same and do not run.
"""

import contextlib
import functools
import io
import os
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging

import sunshape_core
from sunshape_flows.demo import lay_out_demo


class ExampleError(Exception):
    """A command failed, or a page shows what was not printed."""


def run_page(page: str, folder: Path) -> None:
    """Run a page's blocks in a folder."""
    printed, names = io.StringIO(), {"__name__": "example"}
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, block in re.findall(r"^```(\S*)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if language == "yaml" and block.startswith("# "):
            (folder / block.split()[1]).write_text(block, "utf-8")
        elif language == "python":
            with contextlib.chdir(folder), contextlib.redirect_stdout(printed), warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # sunshape's notes
                exec(block, names)
        elif language == "sh":
            done = subprocess.run(["sh", "-ec", block], cwd=folder, env=environment, capture_output=True, text=True)
            if done.returncode:
                raise ExampleError(f"This example failed:\n{block}\n{done.stderr}")
            printed.write(done.stdout)
        elif language == "text":
            lines = {"...", *map(str.rstrip, printed.getvalue().splitlines())}
            if not lines.issuperset(block.splitlines()):
                raise ExampleError(f"The page shows:\n{block}\nbut its examples print:\n{printed.getvalue()}")


@functools.cache
def _demo_folder(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    sunshape_core.run_catalog(lay_out_demo(folder / "sunshape-demo"), folder / "sunshape-demo/lake")
    return folder


def _run_and_show(app: Sphinx, name: str, source: list[str]) -> None:
    if name not in app.config.example_pages:
        return
    folder = _demo_folder(Path(app.outdir).parent / "examples")
    try:
        run_page(source[0], folder)
    except ExampleError as error:
        logging.getLogger(__name__).warning(str(error), location=name)
    # The copies in docs/ are for those who read the Markdown.
    for figure in folder.glob("*.png"):
        source[0] = source[0].replace(f"]({figure.name})", f"]({Path(os.path.relpath(figure, app.srcdir)).as_posix()})")


def setup(app: Sphinx) -> None:
    app.add_config_value("example_pages", [], "env")
    app.connect("source-read", _run_and_show)
