import csv
import io
import os
import re
from fractions import Fraction as F
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgames import exports, games, solvers
from repgames.engine import Game, RepgamesError, Table, condition, expression, leaf, simultaneous
from repgames.engine.tables import Payoffs
from repgames.exports import maths
from support.latex import article, compile_latex, needs_tex, pdf_text
from support.random_games import random_table

HOSTILE = [
    r"a_b % & # $ { } \ ^ ~ < >",
    r"\input{secret}",
    "[opt]",
    "*star",
    "Zoë Łukasz θ μ₀ 中文",
    "<script>alert(1)</script>",
    "=SUM(A1:A9)",
    "-2+3",
    "@me | you",
    "\x1b[31mred\nline",
    "x" * 300,
]


@pytest.fixture(scope="module")
def hostile():
    strategies = {"A&B": HOSTILE, "<i>": HOSTILE[:6]}
    root = simultaneous(strategies, lambda a, b: leaf(len(a), F(-len(b), 7)))
    return Game(title=HOSTILE[0], players=list(strategies), root=root).normal_form()


@pytest.mark.parametrize(
    ("source", "latex", "plain"),
    [
        ("alpha*(u - p)", r"\alpha (u - p)", "α(u − p)"),
        ("eps_bar*mu0", r"\bar{\varepsilon}\mu_{0}", "ε̄μ₀"),
        ("a - (b - c)", "a - (b - c)", "a − (b − c)"),
        ("a/(b*c)", "a/(bc)", "a/(bc)"),
        ("1/2*a", "(1/2)a", "(1/2)a"),
        ("a*2", r"a\cdot 2", "a·2"),
        ("a*-b", "a(-b)", "a(−b)"),
        ("(-a)^2", "(-a)^{2}", "(−a)²"),
        ("-(a + b)", "-(a + b)", "−(a + b)"),
        ("(a^b)^c", "(a^{b})^{c}", "(a^b)^c"),
        ("miss*vH", r"\mathit{miss}\cdot v_{H}", "miss·v_H"),
        ("my_long_name", r"\textit{my\_long\_name}", "my_long_name"),
    ],
)
def test_maths_keeps_its_meaning_and_its_symbols(source, latex, plain):
    assert maths.LATEX.write(expression(source)) == latex
    assert maths.UNICODE.write(expression(source)) == plain


def test_conditions_are_maths():
    assert maths.LATEX.write(condition("0 < C <= Delta")) == r"0 < C \le \Delta"
    assert "&lt;" in maths.HTML.write(condition("0 < C"))


def test_best_replies_and_equilibria_are_marked():
    form = games.load("jurca-faltings").normal_form()
    assert exports.render(form, "latex").count(r"\fbox{") == 5
    assert exports.render(form, "html").count('class="equilibrium"') == 5
    assert "[0.99*, 0.19*]" in exports.render(form, decimals=2)


def test_text_is_split_to_the_width_and_loses_no_cell():
    form = random_table(0, (3, 40), payoffs=range(1000, 9999)).normal_form()
    text = exports.render(form, width=60)
    assert max(map(len, text.splitlines())) <= 60
    assert len(re.findall(r"\d{4}\*?, \d{4}", text)) == 120


def test_a_number_too_long_to_print_says_so_but_is_whole_in_csv():
    table = Table("Long", ("x",), ((F(3**90, 7**50),),))
    assert "≈ marks" in exports.render(table)
    assert F(exports.render(table, "csv").split()[1]) == F(3**90, 7**50)


def test_labels_cannot_drive_the_terminal(hostile):
    assert "\x1b" not in exports.render(hostile)


