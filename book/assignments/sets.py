"""The source notebooks, and the student versions that nbgrader makes from them."""

from __future__ import annotations

import copy
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

SOURCE = Path(__file__).parent / "source"
RELEASE = Path(__file__).parent / "release"

_STEPS = (
    preprocessors.CheckCellMetadata,
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ClearOutput,
    preprocessors.ComputeChecksums,
)
# Looser than nbgrader's delimiters, so that it finds the mistyped ones that nbgrader passes over.
_DELIMITER = re.compile(
    r"^\W*(begin|end)[\W_]*(solution|hidden|mark)", re.IGNORECASE | re.MULTILINE
)


class CourseError(Exception):
    """A fault that the instructor must mend, as opposed to one in a submission."""


def name_of(cell: NotebookNode) -> str:
    """The name by which nbgrader knows a cell."""
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_function(cell: NotebookNode) -> bool:
    """Whether a cell is for code that a test marks."""
    return cell.cell_type == "code" and utils.is_solution(cell) and not is_written(cell)


def is_test(cell: NotebookNode) -> bool:
    """Whether the cell earns its points by running without an error."""
    return utils.is_grade(cell) and not utils.is_solution(cell)


def is_written(cell: NotebookNode) -> bool:
    """Whether the cell is an answer that is marked from a rubric."""
    return utils.is_grade(cell) and utils.is_solution(cell)


def read_sources(folder: Path = SOURCE) -> dict[str, NotebookNode]:
    """Every problem set in the folder, by name."""
    sources = {}
    for path in sorted(folder.glob("*.ipynb")):
        try:
            sources[path.stem] = source = nbformat.read(path, as_version=4)
        except (OSError, ValueError, nbformat.ValidationError) as error:
            raise CourseError(f"{path} cannot be read as a notebook: {error}") from error
        for cell in source.cells:
            if not name_of(cell):
                raise CourseError(
                    f"in {path.name}, the cell that begins {cell.source[:40]!r} has no nbgrader "
                    "ID; mark it as read-only, an answer or a test"
                )
            if utils.is_task(cell):
                raise CourseError(
                    f"in {path.name}, make the task {name_of(cell)} a manually graded answer"
                )
    if not sources:
        raise CourseError(f"there is no source notebook in {folder}")
    return sources


def student_version(source: NotebookNode) -> NotebookNode:
    """A copy without solutions, rubrics, hidden tests or outputs."""
    notebook = copy.deepcopy(source)
    try:
        for step in _STEPS:
            notebook, _ = step().preprocess(notebook, {})
    except (RuntimeError, nbformat.ValidationError) as error:
        raise CourseError(f"nbgrader refuses it: {error}") from error
    for cell, original in zip(notebook.cells, source.cells, strict=True):
        found = [word.lower() for word, _ in _DELIMITER.findall(original.source)]
        if _DELIMITER.search(cell.source) or found.count("begin") != found.count("end"):
            raise CourseError(f"the cell {name_of(cell)} has a mistyped or unmatched delimiter")
        cell.source = cell.source.rstrip()
        if utils.is_solution(cell):
            cell.pop("attachments", None)  # the pictures of a model answer
        if "checksum" in cell.metadata.nbgrader:
            cell.metadata.nbgrader.checksum = utils.compute_checksum(cell)
    return notebook


def release(source: Path = SOURCE, output: Path = RELEASE) -> list[Path]:
    """Write the student version of every set. Nothing is written unless all can be made."""
    if output.resolve() == source.resolve():
        raise CourseError("the student versions would overwrite the sources; choose another folder")
    versions = {}
    for name, notebook in read_sources(source).items():
        try:
            versions[output / f"{name}.ipynb"] = student_version(notebook)
        except CourseError as error:
            raise CourseError(f"{name}.ipynb: {error}") from error
    output.mkdir(parents=True, exist_ok=True)
    for path, notebook in versions.items():
        _keep_if_worked_on(path)
        nbformat.write(notebook, path)
    return list(versions)


def _keep_if_worked_on(path: Path) -> None:
    """Move aside a student version in which someone has answered, as a reader may well have."""
    if not path.exists():
        return
    try:
        untouched = all(
            cell.metadata.nbgrader.checksum == utils.compute_checksum(cell)
            for cell in nbformat.read(path, as_version=4).cells
            if "checksum" in cell.metadata.nbgrader  # a setting, like the identifier, has none
        )
    except (AttributeError, KeyError, ValueError, nbformat.ValidationError):
        untouched = False
    if not untouched:
        number = 1
        while (kept := path.with_stem(f"{path.stem}-kept-{number}")).exists():
            number += 1
        path.rename(kept)
        print(f"{path.name} had been edited, so it is kept as {kept.name}")
