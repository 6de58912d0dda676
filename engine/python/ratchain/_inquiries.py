"""Questions about a region of parameters, and their answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ._errors import InputError
from ._numbers import Number, checked_name, exact, from_native

Region = str | Mapping[str, Number | tuple[Number, Number] | list[Number]] | None

# The results of the native module, as `src/inquiries.rs` describes them.
NativePoint = list[tuple[str, str]] | None
NativeOptimum = tuple[NativePoint, str | None, str | None, str]
NativeRegions = tuple[list[tuple[str, float]], str, list[tuple[str, list[tuple[str, list[str]]]]], str | None]
NativeVerdict = tuple[str, NativePoint, str, str]


def region_text(region: Region) -> str:
    if region is None or isinstance(region, str):
        return region or ""
    sides = {name: side if isinstance(side, tuple | list) else (side,) for name, side in region.items()}
    return ",".join(
        f"{name if name == '*' else checked_name(name)}={':'.join(str(exact(end, name)) for end in ends)}"
        for name, ends in sides.items()
    )


def is_maximum(direction: str) -> bool:
    if direction not in ("min", "max"):
        raise InputError(f"the direction is 'min' or 'max', not {direction!r}")
    return direction == "max"


@dataclass
class Ask:
    """What the native module reads."""

    region: str
    timeout: float
    bound: str | None = None
    maximise: bool = False
    precision: float = 1e-4
    local: bool = False
    restarts: int | None = None
    coverage: str = "0"
    all: bool = False
    solver: str = "z3"
    relative: bool = False


def _point(texts: NativePoint) -> dict[str, Fraction] | None:
    return None if texts is None else {name: from_native(text) for name, text in texts}


@dataclass(frozen=True)
class Optimum:
    """The best valid point that was found, and a bound that no valid point passes.

    `stopped_by` is `precision` if the gap is closed, `restarts` after a local search, `no-valid-point`, or a limit.
    """

    point: dict[str, Fraction] | None
    value: float | None
    bound: Fraction | float | None
    stopped_by: str


def _double(text: str) -> float:
    try:
        return math.inf if text == "inf" else float(from_native(text))
    except OverflowError:
        return -math.inf if text.startswith("-") else math.inf


def optimum(native: NativeOptimum) -> Optimum:
    point, value, digits, stopped_by = native
    bound = None if digits is None else float(digits) if "inf" in digits else Fraction(digits)
    return Optimum(_point(point), None if value is None else _double(value), bound, stopped_by)


@dataclass(frozen=True)
class Regions:
    """A region cut into boxes where a bound `holds`, `fails`, is `invalid` or is `unknown`. A notebook draws it."""

    shares: dict[str, float]
    stopped_by: str
    boxes: list[tuple[str, dict[str, tuple[Fraction, Fraction]]]] = field(repr=False)
    svg: str | None = field(repr=False)
    """A map over two parameters, or the curve over one."""

    def _repr_svg_(self) -> str | None:
        return self.svg


def partition(native: NativeRegions) -> Regions:
    shares, stopped_by, parts, svg = native
    boxes = [
        (verdict, {name: (from_native(low), from_native(high)) for name, (low, high) in sides})
        for verdict, sides in parts
    ]
    return Regions(dict(shares), stopped_by, boxes, svg)


@dataclass(frozen=True)
class Verdict:
    """`sat`, `unsat` or `unknown`; for all points, `holds`, `fails`, `empty` or `unknown`.

    `point` is the witness or the counterexample, checked exactly. An irrational one is only in `text`.
    """

    verdict: str
    point: dict[str, Fraction] | None
    decided_by: str
    text: str = field(repr=False)


def verdict(native: NativeVerdict) -> Verdict:
    decision, point, decided_by, text = native
    return Verdict(decision, _point(point), decided_by, text)
