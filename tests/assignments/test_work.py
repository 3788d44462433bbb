"""Wherever a student puts their work, it is graded or it reaches the marker."""

import zipfile

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell

from tests.assignments.course import answered, grade, insert, named, page, read, save, tiny_set

STUB, WORDS = "YOUR ANSWER HERE", "My own proof"


def misplace(notebook, how):
    new = new_markdown_cell(WORDS)
    match how:
        case "above the stub":
            insert(notebook, "why", new)
        case "below the stub":
            insert(notebook, "end", new)
        case "in place of the stub":
            insert(notebook, "why", new).cells.remove(named(notebook, "why"))
        case "in place of the question too":
            notebook.cells[-3:-1] = [new]
        case "under the question":
            named(notebook, "ask").source += f"\n\n{WORDS}"
        case "inside the question":
            named(notebook, "ask").source = f"Why do they work? {WORDS}\n\nBe brief."
        case "in the last cell":
            named(notebook, "end").source += f"\n{WORDS}"
        case "at the top":
            notebook.cells.insert(0, new)
        case "in a raw cell":
            insert(notebook, "why", new_raw_cell(WORDS))
        case "in a comment":
            insert(notebook, "ask", new_code_cell(f"# {WORDS}"))
        case "in a test":
            named(notebook, "treble-test").source += f"\n# {WORDS}"
        case "in a function":
            named(notebook, "treble").source += f"\n# {WORDS}"
    return notebook


@pytest.mark.parametrize(
    "how",
    ["above the stub", "below the stub", "in place of the stub", "in place of the question too"]
    + ["under the question", "inside the question", "in the last cell", "at the top"]
    + ["in a raw cell", "in a comment", "in a test", "in a function"],
)
def test_a_misplaced_answer_waits_for_a_mark(root, how):
    save(misplace(answered("ann", why=STUB), how), root / "in/ann/tiny.ipynb")
    row = grade(root)["ann"]
    assert (row["status"], row["unmarked"], row["total"]) == ("check", "1", "")
    assert [mark["mark"] for mark in read(root / "out/marks.csv")] == [""]
    assert WORDS in page(root / "out/questions/tiny/why.html").text
    assert WORDS in page(root / "out/feedback/ann/tiny.ipynb.html").text


def test_the_rest_of_an_answer_reaches_the_marker_too(root):
    save(misplace(answered("ann"), "at the top"), root / "in/ann/tiny.ipynb")
    assert grade(root)["ann"]["status"] == "graded"
    text = page(root / "out/questions/tiny/why.html").text
    assert WORDS in text and "Because." in text


def test_an_answer_that_only_an_earlier_attempt_holds_reaches_the_marker(root):
    save(answered("ann", why=WORDS, double=""), root / "in/ann_110_5021_part1.ipynb")
    save(answered("ann", why=STUB), root / "in/ann_110_5022_part2.ipynb")
    grade(root)
    (row,) = (row for row in read(root / "out/grades.csv") if row["status"] != "superseded")
    assert (row["status"], row["unmarked"], row["total"]) == ("check", "1", "")
    assert WORDS in page(root / "out/questions/tiny/why.html").text


def test_a_function_that_only_an_earlier_attempt_holds_is_named(root):
    save(answered("ann", treble=""), root / "in/ann_110_5021_part1.ipynb")
    save(answered("ann", double=""), root / "in/ann_110_5022_part2.ipynb")
    grade(root)
    (row,) = (row for row in read(root / "out/grades.csv") if row["status"] != "superseded")
    assert row["status"] == "check" and "double" in row["notes"] and "treble" not in row["notes"]


def test_a_true_blank_has_a_row_with_zero_in_it(root):
    notebook = insert(answered("ann", why=f" {STUB}\n"), "why", new_code_cell(" "))
    for cell in notebook.cells:  # as an editor may leave it
        cell.metadata.clear()
        cell.source = cell.source.replace("\n", " \r\n") + "\n"
    save(notebook, root / "in/ann/tiny.ipynb")
    row = grade(root)["ann"]
    assert (row["status"], row["total"]) == ("graded", "7.0")
    assert [(m["question"], m["mark"]) for m in read(root / "out/marks.csv")] == [("why", "0")]


