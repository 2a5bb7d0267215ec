import ast
import contextlib
import operator
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgames.engine import LimitError, RepgamesError, condition, expression
from repgames.engine.expressions import evaluate, text

VALUES = {"p": Fraction(2, 3), "δ": Fraction(-5)}
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
formulas = st.recursive(
    st.sampled_from(["0", "1", "2", "0.25", "1e1", "p", "δ", "p**2", "2**-1", "δ**-2**2"]),
    lambda parts: st.builds(
        str.format,
        st.sampled_from(
            ["{} + {}", "{}-{}", "{}*{}", "{} / {}", "-{}", "({})", "({})**3", "min({}, {})"]
        ),
        parts,
        parts,
    ),
    max_leaves=8,
)


def by_pythons_grammar(node):
    match node:
        case ast.BinOp(left, op, right):
            return OPERATORS[type(op)](by_pythons_grammar(left), by_pythons_grammar(right))
        case ast.UnaryOp(_, operand):
            return -by_pythons_grammar(operand)
        case ast.Call(_, arguments):
            return min(map(by_pythons_grammar, arguments))
        case ast.Name(name):
            return VALUES[name]
    return Fraction(str(node.value))


@settings(max_examples=200)
@given(formulas)
def test_a_formula_means_what_it_means_in_python_and_prints_back(source):
    with contextlib.suppress(ZeroDivisionError):
        expected = by_pythons_grammar(ast.parse(source, mode="eval").body)
        value = expression(source)
        assert evaluate(value, VALUES) == expected
        assert expression(text(value)) == expression(text(value, decimals=True)) == value


@settings(max_examples=300)
@given(st.text("019.e%+-*/^(), pδ<=−²") | st.text())
def test_only_our_error_escapes(source):
    for parse in (expression, condition):
        try:
            parsed = parse(source)
        except RepgamesError:
            continue
        assert parse(str(parsed)) == parsed


@pytest.mark.parametrize(
    ("source", "value"),
    [("12.5 %", "1/8"), ("−2^2", -4), ("2^3^2", 512), ("2×3·4", 24), ("(4/9)^-0.5", "3/2")],
)
def test_constants(source, value):
    assert expression(source) == Fraction(value)


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "N", "E", "I", "δ", "pi", "e"])
def test_no_name_is_special(name):
    assert evaluate(expression(f"2*{name}"), {name: Fraction(3)}) == 6


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("__import__('os')", "operator is missing"),
        ("p.real", "unexpected '.'"),
        ("2p", "operator is missing"),
        ("0,5", "decimals with a point"),
        ("max(0,5, p)", "decimals with a point"),
        ("max(p)", "at least two"),
        ("(p", "not closed"),
        ("p)", "no opening"),
        ("0^-1", "division by zero"),
        ("2^0.5", "not a rational number"),
        ("(-8)^(1/3)", "whole power only"),
        ("", "missing"),
    ],
)
def test_a_fault_is_named(source, cause):
    with pytest.raises(RepgamesError, match=cause):
        expression(source)


@pytest.mark.parametrize("source", ["9^9^9", "10^10000", "0.1^10000", "9^9999*9^9999", "1e-99999"])
def test_huge_numbers_are_refused(source):
    with pytest.raises(LimitError, match="10,000 digits"):
        expression(source)


def test_deep_brackets_do_not_recurse():
    assert expression("(" * 4999 + "p" + ")" * 4999) == expression("p")
    assert evaluate(expression("-" * 3000 + "p"), VALUES) == VALUES["p"]
