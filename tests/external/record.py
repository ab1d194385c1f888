"""record.py: writes again the fixtures that come from solvers which the tests do not install.

Run it from the project's root, with `polybound` on PATH and PyPI's cplex, gurobipy, highspy,
pyscipopt and xpress. It also checks that each of them reads polybound's LP files as it reads the
MPS files.
"""
import math
import subprocess
import tempfile
from pathlib import Path

import cplex
import gurobipy
import highspy
import pyscipopt
import xpress

DIALECTS, SOLUTIONS = Path("fixtures/dialects"), Path("fixtures/solutions")
GUROBI = gurobipy.Env(params={"OutputFlag": 0})


def in_cplex(file):
    problem = cplex.Cplex()
    for silence in (problem.set_log_stream, problem.set_results_stream, problem.set_warning_stream):
        silence(None)
    problem.read(str(file))
    problem.set_problem_name(file.name)
    return problem


def in_xpress(file):
    problem = xpress.problem()
    problem.controls.outputlog = 0
    problem.readProb(str(file))
    return problem


def solve_everywhere(file, stem):
    first, second, third = in_cplex(file), in_xpress(file), gurobipy.read(str(file), GUROBI)
    first.solve()
    second.optimize()
    third.optimize()
    Path(f"{stem}.cplex.sol").unlink(missing_ok=True)
    first.solution.write(f"{stem}.cplex.sol")
    second.writeSlxSol(f"{stem}.slx", "")
    third.write(f"{stem}.json")
    return [first.solution.get_objective_value(), second.attributes.objval, third.ObjVal]


def write_dialects(scratch):
    """One model with awkward names, a range, an empty row, a lazy row and a cut. Its maximum is 32.5."""
    model = gurobipy.Model("awkward", GUROBI)
    x = model.addVar(lb=-9, ub=4, name="x[1,a]")
    y = model.addVar(vtype="I", ub=5, name="y-1")
    b = model.addVar(vtype="B", name="bin")
    z = model.addVar(lb=-9, ub=9, name="free")
    w = model.addVar(lb=2, ub=2, name="e1")
    v = model.addVar(vtype="I", lb=-3, name="end")
    model.setObjective(b + 3 * y + x * y - z * z + 7.5 + w - v, gurobipy.GRB.MAXIMIZE)
    model.addConstr(x + y <= 6, name="c")
    model.addConstr(x - z >= -1, name="d")
    model.addRange(x + b, 1, 4, name="rng")
    model.addConstr(y + b <= 4, name="lazy")
    model.addConstr(y + 2 * b <= 9, name="cut")
    model.addConstr(x * x + y * b <= 20, name="q")
    model.addConstr(gurobipy.LinExpr() <= 1, name="empty")
    model.write(str(scratch / "awkward.mps"))
    model.getConstrByName("lazy").Lazy = 2
    model.getConstrByName("cut").Lazy = -1
    model.write(str(DIALECTS / "awkward.gurobi.lp"))
    problem = in_cplex(scratch / "awkward.mps")
    problem.objective.set_sense(problem.objective.sense.maximize)
    problem.linear_constraints.delete("lazy")
    problem.linear_constraints.advanced.add_lazy_constraints([[["y-1", "bin"], [1, 1]]], "L", [4], ["lazy"])
    problem.write(str(DIALECTS / "awkward.cplex.lp"))
    problem = in_xpress(scratch / "awkward.mps")
    problem.loadDelayedRows([3])
    problem.loadModelCuts([4])
    problem.writeProb(str(DIALECTS / "awkward.xpress.lp"), "l")
    solver = highspy.Highs()
    solver.silent()
    x, y, b = solver.addVariable(lb=-solver.inf, ub=4), solver.addIntegral(ub=5), solver.addBinary()
    solver.addConstr(1 <= x + b <= 4)
    solver.addConstr(x + y <= 6)
    solver.maximize(3 * y + b + x + 7.5)
    solver.writeModel(str(DIALECTS / "linear.highs.lp"))


def write_cubics():
    """Both have a maximum of 10: y = 2 and x = 2."""
    problem = xpress.problem()
    x, y = problem.addVariable(ub=4, name="x"), problem.addVariable(vartype=xpress.integer, ub=2, name="y")
    problem.setObjective(3 * y + 2 * x, sense=xpress.maximize)
    problem.addConstraint(x**3 / (1 + y) + y * (x + 1) ** 3 <= 54 + 8 / 3)
    problem.writeProb(str(DIALECTS / "cubic.xpress.lp"), "l")
    for name, is_binary in (("cubic.scip", False), ("cubic.scip-binary", True)):
        model = pyscipopt.Model("cubic")
        x, y = model.addVar("x", ub=4), model.addVar("y", vtype="I", ub=2)
        model.addCons(x**3 - 2 * x + y <= 6)
        model.addCons(1 <= (x + y <= 5))
        model.setObjective(3 * y + 2 * x, "maximize")
        model.setParam("reading/nlreader/binary", is_binary)
        model.writeProblem(str(DIALECTS / f"{name}.nl"), verbose=False)


def check_and_write_solutions(scratch):
    for model in [*sorted(Path("fixtures/models").glob("*.mod")), SOLUTIONS / "reserved.mod"]:
        command = ["polybound", "compile", model, "--bits", "1", "--format", "both", "-o", scratch]
        subprocess.run(command, check=True, capture_output=True)
        optima = solve_everywhere(scratch / f"{model.stem}.minus.mps", scratch / "any")
        kept = SOLUTIONS / "reserved" if model.stem == "reserved" else scratch / "any"
        optima += solve_everywhere(scratch / f"{model.stem}.minus.lp", kept)
        assert all(math.isclose(optimum, optima[0], rel_tol=1e-4, abs_tol=1e-6) for optimum in optima), (model, optima)


with tempfile.TemporaryDirectory() as folder:
    write_dialects(Path(folder))
    write_cubics()
    check_and_write_solutions(Path(folder))
