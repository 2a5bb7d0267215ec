"""List each paper's strategies and equilibria. Copy this file, and put your own game in GAMES."""

from repgames import games, solvers

GAMES = ["dellarocas", "li-compact", "li", "jurca-faltings", "aperjis-johari"]

for name in GAMES:
    game = games.load(name)  # Or a path, with parameters: games.load("mine.yaml", alpha=0.95)
    print(f"\n=== {game.title} ===\n")

    for player, strategies in zip(game.players, game.strategies(), strict=True):
        print(f"{player} has {strategies.count} strategies: {' | '.join(strategies.names)}")

    # Mixed equilibria can all be listed for two players, but not in general for more.
    equilibria = solvers.nash(game, pure=len(game.players) > 2)
    print(f"\n{equilibria}\n")

    for equilibrium in solvers.sequential(game, pure=True):
        payoffs = ", ".join(map(str, equilibrium.payoffs))
        print(f"A pure sequential equilibrium pays ({payoffs}).")

    for automaton in game.automaton_names:
        print(f"{solvers.check(game, automaton).summary()}.")
