"""Section 5: which sellers offer a rebate."""

from __future__ import annotations

import random
from fractions import Fraction

from repgames.engine.parser import condition
from repgames.engine.results.equilibria import Equilibrium
from repgames.engine.tables import Cell, Phrase
from repgames.studies.claims import Claim, Finding, Point, between
from repgames.studies.papers.li import formulas
from repgames.studies.papers.li.probes import Case, case, draw, draw_with_cost, numbers, offers

_REBATES, _NONE, _SEPARATE = ("rebate", "rebate"), ("none", "none"), ("rebate", "none")
_OUTCOMES = {
    _REBATES: "both types offer the rebate",
    _NONE: "neither does",
    _SEPARATE: "only the good type does",
    ("none", "rebate"): "only the bad type does",
}


def _one_shot(point: Point) -> Case:
    return case("li-compact", point, T=1)


def _offers(market: Case, refine: str | None = None) -> set[tuple[str, str]]:
    return set(map(offers, market.equilibria(refine)))


def _told(found: set[tuple[str, str]]) -> Cell:
    words = (
        {**_OUTCOMES, _NONE: "neither type offers the rebate"}
        if _REBATES not in found
        else _OUTCOMES
    )
    return "equilibria: " + ("; ".join(words[each] for each in words if each in found) or "none")


def _no_separation(point: Point) -> Finding | None:
    market = _one_shot(point)
    if not market.uncertain:
        return None
    found = _offers(market)
    separating = found - {_REBATES, _NONE}
    mended = separating == ({_SEPARATE} if market["C"] == market.value(formulas.GAP) else set())
    return Finding("none separates", _told(found), not separating, mended, market.solve_command())


def _no_separation_over_time(point: Point) -> Finding | None:
    market = case("li-compact", point, T=2)
    if not market.uncertain:
        return None
    separates, words = market.check("separating")
    mended = None
    if market["alpha"] == 1 and market["beta"]:
        low, high = market.value(formulas.SEPARATING_FROM), market.value(formulas.SEPARATING_TO)
        mended = separates == (low <= market["C"] <= high)
    engine = Phrase("separation is ", words) if separates else words
    return Finding(
        "none separates", engine, not separates, mended, market.check_command("separating")
    )


def _draw_flawless(rng: random.Random) -> Point:
    return draw(rng, "delta", "C") | {"alpha": Fraction(1)}


def _pooled(market: Case, offer: str) -> Equilibrium | None:
    return next((e for e in market.equilibria() if offers(e) == (offer, offer)), None)


def _full(point: Point) -> Case | None:
    """The three-player game, where buyers strictly prefer to report just when there is a rebate."""
    market = case("li", point, T=1)
    return market if 0 < market["C"] < market["r"] and market.uncertain else None


def _bids(point: Point) -> Finding | None:
    market = _full(point)
    pooled = market and (_pooled(market, "none"), _pooled(market, "rebate"))
    if not (market and pooled and pooled[0] and pooled[1]):
        return None
    paper = [market.value(formulas.FIRST_PRICE), market.value(formulas.PRICE_WITH_REBATE)]
    # What the buyer pays is what the seller keeps, and the rebate that she hands back.
    engine = [Fraction(pooled[0].payoffs[0]), Fraction(pooled[1].payoffs[0]) + market["r"]]
    return Finding(numbers(paper), numbers(engine), paper == engine, None, market.solve_command())


def _seller_pays(point: Point) -> Finding | None:
    market = _full(point)
    if not (market and (pooled := _pooled(market, "rebate"))):
        return None
    paper, engine = market.value(formulas.SELLER_WITH_REBATE), pooled.payoffs[0]
    return Finding(paper, engine, paper == engine, None, market.solve_command())


def _buyer_does_not(point: Point) -> Finding | None:
    market = _full(point)
    if not (market and (pooled := _pooled(market, "rebate"))):
        return None
    price = market.value(formulas.FIRST_PRICE)
    paper = [1 - price, -price]
    engine = sorted({market.game.payoffs[end][2] for end in pooled.outcome}, reverse=True)
    return Finding(numbers(paper), numbers(engine), paper == engine, None, market.solve_command())


def _pooling_finding(market: Case, paper: Cell, expected: bool) -> Finding:
    """Compare the paper's answer, whether both types can offer the rebate, with the engine's."""
    found, cutoff = _offers(market), market.threshold("rebate-pooling", "C", 1, 0)
    pools = _REBATES in found
    mended = cutoff == market.value(formulas.TRUE_POOLING_COST) and pools == (market["C"] <= cutoff)
    engine = Phrase(_told(found), ". Pooling on the rebate needs C at most ", cutoff)
    return Finding(paper, engine, pools == expected, mended, market.solve_command())


