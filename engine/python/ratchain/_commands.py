"""From a model and its properties to results."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from . import _inquiries, _native
from ._errors import InputError, LimitError, ModelWarning
from ._inquiries import Ask, Optimum, Region, Regions, Verdict, is_maximum, region_text
from ._model import explain
from ._numbers import Number
from ._options import Options, OrderChoice, Source, order_name, question, settings
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

_T = TypeVar("_T")
_SEARCH_SECONDS = 60


def _explained(model: Source, work: Callable[[], _T]) -> _T:
    try:
        return work()
    except InputError as error:
        raise explain(model, error) from None


def _results(solution: _native.Solution) -> list[Result]:
    for warning in solution.warnings():
        warnings.warn(warning, ModelWarning, stacklevel=4)
    return [Result(solution, index, answer) for index, answer in enumerate(solution.answers())]


def _solve(model: Source, properties: str | Sequence[str], options: Options) -> list[Result]:
    return _results(_explained(model, lambda: question(model, properties, options).solve(settings(options))))


def _only(results: list[Result], other: str) -> Result:
    if len(results) != 1:
        raise InputError(f"there are {len(results)} results, one for each property and initial state; use `{other}`")
    return results[0]


def _of_one_property(results: list[Result]) -> Result:
    if len({result.property for result in results}) != 1:
        raise InputError("this command takes one property, but there are several; use `solve_all`")
    return results[0]


def solve(model: Source, property: str | Sequence[str] = (), **options: "Unpack[Options]") -> Result:
    """The function of one property. `model` is a file's path or a `Model`, and `Options` lists the keywords."""
    return _only(_solve(model, property, options), "solve_all")


def solve_all(model: Source, properties: str | Sequence[str] = (), **options: "Unpack[Options]") -> list[Result]:
    """One result for each property and initial state. The chain is built once."""
    return _solve(model, properties, options)


def load(path: str | os.PathLike[str]) -> Result:
    """What `Result.save` or `ratchain solve --save` wrote."""
    return _only(load_all(path), "load_all")


def load_all(path: str | os.PathLike[str]) -> list[Result]:
    """The same for a file of several results."""
    return _results(_native.Solution.load(os.fspath(path), settings({})))


def optimise(
    model: Source,
    property: str,
    direction: str,
    region: Region = None,
    *,
    subject_to: str | Sequence[str] = (),
    precision: float = 1e-4,
    relative: bool = False,
    local: bool = False,
    restarts: int | None = None,
    **options: "Unpack[Options]",
) -> Optimum:
    """As `Result.optimise`, among the points that meet the bounds in `subject_to`. `timeout` is for the search."""
    seconds = options.pop("timeout", _SEARCH_SECONDS)
    ask = Ask(region_text(region), seconds, None, is_maximum(direction), precision, local, restarts, relative=relative)
    further, own = [subject_to] if isinstance(subject_to, str) else list(subject_to), question(model, property, options)
    return _inquiries.optimum(_explained(model, lambda: own.optimise(further, ask, settings(options, "circuit"))))


def regions(
    model: Source, property: str, region: Region = None, *, coverage: Number = "0.95", **options: "Unpack[Options]"
) -> Regions:
    """As `Result.regions`, for a property with a bound. It holds where it does in every initial state."""
    seconds = options.get("timeout", _SEARCH_SECONDS)
    return _of_one_property(_solve(model, property, options)).regions(None, region, coverage=coverage, timeout=seconds)


def synth(
    model: Source,
    property: str,
    region: Region = None,
    *,
    all: bool = False,
    solver: str = "z3",
    **options: "Unpack[Options]",
) -> Verdict:
    """As `Result.synth`, for a property with a bound."""
    seconds = options.get("timeout", _SEARCH_SECONDS)
    result = _of_one_property(_solve(model, property, options))
    return result.synth(None, region, all=all, solver=solver, timeout=seconds)


def orders() -> dict[str, str]:
    """The built-in orders, and what each does."""
    return dict(_native.orders())


def compare(
    model: Source,
    property: str | Sequence[str] = (),
    *,
    methods: Iterable[str] | None = None,
    orders: Iterable[OrderChoice] | Mapping[str, OrderChoice] | None = None,
    **options: "Unpack[Options]",
) -> list[dict[str, Any]]:
    """One row for each method and order, as `pandas.DataFrame` takes them.

    The methods are all four, or with `orders` only `elim`. Each run gets `timeout`, by default 60 s, and one that
    reaches a limit has the status `limit`. `agrees` tells whether a run's function is that of the first.
    An order in Python adds its own time to `seconds`, so rank it by a counter.
    """
    choices = [] if orders is None else [orders] if isinstance(orders, str) else orders
    named: list[tuple[str | None, OrderChoice | None]] = list(
        choices.items() if isinstance(choices, Mapping) else ((order_name(order), order) for order in choices)
    )
    usual = [options["method"]] if "method" in options else ["elim"] if named else ["auto", "scc", "elim", "param"]
    rows: list[dict[str, Any]] = []
    fingerprints = []
    for method in usual if methods is None else [methods] if isinstance(methods, str) else methods:
        for name, order in named or [(None, None)]:
            own: Options = {"timeout": _SEARCH_SECONDS, **options, "method": method}
            if order is not None:
                own["order"] = order
            if own.get("arith") != "circuit":
                own.setdefault("form", "closed")
            row: dict[str, Any] = {"method": method, "order": name, "status": "limit"}
            try:
                solution = question(model, property, own).solve(settings(own))
            except InputError as error:
                raise explain(model, error) from None
            except LimitError as error:
                rows.append(row | {"message": error.cause})
                continue
            fingerprints.append(solution.fingerprint())
            row |= {"status": "ok", "agrees": fingerprints[-1] == fingerprints[0], **solution.statistics()}
            rows.append(row | ({"order": name} if name else {}))
    return rows
