"""scip.py FOLDER [SECONDS]: `solve` beside SCIP with one thread each, after 10 s and after SECONDS. Run it through
tests/bench.sh."""
import json
import math
import multiprocessing
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import in_scip

SHORT_LIMIT, SHIFT = 10.0, 0.1


class Run(NamedTuple):
    """When the gap closed, and when each point was found, with its objective as for a minimisation."""

    closed_at: float
    points: list[tuple[float, float]]

    def best(self, limit: float) -> float:
        return min((objective for seconds, objective in self.points if seconds <= limit), default=math.inf)


def in_this_process(limit: float, path: Path, has_nlp: bool) -> Run:
    """SCIP's clock counts processor time, and starts once its model is built."""
    model = in_scip.read(path)
    model.hideOutput()
    model.setParams({"timing/clocktype": 1, "limits/gap": 1e-4, "limits/absgap": 1e-4, "nlp/disable": not has_nlp})
    sign, points = 1 if model.getObjectiveSense() == "minimize" else -1, []
    for stop in sorted({SHORT_LIMIT, limit}):
        # It forgets all but its best points, so it is stopped at each limit and goes on from there.
        model.setParam("limits/time", stop)
        model.optimize()
        points += [(stop, sign * model.getPrimalbound())] * (model.getNSols() > 0)
        if model.getStatus() != "timelimit":
            break
    return Run(model.getSolvingTime() if model.getStatus() in ("optimal", "gaplimit") else math.inf, points)


def by_scip(limit: float, path: Path) -> Run:
    """On a few models SCIP corrupts its heap, and aborts or hangs. It then runs again without its NLP solver."""
    for has_nlp in (True, False):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                return pool.apply_async(in_this_process, (limit, path, has_nlp)).get(2 * limit + 60)
            except multiprocessing.TimeoutError:
                print(f"{path.stem}: SCIP has not answered", flush=True)
    return Run(math.inf, [])


def by_polybound(limit: float, path: Path, threads: int = 1) -> Run:
    start = time.time()
    words = ["polybound", "solve", str(path), "--threads", str(threads), "--time-limit", str(limit), "--json"]
    answer = json.loads(subprocess.run(words, check=False, capture_output=True, text=True).stdout or "{}")
    sign, end = (1, "upper") if answer.get("sense") == "minimize" else (-1, "lower")
    points = [(min(each["seconds"], limit), sign * each[end]) for each in answer.get("rounds", []) if each[end] is not None]
    return Run(time.time() - start if answer.get("status") == "optimal" else math.inf, points)


def show(results: dict[str, list[Run]], longest: float) -> None:
    """A point is good if it is within 1% of the best that either solver has found at all."""
    best = [min(run.best(longest) for run in runs) for runs in zip(*results.values())]
    print(f"| {len(best)} models | limit | with a point | with a good one | closed | shifted mean time |\n|---|---|---|---|---|---|")
    for limit in sorted({SHORT_LIMIT, longest}):
        for solver, runs in results.items():
            found = [(run.best(limit), least) for run, least in zip(runs, best) if run.best(limit) < math.inf]
            good = sum(own - least <= 0.01 * max(1, abs(least)) for own, least in found)
            closed = sum(run.closed_at <= limit for run in runs)
            mean = statistics.geometric_mean(min(run.closed_at, limit) + SHIFT for run in runs) - SHIFT
            print(f"| {solver} | {limit:g} s | {len(found)} | {good} | {closed} | {mean:.2f} s |")


if __name__ == "__main__":
    models, longest = sorted(Path(sys.argv[1]).rglob("*.mod")), max([SHORT_LIMIT, *map(float, sys.argv[2:])])
    with ThreadPoolExecutor(2) as pool:
        solvers = {"polybound": by_polybound, "SCIP": by_scip}
        results = {name: list(pool.map(partial(solve, longest), models)) for name, solve in solvers.items()}
    show(results, longest)
    if slow := [model for model, run in zip(models, results["polybound"]) if 2 <= run.closed_at <= SHORT_LIMIT]:
        seconds = [[min(longest, by_polybound(longest, model, threads).closed_at) for threads in (1, 2)] for model in slow]
        ratio = statistics.geometric_mean(one / two for one, two in seconds)
        print(f"two threads are {ratio:.2f} times as fast on the {len(slow)} models that close in 2 to 10 s")
