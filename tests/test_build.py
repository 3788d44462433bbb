"""The book's own configuration, on a book of two tiny chapters and a stand-in for mathlib."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.building import build_book

ROOT = Path(__file__).parents[1]


@pytest.fixture
def book(tmp_path):
    for folder in ("book/_ext", "book/_static"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for folder in ("book/reference", "mathlib"):
        (tmp_path / folder).mkdir()
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/a\nchapters: [file: book/b]")
    (tmp_path / "book/reference/references.bib").touch()
    (tmp_path / "mathlib/__init__.py").write_text("ANSWER = 'first answer'")
    for name in "ab":
        write(tmp_path, name, "print(mathlib.ANSWER)")
    return tmp_path


def write(book, name, code, prose=""):
    start = f"import mathlib, pathlib, sys\npathlib.Path('{name}.ran').write_text(sys.prefix)\n"
    notebook = new_notebook(
        cells=[new_markdown_cell(f"# {name}\n{prose}"), new_code_cell(start + code)],
        metadata={"kernelspec": {"name": "python3", "display_name": "", "language": "python"}},
    )
    nbformat.write(notebook, book / f"book/{name}.ipynb")


def ran(book):
    """The chapters that have run since the last time of asking."""
    marks = sorted(book.glob("book/*.ran"))
    for mark in marks:
        assert mark.read_text() == sys.prefix
        mark.unlink()
    return [mark.stem for mark in marks]


def build(book):
    """Whether the build passed, which chapters it ran, and what it said."""
    passed, said = build_book(book, "--keep-going")
    return passed, ran(book), said


def run(book, *command):
    """The same for a command, as the Makefile gives it."""
    environment = os.environ | {"PYTHONPATH": str(book)}
    result = subprocess.run(command, cwd=book, env=environment, capture_output=True, text=True)
    return result.returncode == 0, ran(book), result.stdout + result.stderr


def test_a_rebuild_runs_exactly_the_chapters_whose_outputs_could_change(book):
    page = book / "_build/html/book/a.html"
    assert build(book)[:2] == (True, ["a", "b"])

    write(book, "a", "print(mathlib.ANSWER)", prose="Only the words have changed.")
    write(book, "b", "print(mathlib.ANSWER * 2)")
    assert build(book)[:2] == (True, ["b"])
    assert "Only the words" in page.read_text() and "first answer" in page.read_text()

    (book / "mathlib/__init__.py").write_text("ANSWER = 'second answer'")
    assert build(book)[:2] == (True, ["a", "b"])
    assert "second answer" in page.read_text()


def test_make_notebooks_always_runs_a_chapter_and_leaves_its_outputs_to_the_build(book):
    notebooks = [sys.executable, "book/_ext/chapters.py"]
    assert run(book, *notebooks)[:2] == (True, ["a", "b"])
    assert run(book, Path(sys.executable).with_name("jupyter-book"), "build", ".")[:2] == (True, [])
    assert "first answer" in (book / "_build/html/book/a.html").read_text("utf8")

    write(book, "b", "assert 1 > 2, 'false ' + 'claim'")
    passed, chapters, said = run(book, *notebooks, "a", "b")
    assert not passed and chapters == ["a", "b"] and "false claim" in said


def test_a_false_claim_and_a_warning_each_fail_the_build_with_their_text(book):
    write(book, "a", "assert 1 > 2, 'false ' + 'claim'")
    write(book, "b", "import warnings; warnings.warn('stray ' + 'warning')")
    passed, _, said = build(book)
    assert not passed and "false claim" in said and "stray warning" in said


def test_a_broken_link_fails_the_second_build_too(book):
    write(book, "a", "", prose="[A link](nowhere.ipynb)")
    for _ in range(2):
        passed, _, said = build(book)
        assert not passed and "nowhere" in said


def test_a_lecture_follows_its_chapter_and_fails_the_build_when_a_label_goes(book):
    theorem = "```{prf:theorem}\n:label: %s\nIt converges.\n```\n{slides}`one`"
    (book / "book/slides").mkdir()
    (book / "book/slides/one.md").write_text("# One\n\n![](limit)\n\nNotes (1 min): Speak.")
    write(book, "a", "", prose=theorem % "limit")
    assert build(book)[0]
    assert "It converges." in (book / "_build/html/book/slides/one.html").read_text("utf8")
    assert 'href="slides/one.html"' in (book / "_build/html/book/a.html").read_text("utf8")

    write(book, "a", "", prose=theorem % "limits")
    passed, _, said = build(book)
    assert not passed and "one.md:3" in said and "'limit'" in said


def test_the_buttons_lead_to_the_remote_and_are_absent_without_one(book, monkeypatch):
    for name in ("BOOK_REPOSITORY", "BOOK_BRANCH"):
        monkeypatch.delenv(name, raising=False)
    page = book / "_build/html/book/a.html"
    write(book, "a", "", prose="{binder}`book/b.ipynb`")
    subprocess.run(["git", "init", "--quiet", "--initial-branch=trunk", book], check=True)
    assert build(book)[0]
    assert not any(word in page.read_text() for word in ("mybinder", "github.com", "Binder"))

    remote = ["remote", "add", "origin", "git@github.com:OWNER/NAME.git"]
    subprocess.run(["git", "-C", book, *remote], check=True)
    assert build(book)[0]
    launch = "https://mybinder.org/v2/gh/OWNER/NAME/trunk?urlpath=lab/tree/book/"
    for link in (f"{launch}a.ipynb", f"{launch}b.ipynb", "https://github.com/OWNER/NAME"):
        assert f'href="{link}"' in page.read_text()
