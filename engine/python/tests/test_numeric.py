"""The numeric form, against closed forms that are known."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest
import ratchain

LAMP = ratchain.Model(
    "ctmc const double r; module m up : bool init true; [] up -> r : (up'=false); [] !up -> 2 : (up'=true); endmodule"
)


def test_a_time_bound_gets_the_numeric_form():
    result = ratchain.solve(LAMP, "P=? [F<=2 !up]")
    assert result.form == "numeric" and "solved at each point" in repr(result)
    assert result.decimal({"r": "1/2"}, digits=25) == Decimal("0.6321205588285576784044762")
    assert result.at(r=Fraction(1, 2)) == pytest.approx(1 - math.exp(-1), rel=1e-15)
    assert result.gradient(r=1)["r"] == pytest.approx(2 * math.exp(-2), rel=1e-14)
    rates = numpy.array([0.0, 0.1, 3.0, -1.0])
    wanted = numpy.where(rates < 0, numpy.nan, -numpy.expm1(-2 * rates))
    numpy.testing.assert_allclose(result.evaluate(r=rates), wanted, rtol=1e-15)
    assert result.optimise("max", {"r": (0.1, 1)}, local=True).value == pytest.approx(1 - math.exp(-2))
    assert pickle.loads(pickle.dumps(result)).decimal({"r": 1}) == Decimal("0.864665")
    with pytest.raises(ratchain.InputError, match="time-bounded"):
        result.to_sympy()


def test_a_numeric_result_computes_its_function_on_demand():
    result = ratchain.solve(LAMP, "S=? [up]", form="numeric")
    assert (result.form, result.exact().form, str(result)) == ("numeric", "closed", "2/(r+2)")
    assert result.at(r=1) == Fraction(2, 3) and result.gradient(r=1) == {"r": Fraction(-2, 9)}
    assert result.export("text") == "2/(r+2)\n" and str(result.to_sympy()) == "2/(r + 2)"
    assert result.monotonicity({"r": (1, 2)}) == {"r": "falling"}
    assert result.optimise("max", {"r": (1, 2)}).value == pytest.approx(2 / 3)
