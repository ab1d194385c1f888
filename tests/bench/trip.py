"""trip.py FOLDER: compiles each AMPL model below a folder, plain and tuned, gives CBC 4 s for each program, and
decodes. Beside that, what the root alone knew. Run it through tests/bench.sh."""
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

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


def trip(model: Path, *options: object) -> tuple[float, float]:
    """The relative widths before and after the solver."""
    with tempfile.TemporaryDirectory() as folder:
        if not run("polybound", "compile", model, "-o", folder, *options):
            return math.inf, math.inf
        stem, words = Path(folder, model.stem), []
        for side in ("minus", "plus"):
            start, solution = Path(f"{stem}.{side}.start"), Path(f"{stem}.{side}.sol")
            log = run("cbc", f"{stem}.{side}.mps", "preprocess", "off", *["mipstart", start] * start.exists(), "sec", SECONDS, "solve", "solu", solution)
            words += [solution] * solution.exists()
            if side == "minus" and (stopped := re.search(r"Stopped on time.*^Lower bound: +(\S+)", log, re.DOTALL | re.MULTILINE)):
                words.append(f"--dual-bound={float(stopped[1]) - 1e-3}")  # CBC prints three decimals.
        sidecar = json.loads(Path(f"{stem}.bounds.json").read_text())
        nothing, sense = {"lower": None, "upper": None}, sidecar["objective"]["sense"]
        answer = run("polybound", "decode", f"{stem}.bounds.json", *words, "--json")
        return width(sidecar.get("tuned", nothing), sense), width(json.loads(answer) if answer else nothing, sense)


models = sorted(Path(sys.argv[1]).rglob("*.mod"))
with ThreadPoolExecutor(2) as pool:
    _, plain = zip(*pool.map(trip, models))
    root, tuned = zip(*pool.map(lambda model: trip(model, "--gap", 0.005), models))
print(f"| {len(models)} models | two ends | within 1% |\n|---|---|---|")
for name, widths in (("plain", plain), ("the root alone", root), ("tuned", tuned)):
    print(f"| {name} | {sum(each < math.inf for each in widths)} | {sum(each <= 0.01 for each in widths)} |")
