"""roots.py FOLDER: the built-in simplex beside that of HiGHS with its presolve, both from cold, on the first
program of the largest models. Run it through tests/bench.sh."""
import statistics
import sys
import time
from pathlib import Path

import highspy
from recorded import Entry, programs, sides

MODELS = 20


def in_highs(entry: Entry) -> float:
    """The seconds that HiGHS takes to reach the same optimum."""
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "presolve": "on", "solver": "simplex", "threads": 1}.items():
        highs.setOptionValue(option, value)
    for column in entry["columns"]:
        highs.addCol(column[2], *sides(column), 0, [], [])
    for row in entry["rows"]:
        highs.addRow(*sides(row), len(row[2]), [term[0] for term in row[2]], [term[1] for term in row[2]])
    start = time.perf_counter()
    highs.run()
    seconds, objective = time.perf_counter() - start, highs.getInfo().objective_function_value
    if abs(objective - entry["objective"]) > 1e-4 * max(1, abs(objective)):
        print(f"the optima differ: {entry['objective']} here and {objective} in HiGHS")
    return seconds


def is_cold(entry: Entry) -> bool:
    """Whether it was solved to the end, from a basis with no column in it."""
    return entry["objective"] is not None and "s" not in entry["start"][:len(entry["columns"])]


ratios = []
for model in sorted(Path(sys.argv[1]).rglob("*.mod"), key=lambda path: -path.stat().st_size)[:MODELS]:
    if root := max(filter(is_cold, programs(model)), key=lambda entry: len(entry["rows"]), default=None):
        ratios.append(in_highs(root) / root["seconds"])
        print(f"{model.stem}: {len(root['rows'])} rows, {root['seconds']:.3f} s; HiGHS takes {ratios[-1]:.2f} times as long", flush=True)
    else:
        print(f"{model.stem}: left out, as none of its first programs is solved from cold", flush=True)
print(f"{len(ratios)} roots: HiGHS takes {statistics.geometric_mean(ratios):.2f} times as long, from {min(ratios):.2f} to {max(ratios):.2f}, and is faster on {sum(own < 1 for own in ratios)}")
