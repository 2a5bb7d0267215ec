"""Turns cells into measured lines of text, and puts a heading and notes round a picture."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence
from fractions import Fraction

from repgames.engine.expressions import Condition, Expr, Value
from repgames.engine.tables import Cell, Math, Payoffs, Phrase
from repgames.exports import escaping
from repgames.exports.cells import UnicodeCells
from repgames.exports.maths import LATEX, UNICODE
from repgames.exports.pictures.glyphs import Text, joined, set_maths, set_words
from repgames.exports.pictures.scene import GREY, Block, Scene, Shape, bounds
from repgames.exports.style import Style

NORMAL, SMALL = 9.0, 8.0
LEGIBLE = 0.6  # The least scale on the page of an article; on A4 with 2 cm margins it is 0.8.
_LABEL_WIDTH, _PAYOFFS_WIDTH, _NOTES_WIDTH = 110.0, 260.0, 250.0
_LONGEST_WORD, _LONGEST_TERM, _MOST_LINES = 24, 120, 4


class Typesetter:
    def __init__(self, style: Style) -> None:
        self.style = style

    def line(self, cell: Cell, size: float = NORMAL) -> Text:
        return joined(itertools.chain(*self._words(cell, size, italic=False)), size)

    def label(self, cell: Cell, size: float = NORMAL, italic: bool = False) -> list[Text]:
        """A name, on a few lines if it is long."""
        return self.wrapped(cell, _LABEL_WIDTH, size, italic=italic)

    def listed(self, payoffs: Sequence[Value]) -> list[Text]:
        """A payoff vector in brackets, broken between payoffs if it is long."""
        if len(payoffs) == 1:
            return self.wrapped(payoffs[0], _PAYOFFS_WIDTH, NORMAL)
        items: list[Cell] = [Phrase(payoff, ",") for payoff in payoffs[:-1]]
        items = [Phrase("(", items[0]), *items[1:], Phrase(payoffs[-1], ")")]
        return self.filled(items, _PAYOFFS_WIDTH, NORMAL)

    def wrapped(
        self, cell: Cell, width: float, size: float, italic: bool = False, most: int = _MOST_LINES
    ) -> list[Text]:
        """`cell` on at most `most` lines, the last ending in dots if that is not all."""
        words = (joined(pieces, size) for pieces in self._words(cell, size, italic))
        lines = list(itertools.islice(_lines(words, width, size), most + 1))
        if len(lines) > most:
            lines[most - 1 :] = [joined([lines[most - 1], self._plain("…", size, italic)], size)]
        return lines

    def filled(self, items: Sequence[Cell], width: float, size: float) -> list[Text]:
        """`items` with spaces between, breaking one only if it is much too long for a line."""
        parts = (
            part for item in items for part in self.wrapped(item, max(width, _LABEL_WIDTH), size)
        )
        return list(_lines((joined([part, _space(size)], size) for part in parts), width, size))

    def framed(
        self, shapes: list[Shape], title: Cell, notes: Sequence[Cell], description: str
    ) -> Scene:
        """The scene of `shapes`, under a title (a caption replaces it) and over notes."""
        box = bounds(shapes)
        width = max(box.right - box.left, _NOTES_WIDTH)
        middle = (box.left + box.right) / 2
        title = title if self.style.caption is None else self.style.caption
        heading = Block.of(self.wrapped(title, width, 10))
        footing = Block.of(self.wrapped(Phrase.join(" ", notes), width, SMALL, most=12), GREY)
        shapes = shapes + heading.at(middle, box.top - 8 - heading.height, "centre")
        shapes += footing.at(middle, box.bottom + 8, "centre")
        return Scene.around(shapes, escaping.visible(description))

    def _words(self, cell: Cell, size: float, italic: bool) -> Iterator[list[Text]]:
        """The pieces of `cell`, in groups between which a line may break."""
        word: list[Text] = []
        for piece in self._pieces(cell, size, italic):
            if piece is not None:
                word.append(piece)
            elif word:
                yield word
                word = []
        if word:
            yield word

    def _pieces(self, cell: Cell, size: float, italic: bool) -> Iterator[Text | None]:
        """Set pieces, with None wherever a line may break."""
        if isinstance(cell, Payoffs):
            cell = Phrase("(", Phrase.join(", ", cell.values), ")")
        if isinstance(cell, Phrase):
            for part in cell.parts:
                yield from self._pieces(part, size, italic)
        elif isinstance(cell, Math):
            yield set_maths(cell.latex, cell.text, size)
        elif isinstance(cell, Expr | Condition):
            yield from self._formula(cell, size)
        elif isinstance(cell, Fraction | int | float) and not isinstance(cell, bool):
            latex, plain = (way.write(cell, self.style.decimals) for way in (LATEX, UNICODE))
            simple = "^" not in latex
            yield set_words(plain, f"${latex}$", size) if simple else set_maths(latex, plain, size)
        else:
            text = UnicodeCells(self.style).write(cell)
            # A name of one letter is a symbol, and an upright l would pass for a 1.
            yield from self._prose(text, size, italic or bool(re.fullmatch("[A-Za-z]", text)))

    def _prose(self, text: str, size: float, italic: bool) -> Iterator[Text | None]:
        for part, is_maths in escaping.split_maths(text, self.style.maths_labels):
            if is_maths:
                yield set_maths(part, part, size)
                continue
            for word in re.findall(" +|[^ ]+", part):
                if word.isspace():
                    yield from (_space(size), None)
                    continue
                for position, piece in enumerate(textwrap.wrap(word, _LONGEST_WORD)):
                    yield from [None] * bool(position)
                    yield self._plain(piece, size, italic)

    def _plain(self, words: str, size: float, italic: bool) -> Text:
        latex = escaping.latex(words)
        return set_words(words, rf"\textit{{{latex}}}" if italic else latex, size, italic)

    def _formula(self, formula: Expr | Condition, size: float) -> Iterator[Text | None]:
        """A formula; a long one may break before a plus or a minus."""
        latex, plain = LATEX.write(formula), UNICODE.write(formula)
        terms = _terms(latex) if len(plain) > 40 else [latex]
        plains = re.split(r" (?=[+−] )", plain) if len(terms) > 1 else [plain]
        if len(plains) != len(terms) or max(map(len, plains)) > _LONGEST_TERM:
            yield from self._prose(plain, size, italic=False)
            return
        for position, (term, words) in enumerate(zip(terms, plains, strict=True)):
            yield from [None] * bool(position)
            yield set_maths("{}" * bool(position) + term, " " * bool(position) + words, size)


def _terms(latex: str) -> list[str]:
    """`latex` cut before each plus or minus that is outside all braces."""
    terms: list[str] = []
    for part in re.split(r" (?=[+-] )", latex):
        if terms and terms[-1].count("{") != terms[-1].count("}"):
            terms[-1] += " " + part
        else:
            terms.append(part)
    return terms


def _space(size: float) -> Text:
    return set_words(" ", " ", size)


def _lines(words: Iterator[Text], width: float, size: float) -> Iterator[Text]:
    line: list[Text] = []
    taken = 0.0
    for word in words:
        if line and taken + word.width > width:
            yield joined(line, size).stripped()
            line, taken = [], 0.0
        line.append(word)
        taken += word.width
    if line:
        yield joined(line, size).stripped()
