from repgames.exports.pictures.glyphs import set_maths


def test_in_maths_only_letters_are_italic():
    runs = set_maths(r"(x+0.25)/\alpha \le 1 \ge 0", "", 9).runs
    assert [run.characters for run in runs if run.italic] == ["x", "α"]
