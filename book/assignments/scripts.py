"""A handed-in file on its way to a grade, and which of a student's files is the one to grade."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from itertools import takewhile

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook
from nbgrader import utils

from .editions import Edition
from .merging import same_text
from .platforms import Upload, fold
from .results import Result
from .sets import is_function, is_written, name_of


@dataclass
class Answer:
    """A written answer: its own cell, and the student's cells between it and its neighbours."""

    above: list[NotebookNode]
    cell: NotebookNode
    below: list[NotebookNode]
    untouched: bool  # whether its own cell is empty or still the stub

    @property
    def cells(self) -> list[NotebookNode]:
        return [*self.above, self.cell, *self.below]

    @property
    def is_blank(self) -> bool:
        return self.untouched and not self.above and not self.below


@dataclass(eq=False)
class Script:
    """An upload with its result and, if it is one of the sets, its merged notebook."""

    upload: Upload
    result: Result
    person: str  # the same for all of one student's files
    aliases: set[str]  # every identifier by which we know that student, folded
    edition: Edition | None = None
    notebook: NotebookNode = field(default_factory=new_notebook)
    extras: list[str] = field(default_factory=list)  # the student's files that are not sets
    earlier: list[Script] = field(default_factory=list)  # the attempts that this one supersedes
    changes: list[str] = field(default_factory=list)  # the instructor's, worded for the student

    @property
    def has_run(self) -> bool:
        return self.result.automatic is not None

    def untouched(self) -> set[str]:
        """The names of the answer cells, code or prose, that are empty or still the stub."""
        assert self.edition
        stubs = {name_of(cell): cell.source for cell in self.edition.blank.cells}
        return {
            name_of(cell)
            for cell in filter(utils.is_solution, self.notebook.cells)
            if not cell.get("attachments")
            and (not cell.source.strip() or same_text(cell.source, stubs[name_of(cell)]))
        }

    def answers(self) -> list[Answer]:
        """The written answers, in order."""
        cells = [cell for cell in self.notebook.cells if not cell.metadata.get("repeat")]
        answers, untouched, start = [], self.untouched(), 0
        for at, cell in enumerate(cells):
            if is_written(cell):
                above = list(takewhile(_is_added, reversed(cells[start:at])))[::-1]
                below = list(takewhile(_is_added, cells[at + 1 :]))
                answers.append(Answer(above, cell, below, name_of(cell) in untouched))
                start = at + 1 + len(below)
        return answers

    def elsewhere(self) -> list[NotebookNode]:
        """Whatever else the student added or sent, any of which may be a misplaced answer."""
        placed = {id(cell) for answer in self.answers() for cell in answer.cells}
        cells = [
            cell
            for cell in filter(_is_added, self.notebook.cells)
            if id(cell) not in placed and not cell.metadata.get("repeat")
        ]
        blanks = {name_of(answer.cell) for answer in self.answers() if answer.is_blank}
        texts = [
            (f"Typed into {self.upload.platform}", self.upload.comment),
            ("Other files handed in", "\n".join(self.extras)),
            ("Comments in their code", self._comments() if blanks else ""),
        ]
        for old in self.earlier:
            for answer in old.answers():
                if name_of(answer.cell) in blanks and not answer.is_blank:
                    caption = f"{name_of(answer.cell)} in the earlier attempt {old.result.file}"
                    texts.append((caption, "\n\n".join(cell.source for cell in answer.cells)))
        for caption, text in texts:
            if text:
                metadata = {"caption": caption, "verbatim": True}
                cells.append(new_markdown_cell(text, metadata=metadata))
        return cells

    def _comments(self) -> str:
        """The comments that the student wrote in the cells meant for functions."""
        assert self.edition
        ours = "\n".join(cell.source for cell in self.edition.blank.cells)
        code = "\n".join(cell.source for cell in filter(is_function, self.notebook.cells))
        return "\n".join(text for text in re.findall(r"#.*\S", code) if text not in ours)


def _is_added(cell: NotebookNode) -> bool:
    return not name_of(cell)


def content(cells: Iterable[NotebookNode]) -> str:
    """The text and pictures of some cells. Stored marks are found by this, so it cannot change."""
    return json.dumps([(c.source, c.get("attachments")) for c in cells if c.source.strip()])


def grouped(scripts: Iterable[Script], key: Callable[[Script], Hashable]) -> list[list[Script]]:
    """The scripts that share each value of `key`."""
    groups = defaultdict(list)
    for script in scripts:
        groups[key(script)].append(script)
    return list(groups.values())


def choose(scripts: list[Script]) -> list[Script]:
    """The notebooks to run: each student's latest attempt at each set. The rest get a status."""
    chosen = []
    for own in grouped(scripts, lambda script: script.person):
        notebooks = [script for script in own if script.edition]
        for copies in grouped(notebooks, lambda script: script.result.set):
            chosen += _latest(copies, [script for script in own if not script.edition])
    return [script for script in scripts if script in chosen]


def _latest(copies: list[Script], others: list[Script]) -> list[Script]:
    last = max(script.upload.attempt for script in copies)
    # A file that was added by hand has no attempt number, and so cannot be called earlier.
    earlier = [script for script in copies if 0 < script.upload.attempt < last]
    latest = [script for script in copies if script not in earlier]
    for script in earlier:
        script.result.status = "superseded"
        script.result.notes = [f"a later attempt is {latest[-1].result.file}"]
    for other in others:
        if other.upload.path.suffix.lower() != ".ipynb":
            other.result.status = "extra"
    for script in latest:
        result = script.result
        if len(latest) > 1:
            result.doubt(f"one of {len(latest)} copies of this set")
        if earlier:
            result.note(f"the latest of {len(earlier) + 1} attempts")
        script.earlier = earlier
        if lost := {name for old in earlier for name in script.untouched() - old.untouched()}:
            result.doubt(f"only an earlier attempt answers {', '.join(sorted(lost))}")
        if script.upload.time and any(other.upload.attempt > last for other in others):
            result.doubt("a later attempt holds no notebook that can be graded")
        script.extras = [other.result.file for other in others]
        if others:
            unread = any(other.result.status == "not graded" for other in others)
            (result.doubt if unread else result.note)(f"also sent {', '.join(script.extras)}")
    return latest


def check_identifiers(scripts: list[Script], typed: dict[Script, str], unset: set[str]) -> None:
    """Doubt an identifier that is not the student's own, since it chose their data.

    A platform's user number need not be the identifier that the class was told to type. There we
    doubt only one that is `unset`, or that somebody else typed too or goes by.
    """
    for script, identifier in typed.items():
        folded, words = fold(identifier), f"the identifier in the notebook is {identifier!r}"
        if folded in script.aliases:
            continue
        others = [s for s in scripts if s.person != script.person]
        partners = {s.person for s in others if s.upload.path == script.upload.path}
        owners = {s.person for s in others if folded in s.aliases | {fold(typed.get(s, ""))}}
        if not script.upload.platform or not identifier or identifier in unset:
            script.result.doubt(words)
        elif owners - partners:
            script.result.doubt(f"{words}, which is also another student's")
