import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent / "lib"))

import prices

OFFSET = float(Path(__file__).with_name("offset.txt").read_text())


def evaluate(x):
    noise = np.random.random((len(x), 2)) / 100
    return np.column_stack((prices.PRICE * x[:, 0], OFFSET - x[:, 0] + x[:, 1])) + noise
