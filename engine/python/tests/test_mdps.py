"""MDPs, on a bet whose optimum is max(1/2, p)."""

import pickle
from fractions import Fraction

import numpy
import pytest
import ratchain

BET = ratchain.Model(
    "mdp const double p; module m s : [0..2]; [safe] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);"
    "[bold] s=0 -> p : (s'=1) + 1-p : (s'=2); [] s>0 -> true; endmodule"
)
HALF = Fraction(1, 2)


def test_an_optimum_has_values_and_pieces():
    best = ratchain.solve(BET, "Pmax=? [F s=1]")
    assert best.form == "piecewise" and "Pmax" in repr(best)
    assert (best.at(p="1/5"), best.at(p="4/5"), best.gradient(p="4/5")) == (HALF, Fraction(4, 5), {"p": 1})
    assert (str(best.piece(p="1/5")), str(best.piece(p="4/5"))) == ("1/2", "p")
    numpy.testing.assert_allclose(best.evaluate(p=[0.1, 0.9]), [0.5, 0.9])
    assert pickle.loads(pickle.dumps(best)).at(p="2/3") == Fraction(2, 3)
    found = best.pieces({"p": ("0.1", "0.9")}, coverage=1)
    assert {str(function): boxes for function, boxes in found.pieces} == {
        "1/2": [{"p": (Fraction(1, 10), HALF)}],
        "p": [{"p": (HALF, Fraction(9, 10))}],
    }
    assert found.coverage == 1 and "<svg" in found.svg
    assert best.optimise("min", {"p": (0.1, 0.9)}).value == pytest.approx(0.5)
    assert best.regions("<=0.7", {"p": (0.1, 0.9)}).shares["holds"] == pytest.approx(0.75, abs=0.05)
    with pytest.raises(ratchain.InputError, match="piece"):
        best.to_sympy()


def test_a_scheduler_induces_a_chain(tmp_path):
    text = ratchain.solve(BET, "Pmax=? [F s=1]", keep_scheduler=True).scheduler(p="4/5")
    assert text == "ratchain-scheduler 1\ns=0 -> [bold]\n"
    (tmp_path / "bold").write_text(text)
    assert str(ratchain.solve(BET, "P=? [F s=2]", scheduler=tmp_path / "bold", method="scc")) in ("1-p", "-p+1")
