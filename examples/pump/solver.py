"""Stands for a program that you cannot change: it reads a deck and writes a file. The physics is made up.

Usage: solver.py DECK RESULT
"""

import math
import os
import sys
import time
from pathlib import Path

ALLOYS = {
    "cast": (1.0, 0.24),
    "bronze": (1.6, 0.34),
    "duplex": (2.5, 0.5),
}  # price, and the largest quiet bore

deck = dict(line.split() for line in Path(sys.argv[1]).read_text().splitlines())
bore, stages, clearance = float(deck["BORE"]), int(deck["STAGES"]), float(deck["CLEARANCE"])
price, quiet_bore = ALLOYS[deck["ALLOY"]]

if clearance < 2e-5:
    print("negative cell volume in the gap", file=sys.stderr)
    os._exit(139)
while stages == 9 and bore > 0.46:  # it never converges
    time.sleep(1)

sealed = 1 - clearance / (clearance + 0.02 * bore)
results = {
    "cost": 2 + stages * (40 * price * bore**2.5 + 0.008 / math.sqrt(clearance)),
    "head": 900 * bore**2 * sealed * stages**0.9,
    "noise": 74 + 40 * math.log10(bore / quiet_bore) + 8 * math.log10(stages),
    "flow": 90 * bore * sealed,
}
Path(sys.argv[2]).write_text("".join(f"{name} {value:.6g}\n" for name, value in results.items()))
