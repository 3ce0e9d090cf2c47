from pathlib import Path

import numpy as np

PRICE = float(Path(__file__).with_name("price.txt").read_text())


def evaluate(x):
    return np.column_stack((PRICE + x[:, 0], 1 - x[:, 0] + x[:, 1]))
