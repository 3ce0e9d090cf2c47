"""CDASPSO, from the CSPSO paper."""

from typing import ClassVar

from algorithms.cdas_smpso import CdasSmpso
from algorithms.operators.shift_density import prune_shifted


class Cdaspso(CdasSmpso):
    """CDASPSO: CDAS dominance, with leaders kept by shift-based density (SDE)."""

    prune: ClassVar = staticmethod(prune_shifted)
