"""Which release this is. Two checkouts may share a version number, so the code itself is hashed."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path


@cache
def code_hash() -> str:
    code = hashlib.sha256()
    for package, pattern in (("sunshape_core", "*.py"), ("sunshape_catalogs", "*.yaml")):
        for path in sorted(Path(str(files(package))).rglob(pattern)):
            code.update(path.read_bytes())
    return code.hexdigest()[:12]
