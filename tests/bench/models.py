"""models.py FOLDER: solves every AMPL model below a folder, and
compares the two methods on them. Run it through tests/bench.sh."""
import json
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def run(*words: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([str(word) for word in words], check=False, capture_output=True, text=True)


def solve(model: Path) -> tuple[dict, float]:
    start = time.time()
    answer = json.loads(run("polybound", "solve", model, "--time-limit", 10, "--json").stdout or '{"status": "unknown"}')
    if answer["status"] in ("bounded", "unknown"):
        print(f"open: {model.name} [{answer.get('lower')}, {answer.get('upper')}]", flush=True)
    return answer, time.time() - start


def gap_and_rows(model: Path, method: str, best: float) -> tuple[float, int] | None:
    """How far LP- at 4 bits lies below the optimum; none if CBC does not solve it in 3 s."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        if run("polybound", "compile", model, "-o", out, "--method", method, "--bits", 4, "--tighten", "--max-rows", 200_000).returncode:
            return None
        run("cbc", out / f"{model.stem}.minus.mps", "seconds", 3, "solve", "solution", out / "solution")
        status = (out / "solution").read_text().splitlines()[0] if (out / "solution").exists() else ""
        if not status.startswith("Optimal -"):
            return None
        rows = json.loads((out / f"{model.stem}.bounds.json").read_text())["size"]["rows"]
        return max(1e-6, (best - float(status.split()[-1])) / max(1, abs(best))), rows


def ratios(model: Path, answer: dict) -> list[float] | None:
    if answer["status"] != "optimal":
        return None
    best = answer["upper"] if answer["sense"] == "minimize" else -answer["lower"]
    paper = gap_and_rows(model, "paper", best)
    compact = paper and gap_and_rows(model, "compact", best)
    return [theirs / ours for theirs, ours in zip(paper, compact)] if paper and compact else None


models = sorted(Path(sys.argv[1]).rglob("*.mod"))
with ThreadPoolExecutor(2) as pool:
    answers, seconds = zip(*pool.map(solve, models))
    compared = [pair for pair in pool.map(ratios, models, answers) if pair]
closed = sum(answer["status"] not in ("bounded", "unknown") for answer in answers)
print(f"{len(models)} models, {closed} closed in 10 s, median {statistics.median(seconds):.3f} s")
if compared:
    gap, rows = map(statistics.geometric_mean, zip(*compared))
    print(f"on {len(compared)} solved both ways, the compact method's gap is {gap:.1f} times smaller, with {rows:.1f} times fewer rows")
