"""Write the pictures and data.js: ``python -m book.laboratory.stills FOLDER``."""

import json
import sys
import warnings
from pathlib import Path

import matplotlib

import mathlib as ml
from book.laboratory.stills.pictures import PICTURES
from book.laboratory.stills.series import series

folder = Path(sys.argv[1])
(folder / "data.js").write_text(f"Lab.data = {json.dumps(series())};\n")

matplotlib.use("agg")
ml.use_style()
warnings.simplefilter("ignore", UserWarning)  # some of these fits are meant to go wrong
for name, picture in PICTURES.items():
    picture().savefig(folder / f"{name}.png", dpi=150)
