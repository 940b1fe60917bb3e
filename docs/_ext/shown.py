"""The ``shown`` directive: a picture of what a page's own code has just made.

Its argument is a Python expression, evaluated after the page's ``pycon`` blocks above it have run.
A figure is drawn, and LaTeX is compiled, or printed as it is where there is no compiler. Its
content is the caption. No picture is kept in the repository, so none can go stale.
"""

from __future__ import annotations

import contextlib
import doctest
import io
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from docutils import nodes
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image, ImageOps
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

_BLOCK = re.compile(r"^```pycon\n(.*?)^```", re.MULTILINE | re.DOTALL)
_ARTICLE = r"""\documentclass{article}
\usepackage{booktabs}
\pagestyle{empty}
\begin{document}
%s
\end{document}
"""
_DOTS_PER_INCH = 220


@contextlib.contextmanager
def _quietly_in(folder: Path) -> Iterator[None]:
    before = Path.cwd()
    os.chdir(folder)
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
    finally:
        os.chdir(before)


def _run(example: doctest.Example, names: dict[str, Any]) -> None:
    if not example.options.get(doctest.SKIP) and example.exc_msg is None:
        exec(example.source, names)


def _can_compile() -> bool:
    if not all(map(shutil.which, ["pdflatex", "pdftoppm", "kpsewhich"])):
        return False
    return subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode == 0


def _compiled(latex: str, stem: Path) -> list[Path]:
    """A picture of each page, cut to its text."""
    stem.with_suffix(".tex").write_text(_ARTICLE % latex, "utf-8")
    for command in (
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", f"{stem.name}.tex"],
        ["pdftoppm", "-png", "-gray", "-r", str(_DOTS_PER_INCH), f"{stem.name}.pdf", stem.name],
    ):
        subprocess.run(command, cwd=stem.parent, check=True, capture_output=True)
    pages = sorted(stem.parent.glob(f"{stem.name}-*.png"))
    for page in pages:
        picture = Image.open(page).convert("L")
        text = picture.crop(ImageOps.invert(picture).getbbox())
        ImageOps.expand(text, 30, "white").save(page)
    return pages


class Shown(SphinxDirective):
    required_arguments = 1
    final_argument_whitespace = True
    has_content = True

    def _value(self, folder: Path) -> Any:
        """The argument, after the blocks above it that an earlier picture has not yet run."""
        state = self.env.current_document
        if "shown" not in state:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
        names, start = state.get("shown", ({"__name__": "page"}, 0))
        state["shown"] = names, self.lineno
        lines = self.env.doc2path(self.env.docname).read_text("utf-8").splitlines(keepends=True)
        code = "\n".join(_BLOCK.findall("".join(lines[start : self.lineno])))
        with _quietly_in(folder):
            for example in doctest.DocTestParser().get_examples(code):
                _run(example, names)
            return eval(self.arguments[0], names)

    def run(self) -> list[nodes.Node]:
        folder = Path(self.env.srcdir, "generated", "pictures", self.env.docname)
        value, stem = self._value(folder), folder / f"{folder.name}_{self.lineno}"
        if isinstance(value, Figure):
            files = [stem.with_suffix(".png")]
            value.savefig(files[0], dpi=_DOTS_PER_INCH * 0.75, bbox_inches="tight")
            pyplot.close(value)
        elif _can_compile():
            files = _compiled(value, stem)
        else:
            return [nodes.literal_block(value, value, language="latex")]
        caption = " ".join(self.content)
        figure = nodes.figure(align="center")
        for file in files:
            place = file.relative_to(self.env.srcdir).as_posix()
            width = f"{Image.open(file).width // 2}px"
            figure += nodes.image(uri=f"/{place}", alt=caption, width=width)
        if caption:
            figure += nodes.caption(caption, "", *self.parse_inline(caption)[0])
        return [figure]


def setup(app: Sphinx) -> dict[str, bool]:
    matplotlib.use("Agg")
    app.add_directive("shown", Shown)
    return {"parallel_read_safe": True}
