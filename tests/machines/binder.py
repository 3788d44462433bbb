"""Rehearse Binder without building an image: `make binder`. It needs Linux, and 20 minutes.

A virtual environment is given the Jupyter with which repo2docker starts, and a copy of the
committed files is installed over it by the steps in .binder/. Then, on one core and with 2 GB of
address space, each chapter is run alone in an empty folder, as a downloaded one would be. The table
gives its time, its memory and its slowest slider. The run fails if two packages conflict, if a
chapter fails, or if anything has to be compiled again.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
MEMORY = 2 * 2**30
# From repo2docker's lock file of October 2025. It takes them from conda-forge, and we from PyPI.
REPO2DOCKER = (
    "ipykernel==7.0.1 ipywidgets==8.1.7 jupyter-offlinenotebook==0.3.2 jupyter-server==2.17.0 "
    "jupyter-resource-usage==1.2.0 jupyterhub==5.4.0 jupyterlab==4.4.9 notebook==7.4.7"
)
# Run before a chapter: time each live slider as it is moved one step from where it starts.
FIRST = """
import time as _time, mathlib.display.frames as _frames
_render, _moves = _frames.Frames.render, []
def _timed(frames, position, seed=0):
    for k, slider in enumerate(frames.sliders):
        moved = [*position[:k], (position[k] + 1) % len(slider.values), *position[k + 1 :]]
        start = _time.process_time()
        _render(frames, moved, seed).html()
        _moves.append(_time.process_time() - start)
    return _render(frames, position, seed)
_frames.Frames.render = _timed
"""
LAST = """
import json, resource
_used = resource.getrusage(resource.RUSAGE_SELF)
_figures = [_time.process_time() - sum(_moves), _used.ru_maxrss / 1024, max(_moves)]
with open("figures.json", "w") as _file:
    json.dump(_figures, _file)
"""


def confine():
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def install(place):
    """The copy, and a function that runs a command in its environment."""
    copy = place / "repository"
    subprocess.run(["git", "clone", "--quiet", ROOT, copy], check=True)
    subprocess.run([sys.executable, "-m", "venv", place / "venv"], check=True)
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("JUPYTER", "MATHLIB"))}
    environment["PATH"] = f"{place / 'venv' / 'bin'}{os.pathsep}{os.environ['PATH']}"
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR", "MPLCONFIGDIR"):
        environment[name] = str(place / name)

    def run(*command, cwd=copy):
        subprocess.run(command, cwd=cwd, env=environment, preexec_fn=confine, check=True)

    run("pip", "install", "--quiet", *REPO2DOCKER.split())
    run("pip", "install", "--quiet", "-r", ".binder/requirements.txt")
    run("pip", "check")
    run(".binder/postBuild")
    return copy, run


def rehearse(place, names):
    copy, run = install(place)
    compiled = set(copy.rglob("*.nbc"))
    print("| Chapter | Time | Memory | Slowest slider |\n| --- | --: | --: | --: |")
    for chapter in sorted(copy.glob("book/*.ipynb")):
        if names and not chapter.name.startswith(tuple(names)):
            continue
        notebook, alone = json.loads(chapter.read_text("utf8")), place / "alone"
        cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
        first, last = cell | {"id": "first", "source": FIRST}, cell | {"id": "last", "source": LAST}
        notebook["cells"] = [first, *notebook["cells"], last]
        alone.mkdir()
        (alone / chapter.name).write_text(json.dumps(notebook))
        execute = ["jupyter", "execute", chapter.name]
        run(copy / ".binder" / "start", *execute, cwd=alone)
        seconds, memory, slider = json.loads((alone / "figures.json").read_text())
        print(
            f"| {chapter.stem} | {seconds:.0f} s | {memory:.0f} MB | {slider:.2f} s |", flush=True
        )
        shutil.rmtree(alone)
    if again := sorted(path.name for path in set(copy.rglob("*.nbc")) - compiled):
        sys.exit(f".binder/warm.py should also compile {again}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rehearse(Path(folder), sys.argv[1:])
