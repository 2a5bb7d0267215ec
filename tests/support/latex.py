"""Compiling LaTeX in tests."""

import re
import shutil
import subprocess

import pytest

needs_tex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and poppler",
)


def article(fragments):
    """A plain article, as a user's paper would be, that holds these fragments."""
    packages = r"\usepackage{amsmath,amssymb,array,booktabs,graphicx,tikz}"
    body = "\n\\clearpage\n".join(fragments)
    return f"\\documentclass{{article}}\n{packages}\n\\begin{{document}}\n{body}\n\\end{{document}}"


def compile_latex(source, folder):
    """The PDF of `source`, which must compile with nothing off the page."""
    (folder / "main.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert re.findall(r"Overfull.*|Float too large.*", done.stdout) == []
    return folder / "main.pdf"


def pdf_text(pdf):
    return subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True).stdout