def test_labels_stay_text_in_html(hostile):
    tags, words = set(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = words.append
    parser.feed(exports.render(hostile, "html", standalone=True))
    assert not tags & {"script", "i"}
    assert {HOSTILE[0], HOSTILE[5]} <= set(words)


def test_labels_keep_a_markdown_table_whole(hostile):
    rows = [line for line in exports.render(hostile, "markdown").splitlines() if line[:1] == "|"]
    assert [len(re.findall(r"(?<!\\)\|", row)) for row in rows] == [8] * (len(HOSTILE) + 2)


@given(st.lists(st.text("=+-@ \t\r1a'\",") | st.fractions(), min_size=1, max_size=4))
def test_no_csv_cell_starts_a_formula(cells):
    text = exports.render(Table("t", tuple(cells), (tuple(cells),)), "csv")
    for row in csv.reader(io.StringIO(text)):
        assert len(row) == len(cells)
        for cell in row:
            assert not re.match(r"\s*[-+=@]", cell) or re.fullmatch(r"-[0-9.]+", cell)


@needs_tex
def test_awkward_tables_compile_and_stay_on_the_page(hostile, tmp_path):
    prose = Table("Prose", ("a", "b"), (("word " * 150, "other " * 40),) * 6, ("note " * 900,))
    items = [
        hostile,
        prose,
        random_table(1, (90, 2)).normal_form(),
        random_table(2, (3, 30), payoffs=range(-999, 999)).normal_form(),
        random_table(3, (3, 3, 14)).normal_form(),
    ]
    pdf = compile_latex(article(exports.render(item, "latex") for item in items), tmp_path)
    text = pdf_text(pdf)
    assert all(part in text for part in ("input{secret}", "[opt]", "U+4E2D", "s89", "Cy: s13"))


@needs_tex
def test_the_symbolic_table_of_jurca_faltings_is_one_block_on_one_page(cli, tmp_path):
    fragment = cli("normal-form", "jurca-faltings", "--symbolic", "--format", "latex").out
    assert fragment.count(r"\toprule") == 1 and r"u - p(1 + \rho)" in fragment
    assert pdf_text(compile_latex(article([fragment]), tmp_path)).count("\f") == 1


def test_maths_in_a_label_is_opt_in():
    table = Table(r"$\theta_1$ at 5%", ("x",), ((1,),))
    assert r"\theta_1" not in exports.render(table, "latex")
    assert r"$\theta_1$ at 5\%" in exports.render(table, "latex", maths_labels=True)


def test_caption_and_label():
    table = Table("Old", ("x",), ((1,),))
    written = exports.render(table, "latex", caption="A & B", label="tab:a")
    assert r"\caption{A \& B}\label{tab:a}" in written
    with pytest.raises(RepgamesError, match="label"):
        exports.render(table, "latex", label="}\\bad")


def test_templates_can_be_overridden_and_still_escape(tmp_path):
    table = Table("A & B", ("x",), ((1,),))
    (tmp_path / "table.tex").write_text(r"\VAR{title}|\VAR{style.caption}")
    assert exports.render(table, "latex", templates=tmp_path, caption="5%").endswith(r"5\%|5\%")
    (tmp_path / "table.html").write_text("\n{% if %}")
    with pytest.raises(RepgamesError, match=r"table\.html', line 2"):
        exports.render(table, "html", templates=tmp_path)


def test_a_failed_write_keeps_the_old_file_and_leaves_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "kept.csv"
    path.write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RepgamesError, match=r"kept\.csv.*No space"):
        exports.write(Table("t", ("x",), ((1,),)), path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_notebooks_show_pictures_and_tables_and_say_what_they_cut():
    game = games.load("jurca-faltings")
    assert "<svg" in game._repr_html_() and "<svg" in game.automata["trigger"]._repr_html_()
    assert "Cut from 70 rows" in random_table(0, (70, 2)).normal_form()._repr_html_()


def test_rounding_leaves_a_small_gain_in_sight():
    game = games.load("jurca-faltings", delta=0.84)
    verdict = solvers.check(game, "trigger")
    assert 0 < verdict.deviation.gain < F(1, 200)
    assert str(verdict.deviation.gain) in exports.render(verdict, decimals=2)


def test_a_verdict_floats_with_its_values():
    text = exports.render(solvers.check(games.load("jurca-faltings"), "trigger"), "latex")
    assert text.count(r"\caption") == 1 and r"\textbf" not in text
    assert re.search(r"\\caption.*is a perfect public equilibrium", text)


def test_panels_are_set_alike():
    def panel(name, formula):
        row = ("up", *[Payoffs((expression(formula),) * 3)] * 3)
        return Table("Payoffs", ("", "a", "b", "c"), (row,), panel=name)

    text = exports.render([panel("short", "x"), panel("long", "x*y + z - w")], "latex")
    assert text.count(r"\begin{tabular}[t]") == 6


@needs_tex
def test_wide_fragments_span_two_columns(tmp_path):
    game = games.load("jurca-faltings")
    table, tree = (exports.render(item, "latex", wide=True) for item in (game.normal_form(), game))
    assert r"\begin{table*}" in table and r"\begin{figure*}" in tree
    source = article([table, tree]).replace("{article}", "[twocolumn]{article}")
    assert "Provider" in pdf_text(compile_latex(source, tmp_path))
