"""Time Storm on one parametric model, and print the outcome as one line of JSON.

The time covers parsing, building, minimising and solving. It leaves out Python's start, and the
evaluation at one point with which the caller checks that both tools computed the same function.
"""

import argparse
import importlib
import json
import resource
import signal
import time
from typing import Any

# The two releases differ in their API, and neither ships type information.
stormpy: Any = importlib.import_module("stormpy")
IS_VERSION_1: bool = stormpy.__version__.startswith("1.")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--prop", required=True)
    parser.add_argument("--const", default="")
    parser.add_argument("--solver", default="default", help="default, or under stormpy 1 hybrid or an order")
    parser.add_argument("--bisimulation", choices=["none", "strong", "weak"], default="none")
    parser.add_argument("--timeout", type=float, required=True)
    parser.add_argument("--at", required=True, help="the value of every parameter, such as 1/3")
    return parser.parse_args()


def load(path: str, prop: str, constants: str) -> tuple[Any, Any]:
    program = stormpy.parse_prism_program(path)
    if IS_VERSION_1:
        formulas = stormpy.parse_properties_for_prism_program(prop, program)
        symbolic, formulas = stormpy.preprocess_symbolic_input(program, formulas, constants)
        return stormpy.build_parametric_model(symbolic.as_prism_program(), formulas), formulas
    formulas = stormpy.parse_properties(prop, program)
    if constants:
        program, formulas = stormpy.instantiate_constants(program, constants, formulas)
    return stormpy.build_model[stormpy.RationalFunction](program, formulas), formulas


def solve(chain: Any, formulas: Any, bisimulation: str) -> Any:
    if bisimulation != "none":
        home = stormpy if IS_VERSION_1 else stormpy.transformations
        kind = getattr(home.BisimulationType, bisimulation.upper())
        chain = home.perform_bisimulation(chain, formulas, bisimulation_type=kind)
    outcome = stormpy.model_checking(chain, formulas[0], only_initial_states=True)
    read = outcome.at if IS_VERSION_1 else outcome.get_value
    return read(chain.initial_states[0])


def value_at(function: Any, coordinate: str) -> str:
    number = (stormpy.RationalRF if IS_VERSION_1 else stormpy.RationalFunctionCoefficient)(coordinate)
    return str(function.evaluate(dict.fromkeys(function.gather_variables(), number)))


def main() -> None:
    arguments = parse_arguments()
    if arguments.solver != "default":
        eliminator = ["--eqsolver", "elimination", "--elimination:use-dedicated-mc"]
        choice = "--elimination:method" if arguments.solver == "hybrid" else "--elimination:order"
        stormpy.set_settings([*eliminator, choice, arguments.solver])
    # The default action ends the process even while Storm's C++ code is running.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, arguments.timeout)
    started = time.perf_counter()
    function = solve(*load(arguments.model, arguments.prop, arguments.const), arguments.bisimulation)
    seconds = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(json.dumps({"seconds": seconds, "peak_mb": peak_mb, "value": value_at(function, arguments.at)}))


if __name__ == "__main__":
    main()
