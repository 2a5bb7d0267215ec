"""A mapping that is too long is refused before it is parsed, and no other mapping is."""

import random

import pytest
import yaml

from repgames.engine import GameError, LimitError
from repgames.games.files import document
from repgames.games.files.source import Faults

MOST = 12


@pytest.fixture(autouse=True)
def parsed(monkeypatch):
    """Lowers the limit, and lists the events that were parsed."""
    seen, events = [], document.events
    monkeypatch.setattr(document, "AUTOMATON_STATES", MOST)
    monkeypatch.setattr(document, "_LONG_MAPPING", 2)
    monkeypatch.setattr(document, "events", lambda *a: (seen.append(e) or e for e in events(*a)))
    return seen


def block(entries):
    return "é😀: &a {}\nstates: &b\n" + "".join(f"  {each}\n" for each in entries) + "z: 1\n"


def flow(entries):
    return '{"é😀": &a {}, "states": {' + ",\n".join(entries) + ',}, "z": 1}'


@pytest.mark.parametrize(
    ("layout", "entry"),
    [
        *(
            (layout, entry)
            for layout in (block, flow)
            for entry in (
                "s@: *a",
                "s@: {}",
                "s@: {next: {y: {s0: 1/2, s1: 1/2}}}",
                "'[@], #': {next: {it's: '[0], #'}}",
                '"s@": {"next":{"a, b":"s0"}}',
            )
        ),
        (block, "s@:"),
        (block, "s@: # it's {\n\n# so\n    next:\n      y: s0"),
        (block, "s@:\n  - 1\n  - 2"),
    ],
)
def test_the_limit_is_met_exactly_and_early(layout, entry, parsed):
    entries = [entry.replace("@", str(k)) for k in range(MOST + 1)]
    assert len(document.parse(layout(entries[:-1]), Faults("f")).value["states"].value) == MOST
    whole = len(parsed)
    parsed.clear()
    with pytest.raises(LimitError, match="states"):
        document.parse(layout(entries), Faults("f"))
    assert len(parsed) < whole / 2


def test_text_that_looks_like_entries_is_not_counted():
    rng, valid = random.Random(0), 0
    fake = "".join(f"\n  f{k}: 1," for k in range(MOST - 2))
    pairs = ["''", '""', "{}", "[]", ("|\n    '", ""), ("1\nnext:", ""), ("1}, n: {", "")]
    noise = ["a ", "a '", 'a "', "b: ", "'", '"', "#", " #", "\\", ", ", "[", "]"]
    noise += [""] * 20
    for _ in range(3000):
        opening, closing = rng.choice(pairs)
        before, after = ("".join(rng.choices(noise, k=2)) for _ in range(2))
        entry = f"{rng.choice(noise)}x: {before}{opening}{after}{fake}{closing}"
        text = rng.choice([block, flow])(["a: 1", "b: 1", "c: 1", entry, "d: 1"])
        try:
            root = yaml.compose(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        except yaml.YAMLError:
            continue
        parts = [root, *(part for _, part in root.value)]
        if all(len(part.value) <= MOST for part in parts if isinstance(part, yaml.MappingNode)):
            try:
                valid += bool(document.parse(text, Faults("f")))
            except GameError as error:
                assert not isinstance(error, LimitError), text
    assert valid > 100
