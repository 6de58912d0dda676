"""How to solve: the keywords that the commands share."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypedDict

from . import _native
from ._errors import InputError
from ._model import Model
from ._numbers import Number, checked_name, exact, to_native

Source = str | os.PathLike[str] | Model


class Order(Protocol):
    """An order that sees the graph. It may also have `changed(graph, states)`, for the states whose edges changed."""

    def begin(self, graph: _native.Graph, states: list[_native.State]) -> None:
        """Starts on a group of states, which come successors first."""

    def next(self, graph: _native.Graph) -> _native.State:
        """A state of the group that has not gone yet."""


OrderChoice = str | Callable[[_native.State], float] | Order | type[Order]


class Options(TypedDict, total=False):
    """The keywords of `solve`. `ratchain list` names the methods, arithmetics and switches."""

    constants: Mapping[str, Number | bool]
    """Values for undefined constants. Each double that is left is a parameter."""
    parameters: Sequence[str]
    """Doubles that the model defines, to be parameters instead."""
    property_file: str | os.PathLike[str]
    method: str
    order: OrderChoice
    """A name, a function that gives a state's cost, or an `Order` or its class."""
    arith: str
    form: str
    """`closed`, `circuit`, `numeric`, or by default `any`: the first that is cheap. A named method gives `closed`."""
    switches: Mapping[str, str | int | bool]
    threads: int
    seed: int
    timeout: float
    """In seconds."""
    max_memory_mb: int
    """Of the whole process."""
    max_states: int
    sum_tolerance: Number
    skip_refused: bool
    """Whether a property that is refused becomes a `ModelWarning`, so that the others are still answered."""
    scheduler: str | os.PathLike[str]
    """A scheduler file. The properties are then those of the chain that it induces in the MDP."""
    keep_scheduler: bool
    """Whether to keep what `Result.scheduler` needs."""


def order_name(order: OrderChoice) -> str:
    return order if isinstance(order, str) else getattr(order, "__name__", type(order).__name__)


def _foreign(order: OrderChoice | None) -> tuple[object, bool] | None:
    if order is None or isinstance(order, str):
        return None
    if hasattr(order, "begin") and hasattr(order, "next"):
        return (order if isinstance(order, type) else lambda: order), True
    if not callable(order):
        raise TypeError("an order is a name, a function of a state, or has the methods `begin` and `next`")
    return order, False


def settings(options: Options, usual_form: str = "any") -> _native.Settings:
    given: dict[str, object] = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword `{name}`; the options are {', '.join(Options.__annotations__)}")
    is_free = given.get("method", "auto") == "auto" and "arith" not in given
    allows_numeric = given["form"] == "any" if "form" in given else is_free and "order" not in given
    if is_free or usual_form != "any":
        given.setdefault("form", usual_form)
    switches: dict[str, object] = {
        **(options.get("switches") or {}),
        **{name: given[name] for name in ("threads", "seed") if name in given},
    }
    order, tolerance, scheduler = options.get("order"), options.get("sum_tolerance"), options.get("scheduler")
    return _native.Settings(
        [(field, str(given[field])) for field in ("method", "arith", "form") if field in given],
        [(name, ("off", "on")[value] if isinstance(value, bool) else str(value)) for name, value in switches.items()],
        None if order is None else order_name(order),
        _foreign(order),
        (options.get("timeout"), options.get("max_memory_mb"), options.get("max_states")),
        None if tolerance is None else to_native(exact(tolerance, "sum_tolerance")),
        (bool(options.get("skip_refused")), allows_numeric),
        (None if scheduler is None else os.fspath(scheduler), bool(options.get("keep_scheduler"))),
    )


def question(model: Source, properties: str | Sequence[str], options: Options) -> _native.Question:
    def assignment(name: str, value: Number | bool) -> str:
        return f"{checked_name(name)}={str(value).lower() if isinstance(value, bool) else exact(value, name)}"

    parameters, file = options.get("parameters") or [], options.get("property_file")
    if isinstance(parameters, str):
        raise InputError("`parameters` is a list of names")
    return _native.Question(
        model.name if isinstance(model, Model) else os.fspath(model),
        model.text if isinstance(model, Model) else None,
        [properties] if isinstance(properties, str) else list(properties),
        [] if file is None else [os.fspath(file)],
        ",".join(assignment(name, value) for name, value in (options.get("constants") or {}).items()),
        ",".join(map(checked_name, parameters)),
    )
