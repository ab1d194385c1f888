"""roots.py FOLDER: the built-in simplex beside that of HiGHS with its presolve, both from cold, on the first
program of the largest models. Run it through tests/bench.sh."""
import statistics
import sys
import time
from pathlib import Path

import highspy
from recorded import Entry, programs, sides

MODELS, SECONDS = 20, 10.0


def in_highs(entry: Entry) -> tuple[float | None, float]:
    """The optimum, if HiGHS reaches one, and its seconds."""
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "presolve": "on", "solver": "simplex", "threads": 1, "time_limit": SECONDS}.items():
        highs.setOptionValue(option, value)
    for column in entry["columns"]:
        highs.addCol(column[2], *sides(column), 0, [], [])
    for row in entry["rows"]:
        highs.addRow(*sides(row), len(row[2]), [term[0] for term in row[2]], [term[1] for term in row[2]])
    start = time.perf_counter()
    highs.run()
    seconds, is_optimal = time.perf_counter() - start, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value if is_optimal else None, seconds


ratios, alone = [], {"polybound": 0, "HiGHS": 0}
for model in sorted(Path(sys.argv[1]).rglob("*.mod"), key=lambda path: -path.stat().st_size)[:MODELS]:
    for root in programs("the_first_program_of_a_root", model):
        own, (theirs, seconds) = root["objective"], in_highs(root)
        print(f"{model.stem}: {len(root['rows'])} rows; {own} in {root['seconds']:.3f} s here, and {theirs} in {seconds:.3f} s in HiGHS", flush=True)
        if own is not None and theirs is not None:
            ratios.append(seconds / root["seconds"])
        elif own is not None or theirs is not None:
            alone["HiGHS" if own is None else "polybound"] += 1
print(f"{len(ratios)} roots that both solve: HiGHS takes {statistics.geometric_mean(ratios):.2f} times as long, from {min(ratios):.2f} to {max(ratios):.2f},")
print(f"and is faster on {sum(own < 1 for own in ratios)}. Only polybound solves {alone['polybound']} more, and only HiGHS {alone['HiGHS']}.")
