"""Dellarocas (2005): a seller auctions a good each period, may cheat, and is rated with noise."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from repgames.engine.automata import Automaton
from repgames.engine.errors import RepgamesError, unknown
from repgames.engine.expressions import Condition, Value
from repgames.engine.game import Game
from repgames.engine.lotteries import LotteryLike
from repgames.engine.nodes import move
from repgames.engine.numbers import ONE, ZERO
from repgames.engine.tree import name_fault
from repgames.games.entry import Entry
from repgames.games.papers.dellarocas_auction import (
    CITATION,
    Auction,
    Reports,
    error_rates,
    name_list,
    number_list,
)
from repgames.games.papers.dellarocas_competition import build_competition
from repgames.games.papers.dellarocas_mechanisms import AUTOMATA, Mechanisms, expulsion, probability
from repgames.games.settings import Settings

_STAGE = (
    "Each bidder, unseen by the rest, bids a share of her valuation; the highest bid wins, the "
    "first bidder on a tie, and pays the second highest. The seller then cooperates or cheats, "
    "whatever the price."
)
# Ends the information sets and signals that follow a change of identity.
_NEW = " (new)"


def build(settings: Settings, automata: tuple[str, ...]) -> Game:
    auction = Auction.declare(settings)
    alpha, beta = error_rates(settings)
    mechanisms = Mechanisms.declare(settings, auction, alpha, beta)
    reports = {"good": (1 - alpha, 1 - beta), "bad": (alpha, beta)}
    market = _Market(auction, mechanisms, reports, ["bad"], {"bad": mechanisms.pi})
    return market.game(settings, automata, "Everyone sees a good or a bad report.")


def build_missing(settings: Settings, automata: tuple[str, ...]) -> Game:
    """Section 4.2: a buyer may send no report."""
    auction = Auction.declare(settings)
    alpha, beta = error_rates(settings)
    plus = settings.parameter(
        "eta_plus", "1/2", "chance that a satisfied buyer reports", "0 <= eta_plus <= 1"
    )
    minus = settings.parameter(
        "eta_minus", "1/2", "chance that a dissatisfied buyer reports", "0 <= eta_minus <= 1"
    )
    strict = settings.choice("missing", ("good", "bad"), "how no report is counted") == "bad"
    a, b = (1 - plus * (1 - rate) if strict else minus * rate for rate in (alpha, beta))
    mechanisms = Mechanisms.declare(settings, auction, a, b)
    pi_none = probability(
        settings,
        "pi_none",
        mechanisms.pi if strict else ZERO,
        "expulsion: chance that a missing report expels",
    )
    works, cheats = (
        (plus * (1 - rate), minus * rate, 1 - plus * (1 - rate) - minus * rate)
        for rate in (alpha, beta)
    )
    reports = dict(zip(("good", "bad", "none"), zip(works, cheats, strict=True), strict=True))
    bad = ["bad", "none"] if strict else ["bad"]
    market = _Market(auction, mechanisms, reports, bad, {"bad": mechanisms.pi, "none": pi_none})
    return market.game(settings, automata, "Everyone sees a good report, a bad one, or none.")


def build_ratings(settings: Settings, automata: tuple[str, ...]) -> Game:
    """Section 4.1: any finite set of reports."""
    auction = Auction.declare(settings)
    reports = _report_set(settings)
    bad = name_list(settings, "bad", next(iter(reports)), "the reports that are punished")
    for name in bad:
        if name not in reports:
            raise RepgamesError(f"parameter 'bad': {unknown('report', name, reports)}")
    a, b = (sum((reports[name][k] for name in dict.fromkeys(bad)), ZERO) for k in (0, 1))
    mechanisms = Mechanisms.declare(settings, auction, a, b)
    chances = {
        name: probability(
            settings,
            f"pi{place}",
            mechanisms.pi if name in bad else ZERO,
            f"expulsion: chance that report {name} expels",
        )
        for place, name in enumerate(reports, 1)
    }
    market = _Market(auction, mechanisms, reports, bad, chances)
    return market.game(settings, automata, "Everyone sees the buyer's report.")


def _report_set(settings: Settings) -> Reports:
    alphas = number_list(
        settings, "alphas", "1%, 2%, 7%, 20%, 70%", "each report's chance if he cooperates"
    )
    betas = number_list(
        settings, "betas", "50%, 25%, 15%, 7%, 3%", "each report's chance if he cheats"
    )
    numbered = ", ".join(str(place + 1) for place in range(len(alphas)))
    names = name_list(settings, "reports", numbered, "the reports' names")
    if not len(alphas) == len(betas) == len(names):
        raise RepgamesError(
            "'alphas', 'betas' and 'reports' need one entry for each report, "
            f"but have {len(alphas)}, {len(betas)} and {len(names)}"
        )
    if cause := name_fault(tuple(names), "report"):
        raise RepgamesError(f"parameter 'reports': {cause}")
    columns = []
    for letter, defaults, action in (("alpha", alphas, "cooperates"), ("beta", betas, "cheats")):
        column = [
            settings.parameter(
                f"{letter}{place}",
                default,
                f"chance of report {name} if he {action}",
                f"{letter}{place} >= 0",
            )
            for place, (name, default) in enumerate(zip(names, defaults, strict=True), 1)
        ]
        settings.require(Condition((sum(column, ZERO), ONE), ("=",)))
        columns.append(column)
    return dict(zip(names, zip(*columns, strict=True), strict=True))


def build_identities(settings: Settings, automata: tuple[str, ...]) -> Game:
    """Section 3.4: before each auction the seller may pay a fee and start afresh."""
    auction = Auction.declare(settings)
    alpha, beta = error_rates(settings)
    mechanisms = Mechanisms.declare(settings, auction, alpha, beta)
    delta, length = mechanisms.delta, len(mechanisms.levels) - 1
    # Each rating in the worst window costs theta*w2 in every period until it drops out.
    instalments = (length - delta * (1 - delta**length) / (1 - delta)) / (1 - delta)
    worst = mechanisms.theta * auction.valuations[1] * (ONE if length == 1 else instalments)
    fee = settings.parameter("fee", worst, "entrance fee for a new identity")
    settings.require(*(["fee >= 0"] if "fee" in settings.given else []))
    reports = {"good": (1 - alpha, 1 - beta), "bad": (alpha, beta)}
    afresh = auction.with_levels([ONE] if automata else [])
    auction = auction.with_levels(mechanisms.bid_levels(automata))

    def play(level: Value) -> dict[str, LotteryLike]:
        return {"identity": "keep", **auction.play(level), **afresh.play(ONE, _NEW)}

    builders = {
        "expulsion": lambda: expulsion(play, {"bad": mechanisms.pi}),
        "window": lambda: mechanisms.window(play, list(reports), ["bad"]),
    }
    identity = {
        "keep": auction.tree(settings, reports),
        "new": afresh.tree(settings, reports, _NEW, fee),
    }
    return settings.game(
        description=(
            "The seller keeps his identity, or pays the entrance fee for a new one with a clean "
            f"record. {_STAGE} Everyone sees a good or a bad report, and whether he is new."
        ),
        notes=[
            "The seller starts with a clean record and his first entrance fee already paid.",
            *mechanisms.notes(automata),
        ],
        players=("Seller", *auction.bidders),
        short_run=auction.bidders,
        root=move("Seller", identity, infoset="identity"),
        discount=delta,
        automata={name: _forgetting(builders[name](), list(reports)) for name in automata},
    )


def _forgetting(machine: Automaton, reports: Sequence[str]) -> Automaton:
    """`machine`, where a report on a new identity leads wherever it leads from the first state."""
    from_first = dict(zip(machine.signals, machine.successor[0], strict=True))
    columns = np.array([from_first.get(report, 0) for report in reports], dtype=np.int32)
    return dataclasses.replace(
        machine,
        signals=(*machine.signals, *(report + _NEW for report in reports)),
        successor=np.hstack([machine.successor, np.tile(columns, (len(machine.states), 1))]),
    )


@dataclasses.dataclass(frozen=True)
class _Market:
    """`window` counts the reports in `bad`; `expulsion` expels with each report's chance."""

    auction: Auction
    mechanisms: Mechanisms
    reports: Reports
    bad: Sequence[str]
    chances: Mapping[str, Value]

    def game(self, settings: Settings, automata: tuple[str, ...], ending: str) -> Game:
        auction = self.auction.with_levels(self.mechanisms.bid_levels(automata))
        builders = {
            "expulsion": lambda: expulsion(auction.play, self.chances),
            "window": lambda: self.mechanisms.window(auction.play, list(self.reports), self.bad),
        }
        return settings.game(
            description=f"{_STAGE} {ending}",
            notes=self.mechanisms.notes(automata),
            players=("Seller", *auction.bidders),
            short_run=auction.bidders,
            root=auction.tree(settings, self.reports),
            discount=self.mechanisms.delta,
            automata={name: builders[name]() for name in automata},
        )


ENTRIES = tuple(
    Entry(f"dellarocas{suffix}", f"Dellarocas auction {title}", "dellarocas", CITATION, how, names)
    for suffix, title, how, names in (
        ("", "game", build, AUTOMATA),
        ("-identities", "with identity changes", build_identities, AUTOMATA),
        ("-ratings", "with graded ratings", build_ratings, AUTOMATA),
        ("-missing", "with missing feedback", build_missing, AUTOMATA),
        ("-competition", "with two sellers", build_competition, ("window",)),
    )
)
