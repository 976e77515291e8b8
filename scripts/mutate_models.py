"""Alter each number in both propagation models, one at a time, and see whether the tests notice.

    python scripts/mutate_models.py [PLACE ...] [--down]

A decimal number grows by 1 % (a zero becomes 0.01), and a whole number by 1, or by 1 % from 200
up. --down makes the opposite change. A PLACE such as p452/ or ducting.py:40: narrows the run.
It prints each change that tests/propagation/test_expected.py misses, and then the counts.

No file is touched and nothing is compiled: the modules are imported afresh for each change, and
only the tests that reach its line are run. It needs Linux or macOS.
"""

import argparse
import ast
import importlib
import importlib.abc
import importlib.machinery
import signal
import sys
import warnings
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "src" / "coordzone" / "propagation"
TESTS = "tests.propagation.test_expected"
# P.2108, and the shared lower bounds, which tests/propagation/test_bounds.py holds under the losses
NOT_IN_THE_MODELS = {"clutter.py", "bounds.py", "shielding.py", "sweep.py"}
LONGEST_TEST_S = 1.0


class Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Serves the models and their tests from memory, with one module's code replaced."""

    def __init__(self):
        self.specs, self.original, self.altered = {}, {}, {}

    def find_spec(self, name, path, target=None):
        if not name.startswith(("coordzone.propagation", TESTS)):
            return None
        if name not in self.specs:
            spec = self.specs[name] = importlib.machinery.PathFinder.find_spec(name, path)
            self.original[spec.origin], spec.loader = spec.loader.get_code(name), self
        return self.specs[name]

    def exec_module(self, module):
        origin = module.__spec__.origin
        exec(self.altered.get(origin) or self.original[origin], module.__dict__)

    def fresh_tests(self):
        for name in self.specs:
            sys.modules.pop(name, None)
        return importlib.import_module(TESTS)


def lines_reached(importer):
    """For each test and its arguments, the lines of the models that it runs or imports."""
    reached = []
    for name, test in vars(importer.fresh_tests()).items():
        for mark in getattr(test, "pytestmark", ()):
            for arguments in mark.args[1]:
                lines = set()

                def trace(frame, event, value, lines=lines):
                    if frame.f_code.co_filename.startswith(str(MODELS)):
                        lines.add((frame.f_code.co_filename, frame.f_lineno))
                        return trace

                sys.settrace(trace)
                getattr(importer.fresh_tests(), name)(*arguments)
                sys.settrace(None)
                reached.append((name, arguments, lines))
    return reached


def numbers(node, first_line=1):
    """Each number under a node, with the first line of its statement."""
    first_line = node.lineno if isinstance(node, ast.stmt) else first_line
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield node, first_line
    for child in ast.iter_child_nodes(node):
        yield from numbers(child, first_line)


def altered(value, sign):
    if isinstance(value, int):
        return value + sign * max(value // 100, 1)
    return value * (1 + 0.01 * sign) if value else 0.01 * sign


def outcome(importer, tests, lines):
    """Run the tests until one fails. That one is tried first next time."""
    module = None
    for index, (name, arguments, reached) in enumerate(tests):
        if reached.isdisjoint(lines):
            continue
        signal.setitimer(signal.ITIMER_VIRTUAL, LONGEST_TEST_S)
        try:
            module = module or importer.fresh_tests()
            getattr(module, name)(*arguments)
        except Exception as error:
            tests.insert(0, tests.pop(index))
            return "wrong value" if isinstance(error, AssertionError) else "error"
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return "survived" if module else "not reached"


def give_up(*_):
    raise TimeoutError


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("places", nargs="*", default=[""])
    parser.add_argument("--down", action="store_true")
    given = parser.parse_args()

    sys.path[:0] = [str(ROOT / "src"), str(ROOT)]
    sys.meta_path.insert(0, importer := Importer())
    compiled = importlib.import_module("coordzone.core.compiled")
    compiled.formula = compiled.kernel = lambda function: function
    tests, counts = lines_reached(importer), Counter()
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGVTALRM, give_up)

    for path in sorted(MODELS.rglob("*.py")):
        file, text = path.relative_to(MODELS).as_posix(), path.read_text(encoding="utf-8")
        tree = ast.parse("" if file in NOT_IN_THE_MODELS else text)
        for node, first_line in numbers(tree):
            place, value = f"{file}:{node.lineno}:{node.col_offset}:", node.value
            if not place.startswith(tuple(given.places)):
                continue
            node.value = altered(value, -1 if given.down else 1)
            importer.altered = {str(path): compile(tree, str(path), "exec")}
            lines = {(str(path), line) for line in range(first_line, node.lineno + 1)}
            result = outcome(importer, tests, lines)
            counts[file, result] += 1
            if result in ("survived", "not reached"):
                source = text.splitlines()[node.lineno - 1].strip()
                print(f"{place} {value} to {node.value:g} {result}: {source}", flush=True)
            node.value = value

    results = "wrong value", "error", "survived", "not reached"
    print(f"\n{'':24}", *(f"{result:>12}" for result in results))
    for file in dict.fromkeys(file for file, _ in counts):
        print(f"{file:24}", *(f"{counts[file, result]:12}" for result in results))
    totals = (sum(n for key, n in counts.items() if key[1] == result) for result in results)
    print(f"{'all':24}", *(f"{total:12}" for total in totals))


if __name__ == "__main__":
    main()
