"""Propositions 1 to 3: the equilibria of the repeated game, and the false reports in them."""

from __future__ import annotations

import random
from collections.abc import Sequence
from fractions import Fraction

from repgames.engine.game import Game
from repgames.engine.numbers import ONE, ZERO
from repgames.engine.parser import expression
from repgames.engine.results.payoff_sets import Point as Vertex
from repgames.engine.tables import Payoffs, Phrase
from repgames.solvers.linear import maximise
from repgames.solvers.repeated.check import check
from repgames.solvers.repeated.discount_range import discount_range
from repgames.solvers.repeated.feasible import best_lottery, pure_outcomes
from repgames.solvers.repeated.frequencies import frequencies
from repgames.solvers.sets.frequency import signal_frequency
from repgames.solvers.sets.payoff_set import payoff_set
from repgames.solvers.stage.minmax import minmax
from repgames.studies.claims import Claim, Finding, Point
from repgames.studies.papers.jurca_faltings import formulas as f
from repgames.studies.papers.jurca_faltings import points, probes
from repgames.studies.papers.jurca_faltings.probes import CLIENT, FALSE_BLAME, FALSE_PRAISE
from repgames.studies.papers.jurca_faltings.stage import ROUNDING

GAMMA = expression("gamma")
# Tolerances are shares of the range of payoffs, which a higher fine stretches.
_OWN, _DEARER = "2e-4", "2e-5"


def _cooperative_value(game: Game) -> tuple[Fraction, ...]:
    return tuple(Fraction(payoff) for payoff in check(game, "trigger").value)


def _cooperation(point: Point) -> Finding:
    game = points.stage(point)
    least, payoffs = f.at(f.PATIENCE, game), f.pair(f.EFFICIENT, game)
    intervals = discount_range(game, "trigger").intervals
    value = _cooperative_value(game)
    better = best_lottery(
        pure_outcomes(game), lambda each: sum(each.payoffs, ZERO), dict(enumerate(value))
    )
    optimal = better is not None and better.value == sum(value)
    shares = frequencies(game, "trigger").long_run.signals
    honest = not shares[FALSE_PRAISE] and not shares[FALSE_BLAME]
    ranges = Phrase.join(" and ", (each.cell for each in intervals)) if intervals else "no range"
    return Finding(
        Phrase("a PPE above ", least, ", worth ", Payoffs(payoffs)),
        Phrase("a PPE on ", ranges, ", worth ", Payoffs(value), "" if optimal else ", dominated"),
        [each.ends for each in intervals] == [(least, 1)]
        and value == payoffs
        and optimal
        and honest,
        command=points.again(point, "check", "--automaton", "trigger", "--discount-range"),
    )


def _lead(vertex: Vertex, rivals: Sequence[Vertex]) -> Fraction:
    """How much must come off both payoffs before some lottery of `rivals` is as good for both."""
    count = len(rivals)
    rows = [
        ([*(-Fraction(each[i]) for each in rivals), -ONE], -Fraction(payoff))
        for i, payoff in enumerate(vertex)
    ]
    weights = ([1] * count + [0], 1)
    return -maximise([0] * count + [-1], at_most=rows, equal=[weights], free=[count]).value


def _silence(point: Point) -> Finding:
    game = points.stage(point)
    dearer = {**point, "eps": max(game.values["eps"], 10 * game.values["u"])}
    found = payoff_set(game, within_stage="nash", tolerance=_OWN)
    silent = payoff_set(points.stage(dearer), within_stage="nash", tolerance=_DEARER).outer
    lead, vertex = max((_lead(each, silent), each) for each in found.inner)
    agrees = lead <= ROUNDING
    ahead = Phrase(Payoffs(vertex), " is a PPE payoff, ", float(lead), " beyond their reach")
    return Finding(
        "PPE with no 0 on their path reach the whole frontier",
        "a higher fine cuts off no payoff that we find" if agrees else ahead,
        agrees,
        _feasible_share(game) <= f.gamma(game),
        " && ".join(
            points.again(each, "payoff-set", "--within-stage", "nash", "--tolerance", tolerance)
            for each, tolerance in ((point, _OWN), (dearer, _DEARER))
        ),
    )


def _draw_quick(rng: random.Random) -> Point:
    """Payoff sets of impatient players have few vertices."""
    return {**points.draw(rng), "delta": Fraction(rng.randint(1, 6), 10)}


def _feasible_share(game: Game) -> Fraction:
    return probes.most_false_praise(game, minmax(game).values[CLIENT])


def _bound(point: Point) -> Finding:
    game = points.stage(point)
    paper, engine = f.gamma(game), _feasible_share(game)
    again = points.again(point, "payoff-set", "--frequency", FALSE_PRAISE)
    return Finding(paper, engine, paper == engine, command=again)