def _pooling(point: Point) -> Finding | None:
    market = _one_shot(point)
    if not (market.uncertain and market["C"] < (bound := market.value(formulas.POOLING_COST))):
        return None
    return _pooling_finding(market, Phrase("both can offer it, as C is below ", bound), True)


def _no_pooling(point: Point) -> Finding | None:
    market = _one_shot(point)
    if not (market.uncertain and market["C"] > (bound := market.value(formulas.POOLING_COST))):
        return None
    return _pooling_finding(market, Phrase("neither offers it, as C is above ", bound), False)


def _lasting_pooling(point: Point) -> Finding | None:
    stage = _one_shot(point)
    bound = min(stage.value(formulas.POOLING_COST), stage.value(formulas.TRUE_POOLING_COST))
    if not (stage.uncertain and stage["C"] < bound):
        return None
    market = case("li-compact", point, T=point.get("T", 3))
    pools, words = market.check("rebate-pooling")
    mended = None
    if market["beta"] and market["delta"]:
        lowest = market.value(formulas.BELIEF, g=0, b=market.periods - 1)
        mended = pools == (market["C"] <= lowest * market.value(formulas.GAP))
    paper = Phrase("pooling goes on, as C is below ", bound)
    return Finding(paper, words, pools, mended, market.check_command("rebate-pooling"))


def _silent_pooling(point: Point) -> Finding | None:
    market = _one_shot(point)
    if not market.uncertain:
        return None
    pooled, paper = _pooled(market, "none"), market.value(formulas.FIRST_PRICE)
    engine = pooled.payoffs[0] if pooled else "no such equilibrium"
    return Finding(paper, engine, paper == engine, None, market.solve_command())


def _intuitive(point: Point) -> Finding | None:
    market = case("li-signalling", point)
    if not (market.uncertain and market["C"] <= market.value(formulas.POOLING_COST)):
        return None
    survives = {refine: _NONE in _offers(market, refine) for refine in ("intuitive", "d1")}
    mended = not survives["d1"] if market.periods > 1 and market["delta"] else None
    words = {name: "keeps it" if kept else "removes it" for name, kept in survives.items()}
    engine = f"the intuitive criterion {words['intuitive']}; D1 {words['d1']}"
    run = market.solve_command("--refine", "intuitive")
    return Finding(
        "the intuitive criterion removes it", engine, not survives["intuitive"], mended, run
    )


def _book(point: Point) -> Finding | None:
    market = _one_shot(point)
    if market["C"] <= market.value(formulas.GAP):
        return None
    found = _offers(market)
    return Finding("no rebate", _told(found), found == {_NONE}, None, market.solve_command())


def _computer(point: Point) -> Finding | None:
    market = _one_shot(point)
    if not (market.uncertain and market["C"] < market.value(formulas.GAP)):
        return None
    return _pooling_finding(market, "both can offer it", True)


def _draw_dear_report(rng: random.Random) -> Point:
    point = draw(rng)
    return point | {"C": between(rng, point["alpha"] - point["beta"], 1)}


