"""A Sphinx extension that makes the web pages easier to read. The notebooks and PDF are untouched.

It folds the imports that open a chapter, and prepares each table of prose for a phone, where
book.css shows a row as a short list of labelled lines.
"""

from __future__ import annotations

import ast
from itertools import takewhile
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

# A cell with more characters than this, apart from formulas, makes its table one of prose.
PHRASE = 32


def split_imports(code: str) -> tuple[str, str]:
    """The opening imports, with the call that sets the plot style, and the code after them."""

    def is_setup(statement: ast.stmt) -> bool:
        imports = isinstance(statement, ast.Import | ast.ImportFrom)
        return imports or ast.unparse(statement) == "ml.use_style()"

    try:
        opening = list(takewhile(is_setup, ast.parse(code).body))
    except SyntaxError:  # an IPython magic
        opening = []
    lines, end = code.splitlines(), opening[-1].end_lineno if opening else 0
    return "\n".join(lines[:end]), "\n".join(lines[end:]).strip("\n")


class FoldImports(SphinxPostTransform):
    """Give the imports a folded cell of their own. The rest of their cell stays in view."""

    default_priority = 198  # just before MyST-NB folds the cells that have a hide_mode
    formats = ("html",)

    def run(self, **kwargs: Any) -> None:
        containers = self.document.findall(nodes.container)
        source = next((n for n in containers if n.get("nb_element") == "cell_code_source"), None)
        if source is None or source.parent.get("hide_mode"):
            return
        cell, block = source.parent, source[0]
        imports, rest = split_imports(block.astext())
        if not imports:
            return
        folded = nodes.container(
            nb_element="cell_code",
            classes=["cell", "imports"],
            hide_mode="input",
            prompt_show="Show the imports",
            prompt_hide="Hide the imports",
        )
        folded += source.copy()
        folded[0] += nodes.literal_block(imports, imports, language=block["language"])
        cell.parent.insert(cell.parent.index(cell), folded)
        if rest:
            source[0] = nodes.literal_block(rest, rest, **block.attributes)
        else:
            cell.remove(source)
        if not cell.children:
            cell.parent.remove(cell)


def label_prose_tables(app: Sphinx, tree: nodes.document, docname: str) -> None:
    """Repeat each column's heading in its cells, hidden until the style sheet wants it."""
    if app.builder.format != "html":
        return
    for table in tree.findall(nodes.table):
        head, body = table.next_node(nodes.thead), table.next_node(nodes.tbody)
        if head is None or body is None or "results" in table["classes"]:
            continue
        if max(map(_prose_length, body.findall(nodes.entry))) <= PHRASE:
            continue
        table["classes"].append("prose")
        for row in body.children:
            for heading, entry in zip(head[-1].children, row.children, strict=False):
                if not entry.astext():
                    entry["classes"].append("blank")
                elif heading.astext():
                    words = heading[0].deepcopy().children
                    opening = _html('<span class="column-name" hidden>')
                    entry[0][:0] = [opening, *words, _html(" </span>")]


def _prose_length(entry: nodes.entry) -> int:
    return len(entry.astext()) - sum(len(formula.astext()) for formula in entry.findall(nodes.math))


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_post_transform(FoldImports)
    app.connect("doctree-resolved", label_prose_tables)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