@pytest.mark.parametrize("locked", ["tools", "double-test"])
@pytest.mark.parametrize(
    "line",
    ["from operator import add", "def add(a, b): return a + b", "add = int.__add__"]
    + ["try:\n    from operator import add\nexcept ImportError:\n    pass"],
)
def test_what_is_added_to_a_locked_cell_is_kept(root, locked, line):
    notebook = answered("ann", double="def double(x): return add(x, x)")
    named(notebook, locked).source = f"{line}\n{named(notebook, locked).source}"
    save(notebook, root / "in/ann/tiny.ipynb")
    row = grade(root)["ann"]
    assert (row["status"], row["automatic"]) == ("check", "7.0")
    assert locked in row["notes"] and "add" in row["notes"]


def test_an_edit_cannot_replace_our_tools(root):
    notebook = answered("ann", double="def double(x): return 2", tools="def same(a, b): pass")
    save(notebook, root / "in/ann/tiny.ipynb")
    assert grade(root)["ann"]["failed"] == "double-test"


@pytest.mark.parametrize("before", ["double", "treble", "end"])
def test_a_function_in_an_added_cell_beats_its_untouched_stub(root, before):
    notebook = answered("ann", double="def double(x):\n    # YOUR CODE HERE\n")
    named(notebook, "double").source += "    raise NotImplementedError()"
    insert(notebook, before, new_code_cell("def double(x): return 2 * x"))
    save(notebook, root / "in/ann/tiny.ipynb")
    row = grade(root)["ann"]
    assert (row["status"], row["automatic"]) == ("check", "7.0")


def test_a_source_that_changed_after_release_is_not_the_students_edit(root):
    source = tiny_set()
    named(source, "ask").source = "Why do these functions work?"
    named(source, "tools").source = "def same(a, b):\n    assert a == b"
    save(source, root / "source/tiny.ipynb")
    save(answered("ann", why=STUB), root / "in/ann/tiny.ipynb")
    row = grade(root)["ann"]
    assert (row["status"], row["total"]) == ("graded", "7.0") and "ask" in row["notes"]
    assert "Be brief." in page(root / "out/feedback/ann/tiny.ipynb.html").text


def test_the_model_solution_is_flagged(root):
    source = tiny_set()
    named(source, "identifier").source = "STUDENT = 'ann'"
    save(source, root / "in/ann/tiny.ipynb")
    row = grade(root)["ann"]
    assert row["status"] == "check" and "model solution" in row["notes"]


@pytest.mark.parametrize(
    "name, content, kind",
    [
        ("tiny.html", b"<p>", "HTML"),
        ("tiny.ipynb", b"\n<!DOCTYPE html>", "HTML"),
        ("tiny.py", b"x = 1", "Python script"),
        ("tiny.pdf", b"%PDF-1.4", "PDF"),
        ("tiny.zip", b"PK", "zip"),
        ("tiny.pages", b"?", ".pages"),
        ("tiny.ipynb", b"", "empty"),
    ],
)
def test_an_upload_is_named_for_what_it_is(root, name, content, kind):
    (root / "in/ann").mkdir(parents=True)
    (root / "in/ann" / name).write_bytes(content)
    row = grade(root)["ann"]
    assert row["status"] == "not graded" and kind in row["notes"] and "corrupt" not in row["notes"]


@pytest.mark.parametrize("notebooks, automatic", [(0, ""), (1, "7.0"), (2, "")])
def test_a_students_zip_is_graded_if_it_holds_one_notebook(root, notebooks, automatic):
    path = save(answered("ann"), root / "tiny.ipynb")
    (root / "in").mkdir()
    with zipfile.ZipFile(root / "in/ann.zip", "w") as archive:
        archive.write(path, "__MACOSX/._tiny.ipynb")
        for number in range(notebooks):
            archive.write(path, f"work/{number}.ipynb")
    row = grade(root)["ann"]
    assert row["automatic"] == automatic and row["status"] != "graded" and "zip" in row["notes"]


def test_a_blank_beside_a_photograph_is_not_given_zero(root):
    save(answered("ann", why=STUB), root / "in/ann/tiny.ipynb")
    (root / "in/ann/algebra.jpg").write_bytes(b"\xff\xd8\xff")
    row = grade(root)["ann"]
    assert (row["status"], row["total"]) == ("check", "")
    assert [row["status"] for row in read(root / "out/grades.csv")] == ["extra", "check"]
    assert "ann/algebra.jpg" in page(root / "out/questions/tiny/why.html").text
