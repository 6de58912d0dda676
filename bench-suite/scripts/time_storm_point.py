"""Time Storm on a model with no parameters, and print the outcome as one line of JSON.

It needs stormpy 1. The time covers parsing, building and solving. `exact` is for MDPs, and takes the method that was
the quickest of Storm's exact ones: SCC by SCC, value iteration in doubles and then policy iteration.
"""

import argparse
import importlib
import json
import signal
import time
from typing import Any

stormpy: Any = importlib.import_module("stormpy")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=["default", "sound", "exact"])
    parser.add_argument("model")
    parser.add_argument("--prop", required=True)
    parser.add_argument("--const", default="")
    parser.add_argument("--timeout", type=float, required=True)
    arguments = parser.parse_args()
    is_exact = arguments.mode == "exact"
    stormpy.set_settings(["--minmax:method", "topological", "--topological:minmax", "vi-to-pi"] if is_exact else [])
    stormpy.set_loglevel_error()
    environment = stormpy.Environment()
    if is_exact:
        environment.solver_environment.set_force_exact()
    elif arguments.mode == "sound":
        environment.solver_environment.set_force_sound()
    # The default action ends the process even while Storm's C++ code is running.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, arguments.timeout)
    started = time.perf_counter()
    program = stormpy.parse_prism_program(arguments.model, True)
    formulas = stormpy.parse_properties_for_prism_program(arguments.prop, program)
    symbolic, formulas = stormpy.preprocess_symbolic_input(program, formulas, arguments.const)
    build = stormpy.build_sparse_exact_model if is_exact else stormpy.build_model
    model = build(symbolic.as_prism_program(), formulas)
    result = stormpy.model_checking(model, formulas[0], only_initial_states=True, environment=environment)
    value = str(result.at(model.initial_states[0]))
    print(json.dumps({"seconds": time.perf_counter() - started, "value": value}))


if __name__ == "__main__":
    main()
