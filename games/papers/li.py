"""Li (2006): a seller may offer a rebate for feedback, and competing buyers set her price."""

from __future__ import annotations

from fractions import Fraction

from repgames.engine.automata import automaton
from repgames.engine.expressions import Value
from repgames.engine.game import Game
from repgames.engine.nodes import Node, chance, leaf, move
from repgames.games.entry import Entry
from repgames.games.settings import Settings

CITATION = (
    "L. I. Li (2006). Reputation, Trust, and Rebates: How Online Auction Markets Can Improve "
    "Their Feedback Mechanisms. Working paper, University of California, Irvine."
)
NOTES = (
    "Repeating this stage redraws the seller's type in every period.",
    "Market picks from a grid of prices, which is exact for pooling and separating equilibria only.",
)
OFFERS = {"rebate": 1, "none": 0}


def _build(settings: Settings, compact: bool) -> Game:
    mu0 = settings.parameter("mu0", "1/2", "prior that the seller is good", "0 <= mu0 <= 1")
    alpha = settings.parameter("alpha", "9/10", "good seller's chance of high quality")
    beta = settings.parameter("beta", "1/2", "bad seller's chance of high quality")
    settings.require("0 <= beta < alpha <= 1")
    cost = settings.parameter("C", "1/20", "buyer's cost of reporting", "C >= 0")
    delta = settings.parameter("delta", "9/10", "discount factor", "0 <= delta < 1")
    usual = settings.number(cost) + Fraction(1, 20)
    r = settings.parameter("r", usual, "rebate for a report; C + 1/20 unless set", "r >= C")
    levels = {"beta": beta, "P1": beta + mu0 * (alpha - beta), "alpha": alpha}

    def sale(success: Value, offer: str, level: Value) -> Node:
        paid = OFFERS[offer]
        if compact:
            return leaf(level - paid * cost, -((level - success) ** 2), signal=offer)
        price = level + paid * (r - cost)

        def report(name: str, q: int, word: str) -> Node:
            error = level - q + (1 - paid) * cost
            choices = {
                "report": leaf(
                    level - paid * cost,
                    -(error**2),
                    q - level - (1 - paid) * cost,
                    signal=f"{offer} {word}",
                ),
                "silent": leaf(price, -((price - q) ** 2), q - price, signal=f"{offer} NR"),
            }
            return move("Buyer", choices, infoset=f"{offer} {name}")

        return chance(
            {
                "high": (success, report("high", 1, "GR")),
                "low": (1 - success, report("low", 0, "BR")),
            }
        )

    def seller(kind: str, success: Value) -> Node:
        offers = {
            offer: move(
                "Market",
                {name: sale(success, offer, level) for name, level in levels.items()},
                infoset=f"price {offer}",
            )
            for offer in OFFERS
        }
        return move("Seller", offers, infoset=kind)

    pooling = {"good": "rebate", "bad": "rebate", "price rebate": "P1", "price none": "beta"}
    if not compact:
        pooling |= {
            "rebate high": "report",
            "rebate low": "report",
            "none high": "silent",
            "none low": "silent",
        }
    players = ("Seller", "Market") if compact else ("Seller", "Market", "Buyer")
    return settings.game(
        description="The seller, who knows her type, offers a rebate for feedback or none. Market then prices the good.",
        notes=NOTES,
        players=players,
        short_run=players[1:],
        root=chance({"good": (mu0, seller("good", alpha)), "bad": (1 - mu0, seller("bad", beta))}),
        discount=delta,
        automata={"rebate-pooling": automaton("pooling", {"pooling": {"play": pooling}})},
    )


def build(settings: Settings, automata: tuple[str, ...]) -> Game:
    return _build(settings, False)


def build_compact(settings: Settings, automata: tuple[str, ...]) -> Game:
    return _build(settings, True)


ENTRIES = (
    Entry("li", "Li's rebate game", "li", CITATION, build, ("rebate-pooling",)),
    Entry(
        "li-compact",
        "Li's rebate game, compact",
        "li",
        CITATION,
        build_compact,
        ("rebate-pooling",),
    ),
)
