"""Questions about a region of parameters, and their answers."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ._errors import InputError
from ._numbers import Number, checked_name, exact

Region = str | Mapping[str, Number | tuple[Number, Number] | list[Number]] | None
Report = tuple[str, str, str | None]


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


def _point(texts: Mapping[str, str] | None) -> dict[str, Fraction] | None:
    return None if texts is None else {name: Fraction(text) for name, text in texts.items()}


@dataclass(frozen=True)
class Optimum:
    """The best valid point that was found, and a bound that no valid point passes.

    `stopped_by` is `precision` if the gap is closed, `restarts` after a local search, `no-valid-point`, or a limit.
    """

    point: dict[str, Fraction] | None
    value: float | None
    bound: Fraction | float | None
    stopped_by: str


def optimum(report: Report) -> Optimum:
    own = json.loads(report[1])
    value, bound = own["value"], own["bound"]
    bound = bound and (float(bound) if "inf" in bound else Fraction(bound))
    return Optimum(_point(own["point"]), value and float(value), bound, own["stopped_by"])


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


def partition(report: Report) -> Regions:
    def sides(box: Any) -> dict[str, tuple[Fraction, Fraction]]:
        return {name: (Fraction(low), Fraction(high)) for name, (low, high) in box["bounds"].items()}

    own = json.loads(report[1])
    return Regions(own["shares"], own["stopped_by"], [(box["verdict"], sides(box)) for box in own["boxes"]], report[2])


@dataclass(frozen=True)
class Verdict:
    """`sat`, `unsat` or `unknown`; for all points, `holds`, `fails`, `empty` or `unknown`.

    `point` is the witness or the counterexample, checked exactly. An irrational one is only in `text`.
    """

    verdict: str
    point: dict[str, Fraction] | None
    decided_by: str
    text: str = field(repr=False)


def verdict(report: Report) -> Verdict:
    own = json.loads(report[1])
    point = own.get("witness", own.get("counterexample")) if own.get("checked") else None
    return Verdict(own["verdict"], _point(point), own["decided_by"], report[0])
