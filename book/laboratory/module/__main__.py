"""Compile the entry points into module.js: ``python -m book.laboratory.module FOLDER``.

The module is written as text inside a script, because a page opened from disk may not fetch files.
"""

import base64
import json
import sys
from pathlib import Path

from book.laboratory.module import wasm

wasm.capture()

from book.laboratory.module import fits, limits, regions  # noqa: E402

ENTRY_POINTS = (
    regions.garch_boundaries,
    regions.garch_point,
    regions.dar_boundaries,
    regions.dar_point,
    limits.limit_laws,
    fits.look,
    fits.from_prices,
    fits.garch_sample,
    fits.garch_fit,
    fits.power_fit,
    fits.replication,
)

code, interface = wasm.compile_module(ENTRY_POINTS)
module = {"interface": interface, "code": base64.b64encode(code).decode()}
Path(sys.argv[1], "module.js").write_text(f"Lab.module = {json.dumps(module)};\n")
