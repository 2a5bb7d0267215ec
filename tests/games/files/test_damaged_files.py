"""Whatever is done to a file, the result is a game or our own error."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgames.engine import RepgamesError
from repgames.exports.files.game_file import yaml_text
from support.file_games import read

EXAMPLES = Path(__file__).parents[3] / "examples"
SAMPLES = [
    Path(__file__).with_name("version-1.yaml"),
    *(EXAMPLES / name for name in ("partnership.yaml", "warranty.efg", "inspection.nfg")),
]
STRAYS = ["", "[]", "{}", "[a]", "{a: b}", "[[", "}", '"', "\\", "*a", "&a ", "<<", "~", "? ", "\n"]
STRAYS += ["0", "-1", "1/0", "1,5", "9" * 30, "1e400", "!", "\t", "é", "(", "\x00"]


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
@settings(max_examples=200)
@given(rng=st.randoms(use_true_random=True))
def test_only_our_error_escapes(path, rng):
    pieces = re.findall(r"\[[^][]*\]|\{[^{}]*\}|\w+|\s+|.", path.read_text(encoding="utf-8"))
    for _ in range(rng.randint(1, 3)):
        pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([STRAYS, pieces]))
    try:
        game = read("".join(pieces), path.name)
    except RepgamesError as error:
        assert str(error).startswith(path.name)
    else:
        assert read(yaml_text(game)) == game
