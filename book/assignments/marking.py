"""From the tests' scores and the rows of marks.csv to each script's total."""

from __future__ import annotations

import math
from collections import Counter

from nbformat import NotebookNode
from nbgrader import utils

from .marks import NO_ANSWER, Marks, Row, key, keys, loosely
from .scripts import Answer, Script, content
from .sets import is_test, is_written, name_of
from .tables import number

NOT_MARKED = "Not yet marked."


class BadEntry(Exception):
    """A row that cannot be applied. The total waits until it is mended."""


def mark_all(scripts: list[Script], marks: Marks, sources: dict[str, NotebookNode]) -> list[str]:
    """Score every script. Return a warning for each entry of the instructor's that went unused."""
    written = {name_of(c) for source in sources.values() for c in source.cells if is_written(c)}
    # A row that was copied to make a new one still has a key, but no longer its question.
    by_hand = [row for row in marks.rows if not row.key or row.question not in written]
    ours = [row for row in marks.rows if row not in by_hand]
    former = _former_names(scripts, ours)
    titles = {row.set for row in ours} | {s.result.set for s in scripts if s.result.set}
    for script in scripts:
        script.aliases = script.aliases | set(former.get(script, ()))
    entries = {script: list[Row]() for script in scripts}
    for row in by_hand:
        meant = row.mark or (row.question and not row.key)  # its mark may be in the wrong column
        for script in _addressees(row, scripts, titles) if meant else ():
            entries[script].append(row)

    for script in scripts:
        if script in former:
            script.result.doubt(f"marks were carried over from {', '.join(former[script])}")
        if script.has_run:
            _mark_answers(script, marks, ours, former.get(script, []))
        _add_up(script, entries[script])

    present = {loosely(alias) for script in scripts for alias in script.aliases}
    unused = Counter(
        (row.student, row.set)
        for row in marks.rows
        if row.is_entry and not row.used and (row in by_hand or loosely(row.student) not in present)
    )
    return [
        f"{marks.path.name} has {count} {'mark' if count == 1 else 'marks'} for {student!r} "
        f"in {title or 'no set'} that cannot be tied to one student's script"
        for (student, title), count in unused.items()
    ]


def _former_names(scripts: list[Script], rows: list[Row]) -> dict[Script, list[str]]:
    """The names under which scripts were marked before their folders were renamed.

    A name passes to a script if nobody bears it now, and that script alone has an answer that was
    marked under it. So copying a classmate's answer does not copy the mark.
    """
    present = {(loosely(script.result.student), script.result.set) for script in scripts}
    orphans = [r for r in rows if r.is_entry and (loosely(r.student), r.set) not in present]
    claims: dict[tuple[str, str], set[Script]] = {}
    for script in scripts if orphans else ():
        for answer in script.answers() if script.has_run else ():
            question, text = name_of(answer.cell), content(answer.cells)
            own = keys([script.result.student], script.result.set, question, text)
            for row in orphans:
                if row.question != question or answer.is_blank or row.key in own:
                    continue
                if row.key in keys([row.student], script.result.set, question, text):
                    claims.setdefault((row.student, row.set), set()).add(script)
    former: dict[Script, list[str]] = {}
    for (name, _), claimants in claims.items():
        if len({script.person for script in claimants}) == 1:
            for script in claimants:
                former.setdefault(script, []).append(name)
    return former


def _addressees(row: Row, scripts: list[Script], titles: set[str]) -> list[Script]:
    """The scripts that a row added by hand is for. Its set may be a number, or left out."""
    meant = {title for title in titles if row.set in (title, title.partition("-")[0], "")}
    if len(meant) != 1 and titles:
        return []
    name = loosely(row.student)
    exact = [script for script in scripts if name == loosely(script.result.student)]
    own = exact or [script for script in scripts if name in map(loosely, script.aliases)]
    if len({script.person for script in own}) != 1:
        return []
    graded = [script for script in own if script.has_run and script.result.set in meant]
    if graded:
        return graded
    unread = [s for s in own if not s.result.set and s.result.status in ("not graded", "missing")]
    for script in unread[:1]:
        script.result.set = min(meant, default=row.set)
    return unread[:1] or [s for s in own if s.result.set in meant and not s.edition]


