"""The instructor's marks: entered in any spreadsheet, overriding anything, and never lost."""

import shutil
import unicodedata

import pytest
from nbformat.v4 import new_markdown_cell

from book.assignments.marks import NO_ANSWER
from tests.assignments.course import answered, fill_in, grade, insert, page, read, save


@pytest.fixture
def marked(root):
    """Ann has 4 automatic points and Bob 7, and each has 3 for the written answer."""
    save(answered("ann", double="double = abs", why="Ann's."), root / "in/ann/tiny.ipynb")
    save(answered("bob", why="Bob's."), root / "in/bob/tiny.ipynb")
    grade(root)
    fill_in(root, ann="3", bob="3")
    return root


@pytest.mark.parametrize(
    "entries, total",
    [
        ([("double-test", "2")], 9),
        ([("double", "1,5")], 8.5),
        ([("treble-test", "0")], 3),
        ([("why", "5")], 9),
        ([("late", "2")], 5),
        ([("Late", "-2")], 5),
        ([("late", "10 %")], 6.3),
        ([("late", "50")], 0),
        ([("adjustment", "+1"), ("adjustment", "−0.25")], 7.75),
        ([("total", "10"), ("late", "10%")], 9),
    ],
)
def test_a_row_added_by_hand_changes_the_total(marked, entries, total):
    fill_in(marked, *[(" ANN", question, mark, "A good reason") for question, mark in entries])
    rows = grade(marked)
    assert (rows["ann"]["status"], float(rows["ann"]["total"])) == ("graded", total)
    assert rows["bob"]["total"] == "10.0"
    assert "A good reason" in page(marked / "out/feedback/ann/tiny.ipynb.html").text


@pytest.mark.parametrize(
    "entries, named",
    [
        ([("double-test", "4")], "'4'"),
        ([("dubble", "1")], "dubble"),
        ([("late", "two days")], "two days"),
        ([("late", "")], "late"),
        ([("double-test", "1"), ("double", "2")], "1 and 2"),
    ],
)
def test_a_row_that_cannot_be_applied_holds_back_the_total(marked, entries, named):
    fill_in(marked, *[("ann", question, mark, "Why") for question, mark in entries])
    row = grade(marked)["ann"]
    assert (row["status"], row["total"]) == ("check", "") and named in row["notes"]


def test_a_row_for_nobody_or_with_no_reason_is_reported(marked, capsys):
    fill_in(marked, ("anne", "late", "2", "A day"), ("bob", "late", "2", ""))
    rows = grade(marked)
    assert "'anne'" in capsys.readouterr().out and rows["ann"]["total"] == "7.0"
    assert (rows["bob"]["status"], rows["bob"]["total"]) == ("check", "8.0")


def test_a_zero_that_is_raised_no_longer_says_that_there_was_no_answer(root):
    save(answered("ann", why=""), root / "in/ann/tiny.ipynb")
    grade(root)
    fill_in(root, ann="4")
    assert grade(root)["ann"]["total"] == "11.0"
    assert NO_ANSWER not in page(root / "out/feedback/ann/tiny.ipynb.html").text


def test_a_row_may_be_made_by_copying_another(marked):
    path = marked / "out/marks.csv"
    text = path.read_text(encoding="utf-8")
    path.write_text(text + text.splitlines()[1].replace("why", "late"), encoding="utf-8")
    assert grade(marked)["ann"]["total"] == "4.0"


def test_a_file_that_cannot_be_graded_can_be_given_a_total(marked):
    (marked / "in/cy.pdf").write_bytes(b"%PDF")
    fill_in(marked, ("cy", "total", "9", "Marked on paper"))
    assert grade(marked)["cy"]["total"] == "9.0"


def test_marks_follow_a_renamed_folder_and_its_old_feedback_goes(marked):
    fill_in(marked, ("ann", "late", "1", "A day"))
    (marked / "out/feedback/notes.html").write_text("The instructor's own.")
    (marked / "in/ann").rename(marked / "in/a1")
    row = grade(marked)["a1"]
    assert (row["status"], row["total"]) == ("check", "6.0") and "from ann" in row["notes"]
    assert {path.name for path in (marked / "out/feedback").iterdir()} == {
        "a1",
        "bob",
        "notes.html",
    }
    assert len(read(marked / "out/marks.csv")) == 3


def test_a_copied_answer_does_not_copy_its_mark(marked, capsys):
    shutil.copytree(marked / "in/ann", marked / "in/cy")
    assert grade(marked)["cy"]["total"] == ""
    (marked / "in/ann").rename(marked / "in/di")  # now either of two may be Ann
    rows = grade(marked)
    assert rows["cy"]["total"] == rows["di"]["total"] == "" and "'ann'" in capsys.readouterr().out


def test_a_changed_answer_says_what_the_old_one_earned(marked):
    save(answered("bob", why="Better."), marked / "in/bob/tiny.ipynb")
    row = grade(marked)["bob"]
    assert (row["status"], row["total"]) == ("check", "") and "marked 3" in row["notes"]


def test_a_mark_that_did_not_cover_the_text_above_stands_but_is_doubted(marked):
    notebook = insert(answered("bob", why="Bob's."), "why", new_markdown_cell("A lemma."))
    save(notebook, marked / "in/bob/tiny.ipynb")
    row = grade(marked)["bob"]
    assert (row["status"], row["total"]) == ("check", "10.0")


def test_an_accent_is_the_same_however_it_is_stored(root):
    joined, apart = (unicodedata.normalize(form, "zoë") for form in ("NFC", "NFD"))
    save(answered(joined), root / "in" / apart / "tiny.ipynb")
    assert grade(root)[apart]["status"] == "graded"
    fill_in(root, (joined, "late", "1", "A day"), **{apart: "5"})
    (root / "in" / apart).rename(root / "in" / joined)
    row = grade(root)[joined]
    assert (row["status"], row["total"]) == ("graded", "11.0")


@pytest.mark.parametrize(
    "start, delimiter, encoding",
    [
        ("", ";", "utf-8-sig"),
        ("", ";", "cp1252"),
        ("sep=;\r\n", ";", "utf-8"),
        ("", "\t", "utf-16"),
    ],
)
def test_marks_saved_by_excel_are_read_and_left_as_they_are(root, start, delimiter, encoding):
    save(answered("ann"), root / "in/ann/tiny.ipynb")
    grade(root)
    path = root / "out/marks.csv"
    (row,) = read(path)
    row |= {"mark": "4,5", "comment": "Très bien, merci"}
    saved = (start + f"{delimiter.join(row)}\r\n{delimiter.join(row.values())}").encode(encoding)
    path.write_bytes(saved)
    save(answered("bob"), root / "in/bob/tiny.ipynb")
    for _ in range(2):
        assert grade(root)["ann"]["total"] == "11.5"
    assert "Très bien, merci" in page(root / "out/feedback/ann/tiny.ipynb.html").text
    assert path.read_bytes().startswith(saved)
    assert path.read_text(encoding).count(f'\n"bob"{delimiter}') == 1


def test_a_decimal_comma_that_splits_a_cell_stops_the_run(marked):
    path = marked / "out/marks.csv"
    path.write_text(path.read_text(encoding="utf-8").replace('"3"', "2,5"), encoding="utf-8")
    with pytest.raises(SystemExit, match="line 2"):
        grade(marked)
