"""Prints what pycft makes of a JSON file of sets and their prices, and how long it took."""

import json
import sys
import time
from pathlib import Path

from pycft import SetCoverSolver

sets, prices = json.loads(Path(sys.argv[1]).read_text())
solver = SetCoverSolver()
for members, price in zip(sets, prices, strict=True):
    solver.add_set(members, price)
start = time.perf_counter()
solver.solve(verbose=0)
print(json.dumps({"cost": round(solver.get_cost()), "seconds": time.perf_counter() - start}))
