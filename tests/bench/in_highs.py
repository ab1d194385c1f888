"""in_highs.py STEM SECONDS: solves STEM.mps with one thread, from its start if it has one, and writes STEM.sol."""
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
