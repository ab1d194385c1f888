"""scip.py FOLDER: `solve` beside SCIP, each with one thread and 10 s, and `solve` on two threads. Run it through
tests/bench.sh.

SCIP reads no AMPL, so the models must be scalar, with one statement to a line."""
import json
import re
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import pyscipopt

SECONDS, SHIFT = 10, 0.1
VARIABLE = re.compile(r"var (\w+)( integer)?(?: >= (\S+))?(?: <= (\S+))?;")
STATEMENT = re.compile(r"(minimize|maximize|s\.t\.) \w+: ([\w\s.+*/^()-]+?)(?: (<=|>=|=) (\S+))?;")
TOKEN = re.compile(r"\d[\d.]*(?:[eE][-+]?\d+)?|\.\d+|\w+|\S")
STRENGTH = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, "~": 3, "^": 4}


class Run(NamedTuple):
    closed: bool
    has_point: bool
    seconds: float


def reduce(operands: list[Any], operator: str) -> None:
    right = operands.pop()
    if operator == "~":
        operands.append(-right)
    elif operator == "^":
        base = operands.pop()
        operands.append((pyscipopt.scip.buildGenExprObj(base) if isinstance(base, pyscipopt.Expr) and len(base.terms) > 1 else base) ** right)
    elif operator == "+":
        operands[-1] = operands[-1] + right
    elif operator == "-":
        operands[-1] = operands[-1] - right
    else:
        operands[-1] = operands[-1] * right if operator == "*" else operands[-1] / right


def expression(text: str, variables: dict[str, Any]) -> Any:
    """Dijkstra's shunting yard, with `~` for a leading minus. A power of a sum is not multiplied out."""
    operands: list[Any] = []
    operators, wants_operand = [], True
    for token in TOKEN.findall(f"({text})"):
        if wants_operand and token in "(-+":
            operators += {"(": ["("], "-": ["~"], "+": []}[token]
        elif wants_operand:
            operands.append(variables[token] if token in variables else float(token))
            wants_operand = False
        else:
            while STRENGTH[operators[-1]] >= STRENGTH.get(token, 1):
                reduce(operands, operators.pop())
            operators[-1:] = [] if token == ")" else [operators[-1], token]
            wants_operand = token != ")"
    return operands[0]


def in_scip(path: Path) -> Run:
    model, variables = pyscipopt.Model(), {}
    for line in path.read_text().splitlines():
        if declared := VARIABLE.fullmatch(line):
            name, integer, lower, upper = declared.groups()
            variables[name] = model.addVar(name, "I" if integer else "C", lower and float(lower), upper and float(upper))
        elif stated := STATEMENT.fullmatch(line):
            kind, text, relation, side = stated.groups()
            body = expression(text, variables)
            if not relation:
                side = model.addVar(lb=None)
                model.setObjective(side, kind)
            excess = body - (float(side) if relation else side)
            model.addCons({"<=": excess <= 0, ">=": excess >= 0}.get(relation, excess == 0))
        elif line.strip() and not line.startswith("#"):
            sys.exit(f"{path}: this is not a scalar statement: {line[:60]}")
    model.hideOutput()
    model.setParams({"limits/time": SECONDS, "limits/gap": 1e-4, "limits/absgap": 1e-4})
    model.optimize()
    return Run(model.getStatus() in ("optimal", "gaplimit"), model.getNSols() > 0, model.getSolvingTime())


def in_polybound(path: Path, threads: int = 1) -> Run:
    start = time.time()
    words = ["polybound", "solve", str(path), "--threads", str(threads), "--time-limit", str(SECONDS), "--json"]
    answer = json.loads(subprocess.run(words, check=False, capture_output=True, text=True).stdout or "{}")
    return Run(answer.get("status") == "optimal", answer.get("point") is not None, time.time() - start if answer else SECONDS)


if __name__ == "__main__":
    models = sorted(Path(sys.argv[1]).rglob("*.mod"))
    with ProcessPoolExecutor(2) as pool:
        results = {"polybound": list(pool.map(in_polybound, models)), "SCIP": list(pool.map(in_scip, models))}
    print(f"| {len(models)} models | closed | with a point | shifted mean time |\n|---|---|---|---|")
    for solver, runs in results.items():
        mean = statistics.geometric_mean(run.seconds + SHIFT for run in runs) - SHIFT
        print(f"| {solver} | {sum(run.closed for run in runs)} | {sum(run.has_point for run in runs)} | {mean:.2f} s |")
    if slow := [model for model, run in zip(models, results["polybound"]) if run.closed and run.seconds >= 2]:
        ratio = statistics.geometric_mean(in_polybound(model).seconds / in_polybound(model, 2).seconds for model in slow)
        print(f"two threads are {ratio:.2f} times as fast on the {len(slow)} models that close in 2 s or more")
