"""Writes a deck, runs the solver on it, and reads its result."""

import subprocess
import sys
from pathlib import Path

SOLVER = Path(__file__).with_name("solver.py")


def evaluate(bore: float, stages: int, alloy: str, clearance: float) -> dict[str, float]:
    Path("deck.inp").write_text(f"BORE {bore}\nSTAGES {stages}\nALLOY {alloy}\nCLEARANCE {clearance}\n")
    subprocess.run([sys.executable, "-S", SOLVER, "deck.inp", "result.out"], check=True)
    return {name: float(value) for name, value in map(str.split, Path("result.out").read_text().splitlines())}
