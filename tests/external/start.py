"""start.py STEM: prints the objective that HiGHS and then SCIP have for STEM.mps from its start alone."""
import sys

import highspy
import pyscipopt

stem = sys.argv[1]
highs = highspy.Highs()
highs.silent()
highs.readModel(f"{stem}.mps")
assert highs.readSolution(f"{stem}.highs.start", 0) == highspy.HighsStatus.kOk
print(sum(cost * value for cost, value in zip(highs.getLp().col_cost_, highs.getSolution().col_value)))

scip = pyscipopt.Model()
scip.hideOutput()
scip.readProblem(f"{stem}.mps")
solution = scip.readSolFile(f"{stem}.scip.sol")
assert scip.checkSol(solution, original=True)
print(scip.getSolObjVal(solution))
