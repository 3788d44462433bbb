"""Running `jupyter-book build` on the tiny books of the tests.

Importing Jupyter Book takes longer than such a build. So, where the system allows it, each build
is forked from one process that has imported it and has done nothing else.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

if "forkserver" in multiprocessing.get_all_start_methods():
    PROCESSES = multiprocessing.get_context("forkserver")
    PROCESSES.set_forkserver_preload(["jupyter_book.sphinx", "myst_nb.sphinx_ext", "joblib"])
else:
    PROCESSES = multiprocessing.get_context("spawn")


def build_book(book, *options):
    """Whether the build passed, with warnings as errors, and what it said."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        process = PROCESSES.Process(target=_build, args=(book, options, dict(os.environ), log))
        process.start()
        process.join()
        return process.exitcode == 0, log.read_text(errors="replace")


def _build(book, options, environment, log):
    from jupyter_book.cli.main import main

    # A stand-in for mathlib in the book's folder comes first, here and in the kernels.
    sys.path.insert(0, str(book))
    paths = filter(None, [str(book), environment.get("PYTHONPATH")])
    os.environ.clear()
    os.environ.update(environment, PYTHONPATH=os.pathsep.join(paths))
    with log.open("w") as output:
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)
    main(["build", str(book), "--warningiserror", *options])
