"""trip.py FOLDER: compiles each AMPL model below a folder, plain and tuned, gives a solver 4 s for each
program, and decodes. Beside that, what the root alone knew. Run it through tests/bench.sh."""
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

SECONDS = 1 if os.environ.get("POLYBOUND_QUICK") else 4


def run(*words: object) -> str:
    """The output of a command; none if it fails, or does not heed its time limit."""
    try:
        ran = subprocess.run([str(word) for word in words], check=False, capture_output=True, text=True, timeout=60 if words[0] == "polybound" else SECONDS + 9)
    except subprocess.TimeoutExpired:
        return ""
    return ran.stdout if ran.returncode == 0 else ""


def width(ends: dict[str, Any], sense: str) -> float:
    if None in (ends["lower"], ends["upper"]):
        return math.inf
    return (ends["upper"] - ends["lower"]) / max(1, abs(ends["upper" if sense == "minimize" else "lower"]))


class Solved(NamedTuple):
    """The solver's bound in the file's units, and what `decode` must be told beside the solution file."""

    bound: float
    told: list[str]


class Widths(NamedTuple):
    """Relative widths: before the solver, of `decode`'s interval, and from its point to the solver's bound."""

    root: float
    decoded: float
    by_solver: float


def in_cbc(stem: str) -> Solved:
    start, solution = Path(f"{stem}.start"), Path(f"{stem}.sol")
    log = run("cbc", f"{stem}.mps", "preprocess", "off", "increment", 0, *["mipstart", start] * start.exists(), "sec", SECONDS, "solve", "solu", solution)
    if stopped := re.search(r"Stopped on time.*^Lower bound: +(\S+)", log, re.DOTALL | re.MULTILINE):
        bound = float(stopped[1]) - 1e-3  # CBC prints three decimals.
        return Solved(bound, [f"--dual-bound={bound}"])
    head = solution.read_text().partition("\n")[0] if solution.exists() else ""
    return Solved(float(head.split()[-1]) if head.startswith("Optimal") else -math.inf, [])


def in_highs(stem: str) -> Solved:
    bound = float(run(sys.executable, Path(__file__).with_name("in_highs.py"), stem, SECONDS) or "-inf")
    return Solved(bound, [f"--dual-bound={bound}"] * math.isfinite(bound))


def trip(model: Path, solve: Callable[[str], Solved], *options: object) -> Widths:
    with tempfile.TemporaryDirectory() as folder:
        if not run("polybound", "compile", model, "-o", folder, *options):
            return Widths(math.inf, math.inf, math.inf)
        stem = Path(folder, model.stem)
        bound, told = solve(f"{stem}.minus")
        solve(f"{stem}.plus")
        sidecar = json.loads(Path(f"{stem}.bounds.json").read_text())
        nothing, sense = {"lower": None, "upper": None}, sidecar["objective"]["sense"]
        printed = run("polybound", "decode", f"{stem}.bounds.json", *sorted(Path(folder).glob("*.sol")), *told, "--json")
        tuned, answer = sidecar.get("tuned", nothing), json.loads(printed) if printed else nothing
        bound /= tuned.get("objective_scale", 1)
        own = {"lower": bound} if sense == "minimize" else {"upper": -bound}
        return Widths(width(tuned, sense), width(answer, sense), width(answer | own, sense))


def show(name: str, widths: Sequence[float], by_solver: Sequence[float] = ()) -> None:
    own = sum(abs(each) <= 0.01 for each in by_solver) if by_solver else ""
    print(f"| {name} | {sum(each < math.inf for each in widths)} | {sum(each <= 0.01 for each in widths)} | {own} |", flush=True)


def trips(name: str, solve: Callable[[str], Solved], *options: object) -> list[Widths]:
    with ThreadPoolExecutor(2) as pool:
        widths = list(pool.map(lambda model: trip(model, solve, *options), models))
    show(name, [each.decoded for each in widths], [each.by_solver for each in widths])
    return widths


models = sorted(Path(sys.argv[1]).rglob("*.mod"))
print(f"| {len(models)} models | two ends | within 1% | by the solver's bound |\n|---|---|---|---|")
trips("tuned files, HiGHS", in_highs, "--gap", 0.005, "--start", "highs")
show("the root alone", [each.root for each in trips("tuned files, CBC", in_cbc, "--gap", 0.005)])
trips("plain files, CBC", in_cbc)
