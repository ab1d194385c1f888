"""simplex.py FOLDER: the built-in simplex beside HiGHS, warm, and microlp, cold, on the first programs
of each model's search. Run it through tests/bench.sh."""
import statistics
import sys
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import highspy
from recorded import Entry, programs, sides

STATUS = highspy.HighsBasisStatus
# The third letters of Basic, AtLower, AtUpper and Free. A row's slack is its activity negated.
OF_COLUMN = {"s": STATUS.kBasic, "L": STATUS.kLower, "U": STATUS.kUpper, "e": STATUS.kZero}
OF_ROW = OF_COLUMN | {"L": STATUS.kUpper, "U": STATUS.kLower}
LEAST_PROGRAMS = 20


def edit(highs: highspy.Highs, old: Entry, new: Entry) -> None:
    """Changes only what differs, and hands over a basis only where the search did not keep its own."""
    for index, (before, column) in enumerate(zip(old["columns"], new["columns"])):
        if before[:2] != column[:2]:
            highs.changeColBounds(index, *sides(column))
        if before[2] != column[2]:
            highs.changeColCost(index, column[2])
    shared = 0
    for before, row in zip(old["rows"], new["rows"]):
        if [term[0] for term in before[2]] != [term[0] for term in row[2]]:
            break
        if before[:2] != row[:2]:
            highs.changeRowBounds(shared, *sides(row))
        for was, term in zip(before[2], row[2]):
            if was != term:
                highs.changeCoeff(shared, *term)
        shared += 1
    if stale := list(range(shared, len(old["rows"]))):
        highs.deleteRows(len(stale), stale)
    for row in new["rows"][shared:]:
        highs.addRow(*sides(row), len(row[2]), [term[0] for term in row[2]], [term[1] for term in row[2]])
    if stale or new["start"].rstrip("s") != old["end"].rstrip("s"):
        basis, count = highspy.HighsBasis(), len(new["columns"])
        basis.col_status = [OF_COLUMN[letter] for letter in new["start"][:count]]
        basis.row_status = [OF_ROW[letter] for letter in new["start"][count:]]
        highs.setBasis(basis)


def replay(entries: list[Entry]) -> float:
    """The seconds that HiGHS takes to solve them, without the edits."""
    highs, old, seconds = highspy.Highs(), {"columns": []}, 0.0
    for option, value in {"output_flag": False, "presolve": "off", "threads": 1, "simplex_strategy": 0}.items():
        highs.setOptionValue(option, value)
    for entry in entries:
        if (count := len(entry["columns"])) != len(old["columns"]):
            highs.clearModel()
            highs.addVars(count, [0] * count, [0] * count)
            old = {"columns": [[0, 0, 0]] * count, "rows": [], "end": ""}
        edit(highs, old, entry)
        highs.setOptionValue("objective_bound", highspy.kHighsInf if entry["cutoff"] is None else entry["cutoff"])
        start = time.perf_counter()
        highs.run()
        old, seconds = entry, seconds + time.perf_counter() - start
    return seconds


def replay_apart(entries: list[Entry]) -> float | None:
    """None if HiGHS crashes, which it can after such edits."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        try:
            return pool.submit(replay, entries).result()
        except BrokenExecutor:
            return None


ratios = []
for model in sorted(Path(sys.argv[1]).rglob("*.mod")):
    if len(entries := programs("the_programs_of_a_search", model)) >= LEAST_PROGRAMS:
        if (theirs := replay_apart(entries)) is None:
            print(f"{model.stem}: left out, as HiGHS crashes", flush=True)
            continue
        own = sum(entry["seconds"] for entry in entries)
        sample = entries[10::10]
        ratios.append((theirs / own, sum(entry["cold_seconds"] for entry in sample) / sum(entry["seconds"] for entry in sample)))
        print(f"{model.stem}: {own:.4f} s; HiGHS takes {ratios[-1][0]:.1f} times as long, microlp {ratios[-1][1]:.1f}", flush=True)
warm, cold = map(statistics.geometric_mean, zip(*ratios))
print(f"{len(ratios)} models: HiGHS takes {warm:.1f} times as long, and is faster on {sum(pair[0] < 1 for pair in ratios)}; microlp takes {cold:.1f}")
