"""A Sphinx extension that runs the chapters: on this Python, in parallel, and only when needed.

MyST-NB keeps a chapter's outputs until its code cells change. The outputs also depend on mathlib,
on the installed packages and on the stored results, so the cache is named after those too.

Run as a script, by `make notebooks`, it runs the chapters whether or not they have changed, and
leaves their outputs in that cache for `make book`.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
import yaml
from joblib import cpu_count
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

logger = logging.getLogger(__name__)


class ChapterError(SphinxError):
    category = "A chapter failed"


def fingerprint(*folders: Path) -> str:
    """A name that changes with any file in the folders, and with any installed version."""
    versions = sorted({f"{package.name}=={package.version}" for package in distributions()})
    digest = hashlib.sha256(repr((sys.version, versions)).encode())
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def cache_folder(root: Path, build: Path) -> Path:
    """The cache that matches the code. The others are deleted."""
    spec = find_spec("mathlib")
    if spec is None or spec.origin is None:
        raise ChapterError("mathlib is not installed; run `pip install -e .` first")
    name = fingerprint(Path(spec.origin).parent, root / "book" / "results")
    for cache in (build / ".jupyter_cache").glob("*/"):
        if cache.name != name:
            shutil.rmtree(cache)
    return build / ".jupyter_cache" / name


def prepare_kernels(*_: object) -> None:
    """Set the environment that the kernels inherit."""
    os.environ["MATHLIB_BOOK"] = "1"  # static sliders, and no progress bars
    # This Python's own kernel comes before any other that is also called python3.
    os.environ["JUPYTER_PATH"] = str(Path(sys.prefix, "share", "jupyter"))
    for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(threads, "1")  # the cores are shared out by chapter


def choose_cache(app: Sphinx, config: Config) -> None:
    config.nb_execution_cache_path = str(cache_folder(Path(app.srcdir), Path(app.outdir).parent))


def read_every_page(app: Sphinx, config: Config) -> None:
    """Forget the parsed pages, or a second build would pass over the warnings of the first."""
    Path(app.doctreedir, "environment.pickle").unlink(missing_ok=True)


def run_changed_chapters(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Run what the cache lacks, before MyST-NB would run it one chapter at a time."""
    if app.config.nb_execution_mode != "cache":
        return
    cache, changed = get_cache(app.config.nb_execution_cache_path), []
    for path in (Path(env.doc2path(name)) for name in docnames):
        if path.suffix == ".ipynb":
            try:
                cache.match_cache_notebook(nbformat.read(path, as_version=4))
            except KeyError:
                changed.append(path)
    run_chapters(changed, cache, app.config.nb_execution_timeout, logger.info)


def run_chapters(paths: list[Path], cache: Any, timeout: int, say: Callable[[str], None]) -> None:
    """Run BOOK_JOBS chapters at a time, and keep in the cache those that pass."""
    failures = []
    pool = ThreadPoolExecutor(int(os.environ.get("BOOK_JOBS") or min(cpu_count(), 4)))
    try:
        runs = {
            pool.submit(
                single_nb_execution,
                nbformat.read(path, as_version=4),
                cwd=str(path.parent),
                timeout=timeout,
                allow_errors=False,
            ): path
            for path in paths
        }
        for run in as_completed(runs):
            path, result = runs[run], run.result()
            if complaint := result.err or _stderr(result.nb):
                failures.append(f"{path.name}: {complaint}")
                continue
            say(f"ran {path.name} in {result.time:.0f} s")
            bundle = CacheBundleIn(result.nb, str(path), data={"execution_seconds": result.time})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise ChapterError("\n\n".join(failures))


def _stderr(notebook: nbformat.NotebookNode) -> str:
    return "".join(
        f"this cell\n\n{cell.source}\n\nwrote to stderr:\n\n{output.text}\n"
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.get("name") == "stderr"
    )


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", prepare_kernels)
    app.connect("config-inited", choose_cache)
    app.connect("config-inited", read_every_page)
    app.connect("env-before-read-docs", run_changed_chapters)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def main(beginnings: list[str]) -> None:
    """Run the chapters whose names begin in one of these ways, or all of them."""
    root = Path(__file__).resolve().parents[2]
    paths = []
    for beginning in beginnings or [""]:
        if not (found := sorted(root.glob(f"book/{beginning}*.ipynb"))):
            sys.exit(f"No file is named book/{beginning}*.ipynb.")
        paths += found
    timeout = yaml.safe_load((root / "_config.yml").read_text("utf8"))["execute"]["timeout"]
    prepare_kernels()
    try:
        cache = get_cache(cache_folder(root, root / "_build"))
        run_chapters(paths, cache, timeout, lambda line: print(line, flush=True))
    except ChapterError as failure:
        sys.exit(f"{failure.category}:\n{failure}")


if __name__ == "__main__":
    main(sys.argv[1:])
