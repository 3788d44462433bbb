"""The printed book, on a tiny one with the real configuration. Only the last tests need TeX."""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

from tests.building import build_book

ROOT = Path(__file__).parents[1]
frames, tables, typeset, writer = (
    importlib.import_module(f"book._ext.printed.{name}")
    for name in ("frames", "tables", "typeset", "writer")
)
PDF = f"{typeset.NAME}.pdf"
needs_tex = pytest.mark.skipif(bool(typeset.missing()), reason="TeX is not installed")

TOC = """
format: jb-book
root: book/welcome
parts:
  - {caption: Early, numbered: true, chapters: [file: book/one]}
  - {caption: Late, numbered: true, chapters: [file: book/two]}
  - caption: Reference
    chapters: [{file: book/kept, sections: [file: book/under]}, file: book/online, file: book/works]
"""
CHOICES = """
appendices: [book/kept]
back: [book/works]
frames:
  chosen: [{shade: 0.5, alpha: 2}, {seed: 1}]
  stale: [{shade: 0.7}]
index:
  "tail > heavy": heavy tail
  fat tail: see tail
"""
PAGES = {
    "welcome": "# Hello\n\nSee [the guide](online.md) and [a proof](two.ipynb#wilkss-proof).",
    "kept": "# Kept\n\n[Below](under.md)\n\n| Result |\n| --- |\n| {prf:ref}`How large <bound>` |",
    "under": "# Under\n\n| Place | Why |\n| --- | --- |\n| Here | " + "word " * 9 + "|\n| There |",
    "online": "# Guide\n\nOnly for screens.",
    "works": "# Works\n\n```{bibliography}\n:all:\n:list: bullet\n```",
}
ONE = r"""# First

A **heavy tail** has xₙ₋₁ and α, as Hill (1975) saw.

```{prf:theorem} Nothing
:label: nothing
Nothing holds.
```
"""
TWO = r"""# Second

## Wilks's proof

By {prf:ref}`nothing`, {eq}`sum` and {ref}`task`.

## Bound

```{prf:theorem} The bound
:label: bound
It holds.
```

```{prf:proof}
Plainly

$$
x = 1
$$
```

```{exercise} A task
:label: task
Do it.
```

```{solution-start} task
:class: dropdown
```

The answer is

$$
y = 2
$$ (answer)

```{solution-end}
```

Afterwards,

$$
z = 3
$$ (sum)
"""
DRAW = """
import matplotlib.pyplot as plt, pandas as pd, mathlib as ml
def draw(shade, alpha=1, seed=0):
    return plt.figure(figsize=(6, 1), facecolor=(shade, alpha / 2, seed))
"""
FRAME = """
index = pd.MultiIndex.from_product([["LAD"], [10, 20]], names=["method", "n"])
pd.DataFrame({"bias": [-0.25, 0.5]}, index=index)
"""


