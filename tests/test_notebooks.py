"""The conventions that every chapter keeps. `make notebooks` runs them."""

import ast
import re
import symtable
from collections import Counter
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[1]
CHAPTERS = sorted(ROOT.glob("book/*.ipynb"))
DRAWING = {"subplots", "subplot_mosaic", "figure", "plot", "plot_fit", "hist", "scatter"}


@pytest.fixture(params=CHAPTERS, ids=lambda path: path.stem)
def chapter(request):
    return nbformat.read(request.param, as_version=4)


def cells(chapter, kind):
    return [cell for cell in chapter.cells if cell.cell_type == kind]


def tags(cell):
    return set(cell.metadata.get("tags", []))


def calls(node):
    """The names of the functions that running this code calls, leaving out what it only defines."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Call):
            yield getattr(child.func, "attr", getattr(child.func, "id", ""))
        if not isinstance(child, ast.FunctionDef | ast.Lambda):
            yield from calls(child)


def test_the_table_of_contents_lists_every_page():
    listed = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
    pages = [*CHAPTERS, *ROOT.glob("book/reference/**/*.md"), *ROOT.glob("book/laboratory/*.md")]
    found = [path.relative_to(ROOT).with_suffix("").as_posix() for path in pages]
    assert sorted(listed) == sorted(found)


def test_it_is_a_valid_notebook_without_outputs(chapter):
    nbformat.validate(chapter)
    assert chapter.metadata.kernelspec.name == "python3"
    assert "widgets" not in chapter.metadata
    for cell in cells(chapter, "code"):
        assert not cell.outputs and cell.execution_count is None, cell.source


def test_it_opens_with_an_unnumbered_title(chapter):
    assert re.match(r"(\(.*\)=\s*)?# [^\d\s]", chapter.cells[0].source)


def test_hidden_assertions_guard_its_claims_and_no_cell_is_excused(chapter):
    code = cells(chapter, "code")
    assert any("remove-cell" in tags(cell) and "assert " in cell.source for cell in code)
    for cell in code:
        assert not tags(cell) & {"skip-execution", "nbval-skip", "remove-stderr"}, cell.source


def test_every_figure_has_a_caption_and_alternative_text(chapter):
    drawing = set(DRAWING)  # grows with the chapter's own functions that draw
    for cell in cells(chapter, "code"):
        tree = ast.parse(cell.source)
        functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
        drawing |= {function.name for function in functions if drawing & set(calls(function))}
        called, options = set(calls(tree)), cell.metadata.get("mystnb", {})
        if called & (drawing | {"explore"}):
            assert options.get("figure", {}).get("caption"), f"no caption:\n{cell.source}"
        if called & drawing:
            assert options.get("image", {}).get("alt"), f"no alternative text:\n{cell.source}"


def test_it_has_a_slider_and_each_describes_its_figure(chapter):
    described, sliders = {}, 0
    for cell in cells(chapter, "code"):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.FunctionDef):
                described[node.name] = ast.get_docstring(node)
            elif isinstance(node, ast.Call) and ast.unparse(node.func) == "ml.explore":
                sliders += 1
                assert described.get(ast.unparse(node.args[0])), f"no docstring:\n{cell.source}"
    assert sliders


def globals_of(source):
    """The global names that some code binds, and those that each of its functions reads."""

    def read(scope):
        own = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_global()}
        return own.union(*map(read, scope.get_children()))

    top = symtable.symtable(source, "cell", "exec")
    bound = {symbol.get_name() for symbol in top.get_symbols() if symbol.is_assigned()}
    return bound, {scope.get_name(): read(scope) for scope in top.get_children()}


def test_no_later_cell_rebinds_a_name_that_a_slider_reads(chapter):
    """The site draws a slider at once, but in Jupyter it moves after every cell has run."""
    functions, watched = {}, {}
    for cell in cells(chapter, "code"):
        # Python 3.12 and later count a comprehension's variables among those around it.
        tree = ast.parse(cell.source)
        for node in ast.walk(tree):
            if isinstance(node, ast.comprehension):
                node.target = ast.Name("_")
        bound = globals_of(ast.unparse(tree))[0]
        assert not {name: watched[name] for name in bound & set(watched)}, cell.source
        functions |= globals_of(cell.source)[1]
        for draw in re.findall(r"ml\.explore\(\s*(\w+)", cell.source):
            names = list(functions[draw])
            for name in names:  # grows with what the functions that it calls read
                watched[name] = f"read by {draw}"
                names += functions.get(name, set()) - set(names)


def test_every_exercise_has_one_solution_in_a_dropdown(chapter):
    text = "\n".join(cell.source for cell in cells(chapter, "markdown"))
    exercises = re.findall(r"\{exercise(?:-start)?\}.*\n(?::.*\n)*?:label: *(\S+)", text)
    solutions = re.findall(r"\{solution(?:-start)?\} *(\S+).*\n(?::.*\n)*?:class: dropdown", text)
    assert len(exercises) == len(re.findall(r"\{exercise(?:-start)?\}", text))
    assert sorted(solutions) == sorted(exercises)


def test_its_prose_uses_nothing_that_jupyterlab_cannot_show(chapter):
    for cell in cells(chapter, "markdown"):
        assert not re.search(r"\{cite[:}]|\\newcommand|\\def\\", cell.source), cell.source


def test_no_label_takes_the_anchor_of_a_heading(chapter):
    text = "\n".join(cell.source for cell in cells(chapter, "markdown"))
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    anchors = {re.sub(r"\W+", "-", heading.lower()).strip("-") for heading in headings}
    assert not anchors & set(re.findall(r"^:label: *(\S+)", text, re.MULTILINE))


@pytest.mark.parametrize("path", CHAPTERS[:-1], ids=lambda path: path.stem)  # all but the welcome
def test_its_sources_link_to_files_of_the_package_that_exist(path):
    text = "\n".join(cell.source for cell in cells(nbformat.read(path, as_version=4), "markdown"))
    link = re.compile(r"\]\((\.\./mathlib/[^)]*)\)")
    assert link.search(text.partition("\n## Sources")[2])
    assert [target for target in link.findall(text) if not (path.parent / target).is_file()] == []


def test_labels_are_unique_across_the_book():
    labels = Counter()
    for path in CHAPTERS:
        for cell in nbformat.read(path, as_version=4).cells:
            labels.update(re.findall(r"^:label: *(\S+)", cell.source, re.MULTILINE))
            if name := cell.metadata.get("mystnb", {}).get("figure", {}).get("name"):
                labels[name] += 1
    assert [label for label, count in labels.items() if count > 1] == []
