"""in_highs.py STEM SECONDS: solves STEM.mps with one thread, from its start if it has one, and writes STEM.sol.
Prints the bound, if there is one."""
import sys
from pathlib import Path

import highspy

stem, seconds = sys.argv[1:]
solver = highspy.Highs()
solver.silent()
solver.setOptionValue("threads", 1)
solver.setOptionValue("time_limit", float(seconds))
solver.readModel(f"{stem}.mps")
if Path(f"{stem}.highs.start").exists():
    solver.readSolution(f"{stem}.highs.start", 0)
solver.run()
solver.writeSolution(f"{stem}.sol", 0)
info, status = solver.getInfo(), solver.getModelStatus()
if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit) and info.mip_node_count >= 0:
    print(info.mip_dual_bound)
elif status == highspy.HighsModelStatus.kOptimal:
    print(info.objective_function_value)
