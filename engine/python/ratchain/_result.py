"""One property's function, and what can be done with it."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

from . import _inquiries, _native
from ._errors import InputError
from ._inquiries import Ask, Optimum, Region, Regions, Verdict, is_maximum, region_text
from ._numbers import Number, exact, from_native, to_native
from ._options import settings

if TYPE_CHECKING:
    import numpy
    from numpy.typing import ArrayLike, NDArray

_T = TypeVar("_T")
_DIGITS_OF_A_DOUBLE = 17
_MOST_DIGITS = 1_000_000
_LONGEST_SHOWN = 60
_WITHOUT_FUNCTION = ("numeric", "piecewise")
_SETTINGS = settings({})


@dataclass(frozen=True)
class Pieces:
    """An MDP's optimum over a region: functions, each with the boxes on which it is proved. A notebook draws it."""

    pieces: list[tuple["Result", list[dict[str, tuple[Fraction, Fraction]]]]] = field(repr=False)
    coverage: float
    stopped_by: str
    svg: str | None = field(repr=False)

    def _repr_svg_(self) -> str | None:
        return self.svg


def _only(solution: _native.Solution) -> "Result":
    return Result(solution, 0, solution.answers()[0])


class Result:
    """The value of one property from one initial state, as a function of the parameters.

    A point is given as a mapping, by keywords, or both. The key `"*"` covers the parameters that are not named.
    """

    parameters: list[str]
    property: str
    name: str | None
    initial_state: str
    form: str
    """`closed`, `circuit`, `numeric`, or for an MDP `piecewise`. A numeric result computes its function on demand."""
    size: int
    """The terms of a closed form, or the operations of a circuit; 0 for the numeric form."""
    constraints: list[str]
    """Where the function holds."""
    statistics: dict[str, Any]
    """Sizes, seconds and counters. A result that was loaded has none."""
    _exact: "Result | None" = None

    def __init__(self, solution: _native.Solution, index: int, answer: tuple[str, str | None, str, bool, int]) -> None:
        self._solution, self._index = solution, index
        self.property, self.name, self.initial_state, self._is_boolean, self.size = answer
        self.parameters, self.form = solution.parameters(), solution.form(index)
        self.constraints, self.statistics = solution.constraints(), solution.statistics()

    def exact(self) -> "Result":
        """The same with a function. A numeric result is solved again for it, once, which can take very long."""
        if self.form == "piecewise":
            raise InputError("the optimum of an MDP has one function for each piece; `piece` and `pieces` give them")
        if self.form != "numeric":
            return self
        if self._exact is None:
            self._exact = _only(self._solution.exact(self._index, _SETTINGS))
        return self._exact

    def _exact_if_any(self) -> "Result":
        try:
            return self.exact()
        except InputError:
            return self

    def _coordinates(self, point: Mapping[str, _T] | None, named: Mapping[str, _T]) -> list[_T]:
        given = {**(point or {}), **named}
        for name in given.keys() - {"*", *self.parameters}:
            raise InputError(f"`{name}` is not a parameter; they are {', '.join(self.parameters[:20]) or 'none'}")
        try:
            return [given[name] if name in given or "*" not in given else given["*"] for name in self.parameters]
        except KeyError as missing:
            raise InputError(f"the point gives no value for `{missing.args[0]}`") from None

    def _texts(self, point: list[Number]) -> list[str]:
        return [to_native(exact(value, name)) for name, value in zip(self.parameters, point, strict=True)]

    def _read(self, point: list[Number], digits: int | None, slopes: bool) -> tuple[str | None, list[str] | None]:
        return self._solution.read(self._index, self._texts(point), digits, slopes, _SETTINGS)

    def at(self, point: Mapping[str, Number] | None = None, /, **named: Number) -> Fraction | float | bool:
        """The exact value: a Fraction, `math.inf` or a truth value. It is right where a point removes an edge too.

        A numeric result that has no exact value, as under a time bound, gives a float.
        """
        try:
            value, _ = self._read(self._coordinates(point, named), None, False)
        except InputError:
            if self.form != "numeric":
                raise
            return float(self.decimal({**(point or {}), **named}, digits=_DIGITS_OF_A_DOUBLE))
        if value is None:
            return math.inf
        return bool(from_native(value)) if self._is_boolean else from_native(value)

    def decimal(self, point: Mapping[str, Number] | None = None, /, digits: int = 6) -> Decimal:
        """The value, correctly rounded to `digits` significant digits. For a numeric result this is the quick way."""
        if not 1 <= digits <= _MOST_DIGITS:
            raise InputError(f"`digits` is from 1 to {_MOST_DIGITS}")
        value, _ = self._read(self._coordinates(point, {}), digits, False)
        if value is None:
            return Decimal("inf")
        numerator, denominator = from_native(value).as_integer_ratio()
        return Context(digits, ROUND_HALF_UP, MIN_EMIN, MAX_EMAX).divide(Decimal(numerator), Decimal(denominator))

    def gradient(self, point: Mapping[str, Number] | None = None, /, **named: Number) -> dict[str, Fraction | float]:
        """Each partial derivative: as floats if the point has a float, and otherwise exactly.

        The floats of a numeric result are not proved, and it gives floats too where it has no exact form.
        """
        coordinates = self._coordinates(point, named)
        rounds = any(isinstance(value, float) for value in coordinates)
        source = self if rounds else self._exact_if_any()
        rounds = rounds or source.form == "numeric"
        _, slopes = source._read(coordinates, _DIGITS_OF_A_DOUBLE if rounds else None, True)
        if slopes is None:
            raise InputError("there is no gradient: the value is infinite or Boolean, or the point removes an edge")
        values = map(from_native, slopes)
        return {name: float(value) if rounds else value for name, value in zip(self.parameters, values, strict=True)}

    def evaluate(
        self, points: "Mapping[str, ArrayLike] | None" = None, /, **named: "ArrayLike"
    ) -> "NDArray[numpy.float64]":
        """The values over arrays, which broadcast, to the precision of a double. An ill-defined point gives NaN."""
        import numpy

        columns = [numpy.asarray(column, dtype=float) for column in self._coordinates(points, named)]
        if not columns:
            return numpy.array(float(self.decimal(digits=_DIGITS_OF_A_DOUBLE) if self.form == "numeric" else self.at()))
        table = numpy.empty((*numpy.broadcast_shapes(*{column.shape for column in columns}), len(columns)))
        for number, column in enumerate(columns):
            table[..., number] = column
        values = self._solution.evaluate(self._index, table.tobytes(), _SETTINGS)
        return numpy.frombuffer(values).reshape(table.shape[:-1]).copy()

    def to_sympy(self) -> Any:
        """The function as a SymPy expression, with its factors or its shared parts kept."""
        import sympy

        def number(text: str) -> Any:
            return sympy.Rational(*from_native(text).as_integer_ratio())

        if self.form in _WITHOUT_FUNCTION:
            return self.exact().to_sympy()
        if self._is_boolean:
            return sympy.sympify(str(self) == "true")
        symbols = [sympy.Symbol(name) for name in self.parameters]
        if closed := self._solution.factors(self._index):
            powers = []
            for terms, power in closed[2]:
                parts = (sympy.Mul(number(own), *(symbols[i] ** e for i, e in monomial)) for own, monomial in terms)
                powers.append(sympy.Add(*parts) ** power)
            return number(closed[0]) + sympy.Mul(number(closed[1]), *powers)
        circuit = self._solution.nodes(self._index)
        if circuit is None:
            return sympy.oo
        nodes: list[Any] = []
        for node in circuit[1]:
            if isinstance(node, str | int):
                nodes.append(number(node) if isinstance(node, str) else symbols[node])
            elif isinstance(node, tuple):
                nodes.append(sympy.Pow(nodes[node[0]], -1, evaluate=False))
            else:
                # SymPy would simplify each shared part again and again.
                products = (nodes[b] if a == 1 else sympy.Mul(nodes[a], nodes[b], evaluate=False) for a, b in node)
                nodes.append(sympy.Add(*products, evaluate=False))
        return nodes[circuit[0]]

    def piece(self, point: Mapping[str, Number] | None = None, /, **named: Number) -> "Result":
        """For an MDP, the function of a scheduler that is optimal at the point."""
        return _only(self._solution.piece(self._index, self._texts(self._coordinates(point, named)), _SETTINGS))

    def pieces(self, region: Region = None, *, coverage: Number = "0.95", timeout: float = 60) -> Pieces:
        """For an MDP, the functions that are the optimum on parts of a region."""
        ask = Ask(region_text(region), timeout, coverage=to_native(exact(coverage, "coverage")))
        found, decided, stopped_by, svg = self._solution.pieces(self._index, ask, _SETTINGS)

        def box(sides: list[list[str]]) -> dict[str, tuple[Fraction, Fraction]]:
            ends = ((from_native(low), from_native(high)) for low, high in sides)
            return dict(zip(self.parameters, ends, strict=True))

        return Pieces([(_only(function), list(map(box, boxes))) for function, boxes in found], decided, stopped_by, svg)

    def scheduler(self, point: Mapping[str, Number] | None = None, /, **named: Number) -> str:
        """The file of a scheduler that is optimal at the point. It needs `solve(..., keep_scheduler=True)`."""
        return self._solution.scheduler(self._texts(self._coordinates(point, named)), _SETTINGS)

    def optimise(
        self,
        direction: str,
        region: Region = None,
        *,
        precision: float = 1e-4,
        relative: bool = False,
        local: bool = False,
        restarts: int | None = None,
        timeout: float = 60,
    ) -> Optimum:
        """The `"min"` or `"max"` over a region such as `{"p": (0.1, 0.9)}`. A parameter that it leaves out gets 0:1."""
        maximise = is_maximum(direction)
        ask = Ask(region_text(region), timeout, None, maximise, precision, local, restarts, relative=relative)
        return _inquiries.optimum(self._solution.optimum(self._index, ask, _SETTINGS))

    def monotonicity(self, region: Region = None, *, timeout: float = 60) -> dict[str, str]:
        """For each parameter: proved `rising`, `falling` or `constant`, shown to be `neither`, or `unknown`."""
        return dict(self._solution.trends(self._index, Ask(region_text(region), timeout), _SETTINGS))

    def regions(
        self, bound: str | None = None, region: Region = None, *, coverage: Number = "0.95", timeout: float = 60
    ) -> Regions:
        """Where a bound such as `">=0.9"`, or else the property's own, provably holds or fails."""
        ask = Ask(region_text(region), timeout, bound, coverage=to_native(exact(coverage, "coverage")))
        return _inquiries.partition(self._solution.regions(self._index, ask, _SETTINGS))

    def synth(
        self,
        bound: str | None = None,
        region: Region = None,
        *,
        all: bool = False,
        solver: str = "z3",
        timeout: float = 60,
    ) -> Verdict:
        """Whether some valid point meets the bound, or with `all` every one. Hard cases need the SMT solver."""
        ask = Ask(region_text(region), timeout, bound, all=all, solver=solver)
        return _inquiries.verdict(self._solution.verdict(self._index, ask, _SETTINGS))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes this result and those that were solved with it, for `load` and for the command line."""
        self._solution.save(os.fspath(path))

    def export(self, format: str) -> str:
        """The same results as `text`, `c`, `numpy`, `sympy`, `latex`, `smtlib` or `storm`."""
        solution = self._solution if self.form == "piecewise" else self._solution.exact(None, _SETTINGS)
        return solution.export(format)

    def __str__(self) -> str:
        source = self._exact_if_any()
        return source._solution.text(source._index)

    def __repr__(self) -> str:
        if self.form in _WITHOUT_FUNCTION:
            return f"<Result {self.property} as {self._solution.text(self._index)}>"
        unit = "operations" if self.form == "circuit" else "terms"
        shown = f"= {self}" if self.size <= _LONGEST_SHOWN else f"as a {self.form} form of {self.size} {unit}"
        return f"<Result {self.property} {shown}>"

    def _repr_latex_(self) -> str | None:
        import sympy

        is_short = self.size <= _LONGEST_SHOWN and self.form not in _WITHOUT_FUNCTION
        return f"$\\displaystyle {sympy.latex(self.to_sympy())}$" if is_short else None