def slider(name, grids):
    figure = {"name": name, "caption": "Shades."}
    metadata = {"tags": ["hide-input"], "mystnb": {"figure": figure}}
    return new_code_cell(f"ml.explore(draw, {grids})", metadata=metadata)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    for folder in ("book/_ext", "book/_static"):
        shutil.copytree(ROOT / folder, root / folder)
    shutil.copy(ROOT / "_config.yml", root)
    (root / "book/reference").mkdir()
    files = {f"book/{name}.md": text for name, text in PAGES.items()}
    files |= {"_toc.yml": TOC, "book/print.yml": CHOICES}
    files["book/reference/references.bib"] = (
        "@book{hill, author={Hill, B. M.}, title={Tails}, publisher={Press}, year={1975}}"
    )
    for name, text in files.items():
        (root / name).write_text(text, encoding="utf-8")
    one = [
        new_markdown_cell(ONE),
        new_code_cell(DRAW),
        new_markdown_cell("Before you move the sliders, guess. Draw another sample."),
        slider("chosen", "shade=[0, 0.5, 1], alpha=[0, 2], samples=2, start={'shade': 0}"),
        slider("stale", "shade=[0, 0.25, 0.5, 1]"),
        new_markdown_cell("## Later\n\nAs the sliders showed."),
        new_code_cell(FRAME),
        new_code_cell("print('word ' * 60)"),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
    for name, cells in {"one": one, "two": [new_markdown_cell(TWO)]}.items():
        nbformat.write(new_notebook(cells=cells, metadata=kernel), root / f"book/{name}.ipynb")
    return root


def build(book, builder):
    passed, said = build_book(book, "--builder", builder)
    assert passed, said
    return book / "_build" / builder


@pytest.fixture(scope="module")
def source(book):
    """The LaTeX, without the wrapping that Sphinx gives to labels."""
    text = (build(book, "latex") / f"{typeset.NAME}.tex").read_text(encoding="utf-8")
    return re.sub(r"\\detokenize\{(.*?)\}", r"\1", text).replace("\u00a0", " ")


def page(site, name):
    return BeautifulSoup((site / f"book/{name}.html").read_text(encoding="utf-8"), "html.parser")


def test_a_page_under_an_appendix_is_printed_as_its_section(source):
    assert source.index(r"\chapter{Kept}") < source.index(r"\section{Under}")
    assert r"\label{book/under::doc}" in source and r"\onpage{book/under::doc}" in source


def test_the_site_has_the_same_numbers_and_offers_the_pdf_only_while_it_exists(book, source):
    (book / "_build" / PDF).write_bytes(b"%PDF")
    site = build(book, "html")
    for name in ("welcome", "two"):
        links = [a["href"] for a in page(site, name).select(f"a[href$='{PDF}']")]
        assert len(links) == (2 if name == "welcome" else 1)
        assert all((site / "book" / link).read_bytes() == b"%PDF" for link in links)

    shown = [n.get_text().strip() for n in page(site, "two").select(".caption-number")]
    assert shown == re.findall(r"\\heading\{(\w+ 2\.\d)", source)[:2] and len(shown) == 2
    assert [n.get_text()[:5] for n in page(site, "two").select(".eqno")] == ["(2.1)", "(2.2)"]
    # The solution's equation is printed last, and keeps its number.
    assert re.findall(r"(\w) = \d\n\}\\tag\{(.*?)\}", source) == [("z", "2.2"), ("y", "2.1")]

    (book / "_build" / PDF).unlink()
    build(book, "html")
    assert not (site / PDF).exists()
    assert not any(PDF in path.read_text(encoding="utf-8") for path in site.rglob("*.html"))


def test_the_order_is_preface_chapters_solutions_appendices_and_works(source):
    marks = [r"\preface", r"\part{Early}", "{First}", r"\part{Late}", "Do it.", "Afterwards"]
    marks += [r"\begin{solutions}", "The answer is", r"\chapter{Kept}", r"\begin{works}"]
    places = [source.index(mark) for mark in marks]
    assert places == sorted(places)
    assert "Only for screens" not in source and r"the guide}\onlyonline" in source


def test_every_reference_has_exactly_one_label(source):
    labels = re.findall(r"\\label\{(.*?)\}", source)
    commands = r"\\(?:onpage|solutionon|askedon|solutionsto|eqref|whereis\{.*?\})\{(.*?)\}"
    wanted = re.findall(r"\\hyperref\[(.*?)\]", source) + re.findall(commands, source)
    assert len(labels) == len(set(labels)) and len(wanted) >= 10 and set(wanted) <= set(labels)
    # The heading "Bound" has the same identifier as the theorem.
    assert r"\label{book/two:bound}\heading{Theorem 2.1" in source
    assert r"How large\whereis{Theorem~2.1}" in source


def test_a_proof_has_a_heading_and_ends_in_a_square(source):
    proof = source[source.index(r"\begin{demonstration}") : source.index(r"\end{demonstration}")]
    assert r"\proofheading{Proof.}Plainly" in proof and r"\tag*{\qedsymbol}" in proof


def test_a_slider_prints_the_frames_that_its_labels_name(book, source):
    # The second slider has lost the frame that was asked for, so its frames are chosen by rule.
    labels = re.findall(r"\{(slider-\w+\.jpg)\}\{\w\}\s*\{shade = ([\d.]+)", source)
    assert [shade for _, shade in labels] == ["0.5", "0", "0", "0.25", "1"]
    others = [(1, 0), (0, 1), (0.5, 0), (0.5, 0), (0.5, 0)]
    for (name, shade), (green, blue) in zip(labels, others, strict=True):
        with Image.open(book / "_build/latex" / name) as picture:
            colour = picture.getpixel((9, 9))
        assert colour == pytest.approx((255 * float(shade), 255 * green, 255 * blue), abs=8)
    assert source.count("sample 2") == source.count("Draw another sample on the web site.") == 1
    assert r"Before you look at \hyperref[book/one:chosen]{Figure 1.1}, guess" in source
    assert "As the frames showed" in source and "explore" not in source


@pytest.mark.parametrize(
    ("sizes", "start", "chosen"),
    [
        ([7], (6,), [(6,), (3,), (0,)]),
        ([5], (1,), [(0,), (1,), (4,)]),
        ([2], (0,), [(0,), (1,)]),
        ([4, 3], (3, 1), [(3, 1), (0, 1), (3, 2)]),
    ],
)
def test_the_rule_shows_the_start_and_the_far_ends(sizes, start, chosen):
    assert frames.choose(sizes, start) == chosen


def test_a_data_frame_is_a_table_with_its_index_in_place(source):
    rows = re.findall(r"^(.*&.*&.*)\\\\", source, re.MULTILINE)
    assert rows == ["method & n & bias", "LAD & 10 & −0.25", " & 20 & 0.50"]


def test_columns_share_the_room_and_never_go_below_their_longest_word():
    assert tables.share([2, 4], [2, 24], 16) == [2, 14]
    assert tables.share([2, 4], [3, 5], 100) == [3, 5]
    assert tables.share([2, 4], [3, 5], 1) == [2, 4]


def test_a_long_line_of_output_is_folded_and_loses_nothing(source):
    lines = re.search(r"\\begin\{printout\}.*?\n(.*?)\\end", source, re.DOTALL)[1].splitlines()
    assert max(map(len, lines)) <= writer.COLUMNS and " ".join(lines).split() == ["word"] * 60


def test_subscripts_and_greek_do_not_rely_on_the_text_font(source):
    assert r"x\textsubscript{n}\textsubscript{−}\textsubscript{1}" in source
    assert r"\({α}\)" in source


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (r"a &= b \\ &\le c", r"a = b \le c"),
        (r"&P(A) \\ &\quad + P(B)", "P(A) + P(B)"),
        (r"a &= b \\ c &= d", None),
        (r"a &= b, \\ &-c = d", None),
        (r"a &= b && \text{why} \\ &= c", None),
        (r"a &= \begin{pmatrix} b \\ &+ c \end{pmatrix}", None),
    ],
)
def test_only_rows_that_continue_one_formula_may_be_joined(rows, line):
    assert writer.joined(rf"\begin{{aligned}} {rows} \end{{aligned}}") == line