def _mark_answers(script: Script, marks: Marks, rows: list[Row], former: list[str]) -> None:
    result, elsewhere = script.result, script.elsewhere()
    names = {loosely(name) for name in (result.student, *former)}
    own = [row for row in rows if loosely(row.student) in names and row.set == result.set]
    spellings = {result.student, *former, *(row.student for row in own)}

    def find(question: str, text: str) -> list[Row]:
        wanted = keys(spellings, result.set, question, text)
        return [row for row in marks.rows if row.key in wanted and row.question == question]

    for answer in script.answers():
        grade, question = answer.cell.metadata.nbgrader, name_of(answer.cell)
        is_zero = answer.is_blank and not elsewhere
        if answer.untouched and not is_zero:
            where = "elsewhere" if answer.is_blank else "beside it"
            result.doubt(f"{question} is blank, but there is work {where}")
        text = content(answer.cells + (elsewhere if answer.is_blank else []))
        if not (found := find(question, text)):
            mark, comment = ("0", NO_ANSWER) if is_zero else ("", "")
            code = key(result.student, result.set, question, text)
            row = Row(
                result.student, result.set, question, f"{grade.points:g}", mark, comment, code
            )
            found = [marks.add(row)]
        grade.key = found[0].key
        marked = [row for row in found if row.mark]
        if not marked and _has_more_above(answer):
            marked = [r for r in find(question, content([answer.cell, *answer.below])) if r.mark]
            if marked:
                result.doubt(f"the mark for {question} was given without the text above its cell")
        if not any(row.is_entry for row in marked):
            for row in own:
                if row.question == question and row.is_entry:
                    result.doubt(f"{question} has changed since it was marked {row.mark}")
        grade.score, grade.comment = None, NOT_MARKED
        try:
            if marked:
                grade.score, grade.comment = _agreed(marked, grade.points)
        except BadEntry as fault:
            result.doubt(str(fault))


def _has_more_above(answer: Answer) -> bool:
    return bool(answer.above) and not (answer.untouched and not answer.below)


def _agreed(rows: list[Row], out_of: float) -> tuple[float, str]:
    """The mark and the comment of rows that are all for one question."""
    for row in rows:
        row.used = True
    for row in rows:
        if not 0 <= number(row.mark) <= out_of:
            raise BadEntry(f"the mark {row.mark!r} for {row.question} is not from 0 to {out_of:g}")
    if len({number(row.mark) for row in rows}) > 1:
        given = " and ".join(row.mark for row in rows)
        raise BadEntry(f"{rows[0].question} has the marks {given}; keep one")
    mark, comments = number(rows[0].mark), dict.fromkeys(row.comment for row in rows)
    if mark:  # the instructor has raised the zero that we entered
        comments.pop(NO_ANSWER, None)
    return mark, " ".join(comments).strip()


def _add_up(script: Script, entries: list[Row]) -> None:
    """Apply the rows that were added by hand, and total the script if nothing is outstanding."""
    result = script.result
    cells = script.notebook.cells if script.has_run else []
    graded = {name_of(cell): cell.metadata.nbgrader for cell in filter(utils.is_grade, cells)}
    groups: dict[str, list[Row]] = {}
    for row in entries:
        row.used, question = True, row.question.lower()
        named = [name for name in graded if name.lower() in (question, f"{question}-test")]
        groups.setdefault(named[0] if named else question, []).append(row)
        if not row.comment:
            result.doubt(f"the entry for {row.question} gives no reason")
    changes = groups.pop("late", []) + groups.pop("adjustment", [])
    out_of = math.fsum(grade.points for grade in graded.values())

    total, sound = None, True
    for question, rows in groups.items():
        try:
            if question == "total":
                total, reason = _agreed(rows, out_of or math.inf)
                script.changes.append(f"Total set to {total:g}. {reason}")
                result.note(f"the total was set to {total:g}")
            elif question in graded:
                grade = graded[question]
                grade.score, grade.comment = _agreed(rows, grade.points)
                script.changes.append(f"{question} set to {grade.score:g}. {grade.comment}")
                result.note(f"{question} was set to {grade.score:g}")
            else:
                choices = ", ".join([*graded, "late", "adjustment", "total"])
                raise BadEntry(f"marks.csv has {question!r}, which is none of {choices}")
        except BadEntry as fault:
            result.doubt(str(fault))
            sound = False

    if script.has_run:
        answers = [cell.metadata.nbgrader for cell in filter(is_written, cells)]
        result.automatic = math.fsum(c.metadata.nbgrader.score for c in filter(is_test, cells))
        result.written = math.fsum(answer.score or 0 for answer in answers)
        result.written_out_of = math.fsum(answer.points for answer in answers)
        result.unmarked = sum(answer.score is None for answer in answers)
        if total is None and not result.unmarked:
            total = result.automatic + result.written
    try:
        amounts = [_amount(row, total or 0.0) for row in changes]
    except BadEntry as fault:
        result.doubt(str(fault))
        return
    if total is not None and sound:
        for row, amount in zip(changes, amounts, strict=True):
            kind = "Late penalty" if row.question.lower() == "late" else "Adjustment"
            script.changes.append(f"{kind}: {amount:+g}. {row.comment}")
            result.note(f"{kind.lower()} {amount:+g}: {row.comment}")
        result.adjustment = round(math.fsum(amounts), 6) if amounts else None
        result.total = max(0.0, round(total + math.fsum(amounts), 6))


def _amount(row: Row, earned: float) -> float:
    """What a row adds to the total. A late penalty is taken off, whichever sign it was given."""
    amount = number(row.mark.removesuffix("%"))
    if math.isnan(amount):
        raise BadEntry(f"the {row.question} entry {row.mark!r} is not a number or a percentage")
    if row.mark.endswith("%"):
        amount *= earned / 100
    return -abs(amount) if row.question.lower() == "late" else amount
