"""Exact rational functions for parametric Markov chains.

>>> import ratchain
>>> retry = ratchain.Model.from_edges([("try", "done", "p"), ("try", "try", "1-p")])
>>> print(ratchain.solve(retry, 'T=? [F "done"]'))
1/p
"""

import atexit as _atexit
import copyreg as _copyreg

from . import _exit, _native, _pickling
from ._commands import compare, load, load_all, optimise, orders, regions, solve, solve_all, synth
from ._errors import Error, InputError, LimitError, ModelWarning
from ._inquiries import Optimum, Regions, Verdict
from ._model import Model
from ._native import Graph, State
from ._options import Options, Order
from ._result import Pieces, Result

__all__ = [
    "Error",
    "Graph",
    "InputError",
    "LimitError",
    "Model",
    "ModelWarning",
    "Optimum",
    "Options",
    "Order",
    "Pieces",
    "Regions",
    "Result",
    "State",
    "Verdict",
    "compare",
    "load",
    "load_all",
    "optimise",
    "orders",
    "regions",
    "solve",
    "solve_all",
    "synth",
]

_atexit.register(_exit.end_orders)
_copyreg.pickle(_native.Solution, _pickling.reduce)