def test_the_index_has_definitions_in_bold_and_results_and_authors(source):
    assert r"\entry{tail@tail!heavy@heavy|textbf}\sphinxstylestrong{heavy tail}" in source
    assert r"\entry{hill b m@Hill, B. M.}Hill (1975)" in source
    assert r"\entry{theorems@theorems!bound@The bound}" in source
    assert r"\entry{fat tail@fat tail|see{tail}}" in source


def test_the_site_alone_folds_the_imports_and_labels_the_cells_of_prose(book, source):
    site = book / "_build/html"
    if not site.exists():
        build(book, "html")
    folded, shown = page(site, "one").select(".cell")[:2]
    imports, rest = DRAW.strip().split("\n", 1)
    assert folded.select_one("details:not([open]) pre").text.strip() == imports
    assert shown.details is None and shown.pre.text.strip() == rest
    names = page(site, "under").select("table.prose td .column-name")
    assert [name.text.strip() for name in names] == ["Place", "Why", "Place"]
    assert not page(site, "kept").select("table.prose")
    assert "matplotlib" in source and source.count("Why") <= 2  # the head, and its continuation


def test_the_real_choices_name_pages_and_figures_that_exist():
    choices = yaml.safe_load((ROOT / "book/print.yml").read_text(encoding="utf-8"))
    toc = (ROOT / "_toc.yml").read_text(encoding="utf-8")
    assert all(f"file: {name}\n" in toc for name in choices["appendices"] + choices["back"])
    chapters = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/*.ipynb"))
    assert [name for name in choices["frames"] if f'"name": "{name}"' not in chapters] == []


def test_without_tex_the_message_names_the_packages_that_the_workflow_installs(tmp_path):
    run = subprocess.run(
        [sys.executable, typeset.__file__],
        cwd=tmp_path,
        env={"PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1 and "xelatex" in run.stderr and typeset.PACKAGES in run.stderr
    assert typeset.PACKAGES in " ".join((ROOT / ".github/workflows/book.yml").read_text().split())


@pytest.mark.parametrize(
    "line",
    [
        "LaTeX Warning: Hyper reference `book/a:b' on page 3 undefined on input line 9.",
        "LaTeX Warning: Reference `book/a:b' on page 3 undefined on input line 9.",
        "LaTeX Warning: Label `book/a:b' multiply defined.",
        "Missing character: There is no ₙ (U+2099) in font [texgyrepagella-regular.otf]!",
        "! Undefined control sequence.\nl.12 \\nonsense",
    ],
)
def test_a_fault_is_picked_out_of_the_log(line):
    log = f"Package cmap Warning: pdftex not detected.\n{line}\nOutput written.\n"
    assert typeset.faults(log) == [line]


@needs_tex
def test_tex_sets_the_book_and_then_refuses_a_broken_one(book, source, capsys):
    folder = book / "_build/latex"
    typeset.run_tex(folder)
    assert (folder / PDF).read_bytes().startswith(b"%PDF") and not capsys.readouterr().out
    assert "Hill, B. M." in (folder / PDF).with_suffix(".ind").read_text(encoding="utf-8")

    tex = (folder / PDF).with_suffix(".tex")
    broken = tex.read_text(encoding="utf-8").replace("Do it.", r"漢 \pageref{nowhere}")
    tex.write_text(broken, encoding="utf-8")
    with pytest.raises(SystemExit, match="(?s)漢.*nowhere|nowhere.*漢"):
        typeset.run_tex(folder)
