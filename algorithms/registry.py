"""The built-in algorithms by name."""

from typing import Any

from algorithms.algorithm import Algorithm
from algorithms.eps_moea import EpsMoea
from algorithms.hype import Hype
from algorithms.maoea_cs import MaoeaCs
from algorithms.mesh_sort import MeshSort
from algorithms.moead import Moead
from algorithms.moeadd import Moeadd
from algorithms.nsga2 import Nsga2
from algorithms.nsga3 import Nsga3
from algorithms.picea_g import PiceaG
from algorithms.random_search import RandomSearch
from algorithms.swarm import Cdaspso, CdasSmpso, Cspso, Smpso
from problems.settings import match_name

ALGORITHMS: dict[str, type[Algorithm]] = {
    "maoea-cs": MaoeaCs,
    "picea-g": PiceaG,
    "hype": Hype,
    "eps-moea": EpsMoea,
    "moead": Moead,
    "moeadd": Moeadd,
    "nsga2": Nsga2,
    "nsga3": Nsga3,
    "random": RandomSearch,
    "smpso": Smpso,
    "cdas-smpso": CdasSmpso,
    "cdaspso": Cdaspso,
    "cspso": Cspso,
    "mesh-sort": MeshSort,
}
SPELLINGS = {
    "NSGA-II": "nsga2",
    "NSGA-III": "nsga3",
    "epsilon-MOEA": "eps-moea",
    "e-MOEA": "eps-moea",
    "RAND": "random",
    "random search": "random",
}


def get_algorithm(name: str, **settings: Any) -> Algorithm:
    """A built-in algorithm, such as `get_algorithm("picea-g", population=100)`."""
    return ALGORITHMS[match_name("algorithm", name, ALGORITHMS, SPELLINGS)](**settings)
