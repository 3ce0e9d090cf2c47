"""Tessera without each of its ideas, for the ablation."""

from algorithms.tessera import Tessera


def _without(move: int) -> tuple[float, ...]:
    return tuple(share * (k != move) for k, share in enumerate(Tessera.usual_moves))


class NoLeak(Tessera):
    leak = 0.0


class NoCorners(Tessera):
    keeps_corners = False


class NoTailEnds(Tessera):
    keeps_extremes = False


class NoMeetingOfParents(Tessera):
    meets_parents = False


class FixedShares(Tessera):
    adapted_share = 0.0


class NoCrossover(Tessera):
    usual_moves = _without(0)


class NoLeaps(Tessera):
    usual_moves = _without(1)


class NoStepsAlong(Tessera):
    usual_moves = _without(2)


class NoStepsAcross(Tessera):
    usual_moves = _without(3)


class NoStretches(Tessera):
    usual_moves = _without(4)


class OnePopulation(Tessera):
    relaxing = (0.0, 0.0)


class NoTiling(Tessera):
    tile_shares = ()
