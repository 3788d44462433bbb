"""Putting a student's work into a fresh copy of the source, and leaving none of it out."""

from __future__ import annotations

import ast
import copy
import re

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from nbgrader import utils

from .editions import Edition
from .results import Result
from .sets import is_function, is_test, name_of
from .submissions import Cell

_MARKER = re.compile(r"(BEGIN|END) (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_IMPORTS = (ast.Import, ast.ImportFrom)


def merge(cells: list[Cell], edition: Edition, result: Result) -> NotebookNode:
    """The source with the student's answers in place of ours. What is unusual goes in `result`.

    Questions, tests and points come from the source, so editing or deleting them gains nothing.
    A cell that the student added stays after the cell that it followed, and what they added to
    one of our cells gets a cell of its own. A cell that we add has a `caption` in its metadata.
    """
    known = {name_of(cell) for cell in edition.source.cells}
    theirs: dict[str, Cell] = {}
    added: dict[str, list[NotebookNode]] = {}
    last = ""
    for cell in cells:
        if cell.name in known and cell.name not in theirs:
            theirs[last := cell.name] = cell
        elif cell.text.strip() or cell.attachments:
            new = new_code_cell() if cell.is_code else new_markdown_cell()
            added.setdefault(last, []).append(_filled(new, cell))
    added_code = [c.source for group in added.values() for c in group if c.cell_type == "code"]

    merged, deleted = list(added.get("", [])), []
    for ours, blank in zip(edition.source.cells, edition.blank.cells, strict=True):
        name = name_of(ours)
        if utils.is_locked(ours):
            merged += _locked(ours, blank, theirs.get(name), result)
        else:
            answer = copy.deepcopy(blank)
            if name in theirs:
                _filled(answer, theirs[name])
            else:
                deleted.append(name)
            merged.append(answer)
            if is_function(ours) and same_text(answer.source, blank.source):
                merged += _rescued(blank, added_code, result)
        merged += added.get(name, [])
    if deleted:
        result.doubt(f"cells were deleted: {', '.join(deleted)}")
    if copied := _copied(cells, edition):
        result.doubt(f"the model solution was handed in: {', '.join(copied)}")
    return new_notebook(cells=merged, metadata=copy.deepcopy(edition.source.metadata))


def same_text(first: str, second: str) -> bool:
    """Whether two texts differ in nothing but their spacing."""
    return first.split() == second.split()


def _filled(node: NotebookNode, cell: Cell) -> NotebookNode:
    node.source = cell.text
    if cell.attachments and node.cell_type == "markdown":
        node.attachments = from_dict(cell.attachments)
    return node


def _locked(
    ours: NotebookNode, blank: NotebookNode, theirs: Cell | None, result: Result
) -> list[NotebookNode]:
    """Our cell, with whatever the student put into their copy of it."""
    cell, name = copy.deepcopy(ours), name_of(ours)
    if theirs is None:
        return [cell]
    text = _new_lines(blank.source, theirs.text)
    pictures = {k: v for k, v in theirs.attachments.items() if k not in ours.get("attachments", {})}
    if not text and not pictures:
        return [cell]
    if theirs.as_issued:  # it is the source that has changed, since the set was handed out
        if ours.cell_type == "markdown":
            cell.source = theirs.text
            result.note(f"{name} was handed out with other words than the source has")
        return [cell]
    if ours.cell_type == "markdown":
        result.doubt(f"text was typed into {name}")
        typed = new_markdown_cell(text, metadata={"caption": f"Typed into {name}"})
        if pictures:
            typed.attachments = from_dict(pictures)
        return [cell, typed]

    imports, definitions = _additions(ours.source, theirs.text)
    kept = sorted({bound for statement in imports + definitions for bound in _names(statement)})
    outcome = f"kept {', '.join(kept)} from it" if kept else "ran the original"
    result.doubt(f"the locked cell {name} was edited, and we {outcome}")
    # A test needs the definitions before it runs. Elsewhere they may need our cell to run first.
    before, after = (imports + definitions, []) if is_test(ours) else (imports, definitions)
    original = {"", *map(str.strip, blank.source.splitlines())}
    changed = "\n".join(line for line in text.splitlines() if line.strip() not in original)
    caption = f"Lines that differ in the copy of {name} that was handed in"
    shown = new_markdown_cell(changed, metadata={"caption": caption, "verbatim": True})
    return [*_as_cell(before), cell, shown, *_as_cell(after)]


def _new_lines(ours: str, theirs: str) -> str:
    """Their text from its first changed line to its last, or "" if it has no line of its own."""
    old, new = ours.strip().splitlines(), theirs.strip().splitlines()
    if same_text(ours, theirs) or {*map(str.strip, new)} <= {"", *map(str.strip, old)}:
        return ""
    for end in (0, -1):
        while old and new and same_text(old[end], new[end]):
            del old[end], new[end]
    return "\n".join(new).strip("\n")


def _statements(code: str) -> list[ast.stmt]:
    try:
        return ast.parse(TransformerManager().transform_cell(code)).body
    except (SyntaxError, ValueError, RecursionError):
        return []


def _names(statement: ast.stmt) -> set[str]:
    """The names to which an import, a definition or an assignment gives a value."""
    if isinstance(statement, _IMPORTS):
        return {alias.asname or alias.name for alias in statement.names}
    if isinstance(statement, ast.Try):  # as round an import that may fail
        return {name for inner in statement.body for name in _names(inner)}
    if isinstance(statement, _DEFINITIONS):
        return {statement.name}
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
        return {node.id for node in names if isinstance(node.ctx, ast.Store)}
    return set()


def _additions(ours: str, theirs: str) -> tuple[list[ast.stmt], list[ast.stmt]]:
    """The imports, and the definitions, by which their copy of a cell gives names of its own."""
    taken = {name for statement in _statements(ours) for name in _names(statement)}
    statements = _statements(theirs)
    imports = [s for s in statements if isinstance(s, _IMPORTS) and _names(s) - taken]
    others = [s for s in statements if not isinstance(s, _IMPORTS) and _names(s)]
    return list(imports), [s for s in others if not _names(s) & taken]


def _as_cell(statements: list[ast.stmt]) -> list[NotebookNode]:
    code = "\n".join(map(ast.unparse, statements))
    metadata = {"caption": "Kept from an edit to a locked cell", "repeat": True}
    return [new_code_cell(code, metadata=metadata)] if code else []


def _rescued(stub: NotebookNode, added_code: list[str], result: Result) -> list[NotebookNode]:
    """The added cell that answers in place of this untouched stub, to be run before the test."""
    wanted = {s.name for s in _statements(stub.source) if isinstance(s, _DEFINITIONS)}
    for code in reversed(added_code):
        statements = _statements(code)
        if not same_text(code, stub.source) and any(_names(s) & wanted for s in statements):
            result.doubt(f"the answer to {name_of(stub)} was taken from an added cell")
            metadata = {"caption": "Your answer, from a cell that you added", "repeat": True}
            return [new_code_cell(code, metadata=metadata)]
    return []


def _copied(cells: list[Cell], edition: Edition) -> list[str]:
    """The cells that carry our markers, and the longer solutions of ours that appear all but whole.

    Two people who write a short function correctly may well write it alike, so those are spared.
    """
    handed_in = _phrases("\n".join(cell.text for cell in cells))
    public = _phrases("\n".join(cell.source for cell in edition.blank.cells))
    copied = [cell.name or "an added cell" for cell in cells if _MARKER.search(cell.text)]
    for cell in filter(utils.is_solution, edition.source.cells):
        private = _phrases(cell.source.partition("**Rubric**")[0]) - public
        if len(private) >= 80 and len(private & handed_in) >= 0.8 * len(private):
            copied.append(name_of(cell))
    return list(dict.fromkeys(copied))


def _phrases(text: str) -> set[tuple[str, ...]]:
    """Every run of eight words and symbols, ignoring comments."""
    words = re.findall(r"\w+|\S", re.sub("#.*", "", text))
    return {tuple(words[at : at + 8]) for at in range(len(words) - 7)}