def _any_equilibrium(point: Point) -> Finding | None:
    game = points.stage(point)
    paper, lies = f.gamma(game), (FALSE_PRAISE, FALSE_BLAME)
    # Tight bounds are slow, and we need only know on which side of the paper's they lie.
    for tolerance in ("0.2", "0.05", "0.01"):
        found = signal_frequency(game, lies, tolerance=tolerance, time_limit=20)
        low, high = found.lower or 0.0, found.upper or 0.0
        if low > paper + ROUNDING or high <= paper + ROUNDING:
            options = ("--frequency", lies[0], "--frequency", lies[1], "--tolerance", tolerance)
            return Finding(
                Phrase("at most ", paper),
                Phrase("the largest share is between ", low, " and ", high),
                high <= paper + ROUNDING,
                _feasible_share(game) <= paper,
                points.again(point, "payoff-set", *options),
            )
    return None


def _pizza(point: Point) -> Finding | None:
    if points.only(point, points.STAGE):
        return None
    game = points.stage({})
    (interval,) = discount_range(game, "trigger").intervals
    least, outside = Fraction(interval.ends[0]), minmax(game).values[CLIENT]
    value = _cooperative_value(game)
    engine = (outside, *value, round(least, 2), ONE - _feasible_share(game))
    paper = tuple(map(Fraction, ("0.8", "0.99", "0.19", "0.84", "0.9")))
    return Finding(Payoffs(paper), Payoffs(engine), paper == engine)


CLAIMS = (
    Claim(
        id="jurca-faltings/prop-1",
        title="a cooperative equilibrium",
        statement=Phrase(
            "Above a discount factor of ", f.PATIENCE, ", working, refunding low quality and "
            "reporting 1, with no more trade after a deviation, is a Pareto-optimal PPE. It "
            "records no false report.",
        ),
        formalisation=(
            "The exact range of the automaton 'trigger' must start at the formula, and no feasible "
            "payoffs may dominate its value."
        ),
        test=_cooperation,
        sample=points.draw,
        samples=5,
    ),
    Claim(
        id="jurca-faltings/prop-2",
        title="no negative reports",
        statement="At any discount factor, no Pareto-optimal PPE has a report of 0 on its path.",
        formalisation=(
            "Pareto-optimal among PPE, as in the proof; here, among those in pure stage "
            "strategies, Nash within the stage. A PPE with no 0 on its path survives any rise in "
            "the client's fine. So every payoff of the inner bound must be matched, for both "
            "players, within the outer bound at a far higher fine."
        ),
        test=_silence,
        witnesses=({"eps_bar": "9/10", "delta": "1/10"},),
        sample=_draw_quick,
        samples=3,
        correction=(
            "Reports of 0 can be the cheapest way to keep the provider working, and with a small "
            "penalty the only way. The proof turns a 0 into a 1 without counting the penalty that "
            "this spares him. Proposition 3's bound on false reports of 1 stands without it."
        ),
    ),
    Claim(
        id="jurca-faltings/prop-3",
        title="the share of false reports",
        statement=Phrase(
            "In a Pareto-optimal PPE, the share ", GAMMA, " of false reports is at most ",
            f.GAMMA_IF_GOOD, " if ", f.GOOD_OUTSIDE, ", and otherwise ", f.GAMMA_OTHERWISE, ".",
        ),
        formalisation=(
            "As in the proof, the discounted share of all rounds, refunds included, with low "
            "quality reported as 1. An exact linear program maximises it over all play that "
            "leaves the client her minmax, and so over every PPE, mixed or not."
        ),
        test=_bound,
        witnesses=({"rho": "3/200"}, {"rho": "1/50"}),
        sample=points.draw,
    ),
    Claim(
        id="jurca-faltings/prop-3-any-ppe",
        title="false reports in any PPE",
        statement="As Proposition 3 and the example word it, that bound holds in any PPE.",
        formalisation=(
            "The largest discounted share of rounds with low quality reported as 1 or high quality "
            "as 0, over PPE with optimal play at every information set."
        ),
        test=_any_equilibrium,
        witnesses=({"delta": "1/25"},),
        correction=(
            "In any PPE it bounds the false reports of 1, which are all that the proof counts. "
            "False reports of 0 come on top. The sentence before the proposition, and the proof, "
            "speak of Pareto-optimal PPE only."
        ),
        slip=True,
    ),
    Claim(
        id="jurca-faltings/section-4.2-pizza",
        title="the pizza example",
        statement=(
            "The restaurant gives the client 0.8. Cooperation gives her 0.99 and the provider "
            "0.19, from a discount factor of 0.84. At least 0.9 of the reports are true."
        ),
        formalisation="The five numbers at the defaults, the last as Proposition 3 counts it.",
        test=_pizza,
        unchecked="The printed numbers, which we reconstruct, and the weeks drawn from them.",
    ),
    Claim(
        id="jurca-faltings/footnote-5",
        title="renegotiation",
        statement="Pareto-optimal PPE payoffs are renegotiation-proof.",
        formalisation=(
            "None. The footnote rests on the proof of Proposition 2, which fails, and which "
            "speaks of continuations on the path of play, not of punishments."
        ),
        unchecked="All of it: no solver computes renegotiation-proof sets.",
    ),
)  # fmt: skip
