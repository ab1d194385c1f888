"""record_logs.py: writes again the logs and solutions in fixtures/logs.

Run it from the project's root, with `polybound`, `cbc`, `glpsol`, `highs` and `scip` on PATH, and PyPI's cplex and
gurobipy. Each solver stops on LP- with a wide gap, so that its solution file proves little or nothing.
"""
import os
import subprocess
from pathlib import Path

import cplex
import gurobipy

GAP = 0.2


def run(command, log=os.devnull):
    with open(log, "w") as printed:
        subprocess.run(command.split(), check=True, stdout=printed)


def in_gurobi(side, stem):
    Path(f"{stem}.log").unlink(missing_ok=True)
    with gurobipy.Env(params={"LogToConsole": 0, "LogFile": f"{stem}.log", "MIPGap": GAP, "Threads": 1}) as environment:
        model = gurobipy.read(f"m.{side}.mps", environment)
        model.optimize()
        model.write(f"{stem}.sol")


def in_cplex(side, stem):
    with open(f"{stem}.log", "w") as log:
        problem = cplex.Cplex()
        problem.set_log_stream(log)
        problem.set_results_stream(log)
        problem.read(f"m.{side}.mps")
        problem.parameters.mip.tolerances.mipgap.set(GAP)
        problem.parameters.threads.set(1)
        problem.solve()
        Path(f"{stem}.sol").unlink(missing_ok=True)
        problem.solution.write(f"{stem}.sol")


os.chdir("fixtures/logs")
run("polybound compile m.mod --bits 3")
run(f"cbc m.minus.mps preprocess off increment 0 ratioGap {GAP} solve solution cbc.sol", "cbc.log")
run(f"glpsol --freemps m.minus.mps --mipgap {GAP} -w glpk.sol", "glpk.log")
Path("options").write_text(f"mip_rel_gap = {GAP}\n")
run("highs m.minus.mps --options_file options --solution_file highs.sol", "highs.log")
Path("script").write_text(f"read m.minus.mps\nset limits gap {GAP}\noptimize\nwrite solution scip.sol\nquit\n")
run("scip -b script", "scip.log")
in_gurobi("minus", "gurobi")
in_gurobi("plus", "gurobi.plus")
in_cplex("minus", "cplex")
in_cplex("plus", "cplex.plus")
for name in ("m.minus.mps", "m.plus.mps", "options", "script", "HiGHS.log", "Highs.log"):
    if name in os.listdir():
        Path(name).unlink()
