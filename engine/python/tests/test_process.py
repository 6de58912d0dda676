"""The interpreter lives on: limits, Ctrl-C, threads and memory."""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path

import pytest
import ratchain

GRID = Path(__file__).resolve().parents[3] / "bench-suite/models/grid.pm"
EAST = 'P=? [F "east_wall"]'
ENDLESS = {"constants": {"N": 60}, "method": "param"}


def small(size=4, **options):
    return ratchain.solve(GRID, EAST, constants={"N": size}, **options).at(p=0.5, q=0.5)


def test_limits_raise():
    for limit, text in [({"timeout": 0.2}, "time"), ({"max_memory_mb": 1}, "memory"), ({"max_states": 9}, "states")]:
        with pytest.raises(ratchain.LimitError, match=text):
            ratchain.solve(GRID, EAST, **ENDLESS, **limit)
    assert ratchain.compare(GRID, EAST, timeout=0.1, **ENDLESS)[0]["status"] == "limit"
    assert small() == Fraction(11, 112)


def test_ctrl_c_raises():
    # A shell starts background jobs with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer could not fire if the GIL were held.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ratchain.solve(GRID, EAST, timeout=60, **ENDLESS)
    assert small() == Fraction(11, 112)


def resident_mb():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def test_many_models_from_several_threads_neither_crash_nor_leak():
    choices = [{}, {"method": "scc"}, {"arith": "modular"}, {"form": "circuit"}, {"order": lambda state: state.fill_in}]

    def round_of(count):
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(lambda number: small(**choices[number % 5]), range(count))) == {Fraction(11, 112)}
        return resident_mb()

    warm = round_of(500)
    assert round_of(2000) < warm + 20


DAEMON = """
import atexit, sys, threading, time
atexit.register(lambda: print(solve(lambda state: 0).at(p=0.5, q=0.5)))
import ratchain

def solve(order):
    return ratchain.solve(sys.argv[1], 'P=? [F "east_wall"]', constants={{"N": 4}}, order=order)

def order(state):
    inside.set()
    while True:
        {body}

inside = threading.Event()
threading.Thread(target=solve, args=[order], daemon=True).start()
inside.wait()
"""


@pytest.mark.parametrize("body", ["pass", "time.sleep(0.001)", "time.sleep(0.01); return 1", "time.sleep(600)"])
def test_the_interpreter_exits_while_a_daemon_thread_is_in_an_order(body):
    run = subprocess.run([sys.executable, "-c", DAEMON.format(body=body), GRID], capture_output=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"11/112\n", b"")


def test_a_process_pool_returns_results_and_errors():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        for form in ["closed", "circuit"]:
            result = pool.submit(ratchain.solve, GRID, EAST, constants={"N": 4}, form=form).result()
            assert (result.form, result.at(p=0.5, q=0.5)) == (form, Fraction(11, 112))
            assert result.statistics["states"] > 0
        error = pool.submit(ratchain.solve, GRID, "P=? [F nothing]", constants={"N": 4}).exception()
    assert isinstance(error, ratchain.InputError) and error.place and "nothing" in error.cause


def test_results_and_findings_survive_pickling():
    results = ratchain.solve_all(GRID, [EAST, 'P=? [X "east_wall"]'], constants={"N": 4})
    findings = [results[0].optimise("max", {"*": (0.4, 0.5)}), results[0].regions(">0.1", {"*": (0.4, 0.5)})]
    copies, same = pickle.loads(pickle.dumps((results, findings)))
    assert [str(copy) for copy in copies] == [str(result) for result in results]
    assert same == findings
    assert results[1].optimise("max", {"*": (0.4, 0.5)}).value == 0 < findings[0].value


def test_a_refused_property_can_become_a_warning():
    with pytest.warns(ratchain.ModelWarning, match="nothing"):
        results = ratchain.solve_all(GRID, ["P=? [F nothing]", EAST], constants={"N": 4}, skip_refused=True)
    assert [result.at(p=0.5, q=0.5) for result in results] == [Fraction(11, 112)]
