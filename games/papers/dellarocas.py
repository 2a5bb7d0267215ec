"""Dellarocas (2005): a seller auctions a good each period, may cheat, and is rated with noise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from repgames.engine.expressions import Expr, Value
from repgames.engine.game import Game
from repgames.games.entry import Entry
from repgames.games.papers.dellarocas_auction import CITATION, Auction, Reports
from repgames.games.papers.dellarocas_mechanisms import AUTOMATA, Mechanisms, expulsion
from repgames.games.settings import Settings

_STAGE = (
    "Each bidder, unseen by the rest, bids a share of her valuation; the highest bid wins, the "
    "first bidder on a tie, and pays the second highest. The seller then cooperates or cheats, "
    "whatever the price."
)


def build(settings: Settings, automata: tuple[str, ...]) -> Game:
    auction = Auction.declare(settings)
    alpha, beta = _error_rates(settings)
    mechanisms = Mechanisms.declare(settings, auction, alpha, beta)
    reports = {"good": (1 - alpha, 1 - beta), "bad": (alpha, beta)}
    story = "Everyone sees a good or a bad report."
    return _game(
        settings, automata, auction, mechanisms, reports, ["bad"], {"bad": mechanisms.pi}, story
    )


def _error_rates(settings: Settings) -> tuple[Expr, Expr]:
    alpha = settings.parameter("alpha", "1/20", "chance of a bad report if he cooperates")
    beta = settings.parameter("beta", "9/10", "chance of a bad report if he cheats")
    settings.require("0 <= alpha < beta <= 1")
    return alpha, beta


def _game(
    settings: Settings,
    automata: tuple[str, ...],
    auction: Auction,
    mechanisms: Mechanisms,
    reports: Reports,
    bad: Sequence[str],
    chances: Mapping[str, Value],
    story: str,
) -> Game:
    auction = auction.with_levels(mechanisms.bid_levels(automata))
    builders = {
        "expulsion": lambda: expulsion(auction.play, chances),
        "window": lambda: mechanisms.window(auction.play, list(reports), bad),
    }
    return settings.game(
        description=f"{_STAGE} {story}",
        notes=mechanisms.notes(automata),
        players=("Seller", *auction.bidders),
        short_run=auction.bidders,
        root=auction.tree(settings, reports),
        discount=mechanisms.delta,
        automata={name: builders[name]() for name in automata},
    )


ENTRIES = (Entry("dellarocas", "Dellarocas auction game", "dellarocas", CITATION, build, AUTOMATA),)
