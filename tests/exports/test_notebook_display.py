from repgames import games, solvers


def test_an_equilibrium_shows_as_its_marked_tree_and_its_play(examples):
    html = solvers.sequential(games.load(examples / "beer-quiche.yaml"))[0]._repr_html_()
    picture, table = html.split("</svg>")
    assert "Thick branches" in picture
    assert "saw quiche: duel" in table