_ONE_SHOT = "Every pure sequential equilibrium of li-compact in one period"
_FULL = "The pooling equilibria of li in one period, with the prior as the current belief"
_CUTOFF = Phrase("Pooling on the rebate needs just that C is at most ", formulas.TRUE_POOLING_COST)
_COMPUTER = {"alpha": 1, "beta": "11/13"}
CLAIMS = (
    Claim(
        id="li/prop-5.1",
        title="no separation, one period",
        statement="In no equilibrium does one type offer the rebate and the other not.",
        formalisation=f"{_ONE_SHOT}, which is the game that the proof compares payoffs in.",
        test=_no_separation,
        witnesses=({"C": "2/5", "r": "1/2"},),
        sample=draw_with_cost,
        correction=Phrase(
            "It holds unless ", condition("C = alpha - beta"), ", where both types are indifferent."
        ),
        slip=True,
    ),
    Claim(
        id="li/prop-5.1-periods",
        title="no separation, two periods",
        statement="A rebate costs both types alike, so even over time it cannot separate them.",
        formalisation=(
            "li-compact over two periods, and one profile: only the good type offers a rebate, in "
            "the first period, and she is believed unless a report refutes her."
        ),
        test=_no_separation_over_time,
        witnesses=[{"alpha": 1, "C": cost} for cost in ("3/4", "29/40", "19/20", "7/10", "1")],
        sample=_draw_flawless,
        correction=Phrase(
            "If alpha = 1 a bad report exposes a mimic, and every C from ",
            formulas.SEPARATING_FROM,
            " to ",
            formulas.SEPARATING_TO,
            " separates.",
        ),
    ),
    Claim(
        id="li/eq-6-8",
        title="bids with a rebate",
        statement="Buyers bid the expected quality, and r - C more if there is a rebate.",
        formalisation=f"{_FULL}: the price without the rebate, and with it.",
        test=_bids,
        sample=draw_with_cost,
    ),
    Claim(
        id="li/eq-9",
        title="the seller pays for reports",
        statement=Phrase("With a rebate the seller keeps ", formulas.SELLER_WITH_REBATE, "."),
        formalisation=f"{_FULL}.",
        test=_seller_pays,
        sample=draw_with_cost,
    ),
    Claim(
        id="li/eq-10-11",
        title="the buyer does not",
        statement="With a rebate the buyer gets what she would if reports were free.",
        formalisation=f"{_FULL}: her payoff from high quality, and from low.",
        test=_buyer_does_not,
        sample=draw_with_cost,
    ),
    Claim(
        id="li/prop-5.2",
        title="pooling on the rebate",
        statement=Phrase(
            "If C is below ",
            formulas.POOLING_COST,
            ", both types offer the rebate in some equilibrium.",
        ),
        formalisation=(
            f"{_ONE_SHOT}. A longer future can pay for a first rebate, but not at a low "
            "enough prior. For rebates in every period see li/prop-5.2-periods."
        ),
        test=_pooling,
        witnesses=({"mu0": "1/10"}, {"mu0": "1/100"}),
        sample=draw_with_cost,
        correction=Phrase(_CUTOFF, ". The proof mentions this bound; the statement leaves it out."),
    ),
    Claim(
        id="li/prop-5.2-converse",
        title="no rebate at a high cost",
        statement=Phrase(
            "If C is above ", formulas.POOLING_COST, ", neither type offers the rebate."
        ),
        formalisation=f"{_ONE_SHOT}. Read as 'in some equilibrium', it is li/prop-5.2-none.",
        test=_no_pooling,
        witnesses=({"mu0": "9/10"},),
        sample=draw_with_cost,
        correction=Phrase(_CUTOFF, "."),
    ),
    Claim(
        id="li/prop-5.2-periods",
        title="pooling while types are learnt",
        statement="If C is below both bounds in the proof, pooling goes on as buyers learn.",
        formalisation=(
            "li-compact over T periods (3 unless set): both types always offer the rebate, and one "
            "who does not is priced at beta ever after. The proof lets a bad seller stop once her "
            "price is low, but then the types no longer pool."
        ),
        test=_lasting_pooling,
        witnesses=({"T": 2}, {"T": 2, "C": "1/10"}, {"C": "1/65"}),
        sample=lambda rng: draw_with_cost(rng, "delta") | {"T": 2},
        correction=(
            "C must be at most alpha - beta times the belief after T - 1 bad reports. That cutoff "
            "tends to 0 as T grows."
        ),
    ),
    Claim(
        id="li/prop-5.2-none",
        title="pooling on no rebate",
        statement="In another equilibrium neither type offers the rebate, and both earn P1.",
        formalisation=f"{_ONE_SHOT}.",
        test=_silent_pooling,
        sample=draw_with_cost,
    ),
    Claim(
        id="li/prop-5.2-intuitive",
        title="refining it away",
        statement=Phrase(
            "If C is at most ",
            formulas.POOLING_COST,
            ", the intuitive criterion removes that equilibrium.",
        ),
        formalisation=(
            "li-signalling: the offer is made in the first of T periods (2 unless set), and its "
            "report moves the later prices."
        ),
        test=_intuitive,
        witnesses=({"T": 1}, {"T": 4}),
        sample=lambda rng: draw_with_cost(rng, "delta"),
        correction=(
            "D1 removes it, given two periods or more. The intuitive criterion cannot if "
            "alpha < 1: no report shakes a belief of 1, so the bad type would gain as much."
        ),
    ),
    Claim(
        id="li/example-book",
        title="a $10 book",
        statement="If a report costs over the $0.50 between the types, nobody offers a rebate.",
        formalisation=f"{_ONE_SHOT}, at any C above alpha - beta; the good's value is the unit.",
        test=_book,
        witnesses=({"alpha": "19/20", "beta": "9/10", "C": "3/50"},),
        sample=_draw_dear_report,
    ),
    Claim(
        id="li/example-computer",
        title="a $1,300 computer",
        statement="If a report costs less than the $200 between the types, both offer a rebate.",
        formalisation=(
            f"{_ONE_SHOT}, at any C below alpha - beta. The witnesses are reports that cost $150 "
            "and $10; at a cost as small as the paper has in mind, the example stands."
        ),
        test=_computer,
        witnesses=({**_COMPUTER, "C": "3/26"}, {**_COMPUTER, "C": "1/130"}),
        sample=draw_with_cost,
        correction=Phrase(_CUTOFF, ": $100 at an even prior."),
        slip=True,
    ),
)
