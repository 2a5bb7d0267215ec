"""Jurca and Faltings (2007): a client reports on a provider, who may refund her instead."""

from __future__ import annotations

from repgames.engine.automata import Automaton, automaton
from repgames.engine.expressions import Value
from repgames.engine.game import Game
from repgames.engine.nodes import Node, chance, leaf, move
from repgames.engine.numbers import ZERO
from repgames.games.entry import Entry
from repgames.games.settings import Settings

CITATION = (
    "R. Jurca and B. Faltings (2007). Obtaining Reliable Feedback for Sanctioning Reputation "
    "Mechanisms. Journal of Artificial Intelligence Research 29, 391-419."
)


def build(settings: Settings, automata: tuple[str, ...]) -> Game:
    p = settings.parameter("p", 1, "price", "p > 0")
    rho = settings.parameter("rho", "1/5", "premium of the outside option", "rho >= 0")
    u = settings.parameter("u", 2, "client's value of high quality", "u > 0")
    c = settings.parameter("c", "4/5", "provider's cost of effort", "c >= 0")
    alpha = settings.parameter(
        "alpha", "99/100", "chance that effort gives high quality", "0 <= alpha <= 1"
    )
    eps = settings.parameter("eps", "1/100", "client's fine for reporting 0", "eps >= 0")
    eps_bar = settings.parameter(
        "eps_bar", "5/2", "provider's penalty for a report of 0", "eps_bar >= 0"
    )
    delta = settings.parameter("delta", "19/20", "discount factor", "0 <= delta < 1")

    def delivery(infoset: str, quality: str, cost: Value) -> Node:
        value = u if quality == "high" else ZERO
        report = {
            "1": leaf(value - p, p - cost, signal=f"{quality} 1"),
            "0": leaf(value - p - eps, p - cost - eps_bar, signal=f"{quality} 0"),
        }
        refund = leaf(0, -cost, signal="l")
        deliver = move("Client", report, infoset=f"report {quality}")
        return move("Provider", {"l": refund, "d": deliver}, infoset=infoset)

    quality = {
        "low": (1 - alpha, delivery("e1 low", "low", c)),
        "high": (alpha, delivery("e1 high", "high", c)),
    }
    effort = {"e0": delivery("e0 low", "low", ZERO), "e1": chance(quality)}
    trade = {
        "out": leaf(u - p * (1 + rho), 0, signal="out"),
        "in": move("Provider", effort, infoset="effort"),
    }
    return settings.game(
        description=(
            "The client stays out or orders. The provider shirks (e0) or works (e1), sees the "
            "quality, and refunds (l) or delivers (d). The client then reports 1 or 0."
        ),
        players=("Client", "Provider"),
        root=move("Client", trade, infoset="trade"),
        discount=delta,
        automata={
            "trigger": _trade_until("1", ("out", "low 1", "low 0", "high 0")),
            "honest": _trade_until("0", ("low 1",)),
        },
    )


def _trade_until(report_on_low: str, endings: tuple[str, ...]) -> Automaton:
    """Efficient trade until one of `endings`, then the stage's sequential equilibrium for ever."""
    both = {"e1 high": "d", "report high": "1"}
    trade = {"trade": "in", "effort": "e1", "e0 low": "l", "e1 low": "l"}
    stop = {"trade": "out", "effort": "e0", "e0 low": "d", "e1 low": "d"}
    return automaton(
        "trade",
        {
            "trade": {
                "play": {**trade, **both, "report low": report_on_low},
                "next": dict.fromkeys(endings, "no trade"),
            },
            "no trade": {"play": {**stop, **both, "report low": "1"}},
        },
    )


ENTRIES = (
    Entry(
        "jurca-faltings",
        "Jurca-Faltings feedback game",
        "jurca-faltings",
        CITATION,
        build,
        ("trigger", "honest"),
    ),
)
