"""The optimization algorithms, and the parts from which to write your own."""

import sys
from typing import Any

from algorithms.age2 import Age2
from algorithms.age_moea import AgeMoea
from algorithms.age_moea2 import AgeMoea2
from algorithms.ar_moea import ArMoea
from algorithms.bce import Bce
from algorithms.bico import Bico
from algorithms.c_taea import CTaea
from algorithms.ccmo import Ccmo
from algorithms.cdas_smpso import CdasSmpso
from algorithms.cdaspso import Cdaspso
from algorithms.core import search
from algorithms.core.algorithm import Algorithm, Decomposing, GeneticAlgorithm
from algorithms.core.survival import survive
from algorithms.cspso import Cspso
from algorithms.cvea3 import Cvea3
from algorithms.eps_moea import EpsMoea
from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.gde3 import Gde3
from algorithms.gsra import Gsra
from algorithms.hype import Hype
from algorithms.ibea import Ibea
from algorithms.k_rvea import KRvea
from algorithms.knea import Knea
from algorithms.lmocso import Lmocso
from algorithms.lsmof import Lsmof
from algorithms.maoea_cs import MaoeaCs
from algorithms.mesh_sort import MeshSort
from algorithms.moead import Moead
from algorithms.moead_de import MoeadDe
from algorithms.moeadd import Moeadd
from algorithms.nsga2 import Nsga2
from algorithms.nsga3 import Nsga3
from algorithms.operators.crowding import crowding_distance
from algorithms.operators.dominance import non_dominated
from algorithms.operators.public_operators import (
    associate,
    neighborhoods,
    polynomial_mutation,
    reference_directions,
    simulated_binary_crossover,
)
from algorithms.operators.sorting import pareto_ranks
from algorithms.optuna_samplers import OptunaGp, OptunaTpe
from algorithms.parego import ParEgo
from algorithms.picea_g import PiceaG
from algorithms.pps import Pps
from algorithms.r_nsga2 import RNsga2
from algorithms.random_search import RandomSearch
from algorithms.rsea import Rsea
from algorithms.rvea import Rvea
from algorithms.smpso import Smpso
from algorithms.sms_emoa import SmsEmoa
from algorithms.spea2 import Spea2, Spea2Sde
from algorithms.tessera import Tessera
from algorithms.tessera_gp import TesseraGp
from algorithms.theta_dea import ThetaDea
from algorithms.two_arch2 import TwoArch2
from algorithms.vaea import Vaea
from problems.support.settings import match_name

__all__ = [
    "Algorithm",
    "Decomposing",
    "Evaluator",
    "GeneticAlgorithm",
    "Population",
    "associate",
    "crowding_distance",
    "get_algorithm",
    "neighborhoods",
    "non_dominated",
    "pareto_ranks",
    "polynomial_mutation",
    "reference_directions",
    "simulated_binary_crossover",
    "survive",
]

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
    "gsra": Gsra,
    "age2": Age2,
    "rsea": Rsea,
    "bce": Bce,
    "knea": Knea,
    "rvea": Rvea,
    "cvea3": Cvea3,
    "spea2": Spea2,
    "spea2-sde": Spea2Sde,
    "ibea": Ibea,
    "age-moea": AgeMoea,
    "ccmo": Ccmo,
    "c-taea": CTaea,
    "pps": Pps,
    "bico": Bico,
    "lmocso": Lmocso,
    "lsmof": Lsmof,
    "moead-de": MoeadDe,
    "gde3": Gde3,
    "sms-emoa": SmsEmoa,
    "two-arch2": TwoArch2,
    "ar-moea": ArMoea,
    "vaea": Vaea,
    "theta-dea": ThetaDea,
    "age-moea2": AgeMoea2,
    "r-nsga2": RNsga2,
    "tessera": Tessera,
    "tessera-gp": TesseraGp,
    "k-rvea": KRvea,
    "parego": ParEgo,
    "optuna:tpe": OptunaTpe,
    "optuna:gp": OptunaGp,
}
TITLES = {name: name.upper() for name in ALGORITHMS} | {
    "maoea-cs": "MaOEA-CS",
    "picea-g": "PICEA-g",
    "hype": "HypE",
    "eps-moea": "ε-MOEA",
    "moead": "MOEA/D",
    "moeadd": "MOEA/DD",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
    "random": "Random",
    "mesh-sort": "Mesh sort",
    "age2": "AGE-II",
    "knea": "KnEA",
    "tessera": "Tessera",
    "tessera-gp": "Tessera-GP",
    "parego": "ParEGO",
    "optuna:tpe": "Optuna TPE",
    "optuna:gp": "Optuna GP",
    "spea2-sde": "SPEA2+SDE",
    "bico": "BiCo",
    "moead-de": "MOEA/D-DE",
    "two-arch2": "Two_Arch2",
    "vaea": "VaEA",
    "theta-dea": "θ-DEA",
    "age-moea2": "AGE-MOEA-II",
    "r-nsga2": "R-NSGA-II",
}
"""The algorithms' names as their papers print them."""
SPELLINGS = {
    **{title: name for name, title in TITLES.items()},
    "epsilon-MOEA": "eps-moea",
    "e-MOEA": "eps-moea",
    "t-DEA": "theta-dea",
    "RAND": "random",
    "random search": "random",
}

sys.modules["algorithms.search"] = search  # where the examples of release 0.1 import it from


def get_algorithm(name: str, **settings: Any) -> Algorithm:
    """A built-in algorithm with its settings.

    Args:
        name: From `manyfront list algorithms`, in any of its usual spellings.
        **settings: Its settings, by name or by the paper's symbol.

    Returns:
        The algorithm, as in `get_algorithm("picea-g", population=100)`.

    Raises:
        InputError: The name or a setting is unknown, or a value is out of range.
    """
    return ALGORITHMS[match_name("algorithm", name, ALGORITHMS, SPELLINGS)](**settings)
