"""Makes the baselines that ship with manyfront, or runs a sample of them again.

    python benchmarks/baselines.py [PRESET ...] [--algorithms A,B]   makes the pieces that lack cells
    python benchmarks/baselines.py --rerun 200                       exits with 1 unless all give their scores

A piece holds one algorithm of one preset. It is written again after each M, and can be committed then.
The runs are kept in --work, so the command can be stopped and started again.
"""

import argparse
import itertools
import random
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.model.cells import Cell, Cells
from orchestrator.api.run_campaign import run_campaign
from orchestrator.baselines.matching import Matches
from orchestrator.baselines.shipped import PIECES, pieces
from orchestrator.driver import load_campaign
from orchestrator.store import archives, baselines, files
from orchestrator.store.baselines import Baseline
from orchestrator.store.folder import Folder

PRESETS = (
    "real-world",
    "wfg",
    "large-scale",
    "classic",
    "constrained",
    "many-objective",
    "cec2018",
    "cec2017-all",
)
"""The presets that ship with baselines, with the cheapest first."""


def make(preset: str, algorithms: Sequence[str], work: Path, out: Path, backend: str | None) -> None:
    """Bring the pieces of a preset up to date. Without a `backend`, only what `work` holds is added."""
    whole = load_campaign(preset)
    folder = None if backend else Folder(work / preset, may_be_new=True).scan()
    for label in dict.fromkeys(each.label for each in whole.configurations):
        if algorithms and label not in algorithms:
            continue
        cells, path = whole.narrowed([label], [], []).cells((1, 1)), out / preset / f"{label}.parquet"
        held = baselines.read(path) if path.exists() else {}
        piece = {cell: held[cell] for cell in held.keys() & Matches(cells, whole.indicators, {}, held).taken}
        lacking = [group for group in cells.groups if any(cell.id not in piece for cell in Cells([group]))]
        for m in sorted({each.objectives for each, _ in lacking}):
            part = Cells([group for group in lacking if group[0].objectives == m])
            new = _finished(folder or _run(preset, work / preset, part, str(backend)), part)
            piece |= {each.cell_id: each for each in new}
            if new:
                files.write_atomically(path, baselines.encode(piece.values()))
                print(f"Wrote {path}, with {len(piece):,} of {len(cells):,} cells.", flush=True)
        if not lacking and len(piece) < len(held):
            files.write_atomically(path, baselines.encode(piece.values()))


def _run(preset: str, work: Path, cells: Cells, backend: str, seeds: Sequence[int] | None = None) -> Folder:
    labels, instances, counts = (
        sorted(set(part)) for part in zip(*(each.key for each in cells.configurations), strict=True)
    )
    return run_campaign(
        preset,
        work,
        algorithms=labels,
        problems=instances,
        objectives=counts,
        seeds=seeds,
        backend=backend,
        tracking=False,
    ).folder


def _finished(folder: Folder, cells: Cells) -> list[Baseline]:
    """Return the baselines of those configurations whose cells are all in the folder."""
    whole = (group for group in cells.groups if not any(map(folder.lacks, Cells([group]))))
    return [_baseline(folder, cell) for cell in Cells(list(whole))]


def _baseline(folder: Folder, cell: Cell) -> Baseline:
    record = archives.read_archive(folder.path / archives.path_of("archives", cell.id))[1]
    return Baseline.of(record, folder.tables.read("history", cell.id), cell.configuration.job.history.scored)


def rerun(count: int) -> int:
    """Run cells again that are drawn from all pieces, and return how many give other scores."""
    everything = [(path.parent.name, each) for path in pieces() for each in baselines.read(path).values()]
    sample, differing, same = sorted(random.sample(everything, count), key=lambda pair: pair[0]), 0, 0
    for preset, own in itertools.groupby(sample, lambda pair: pair[0]):
        campaign = load_campaign(preset)
        described = {each.config_id: each for each in campaign.configurations}
        for _, shipped in own:
            cells = Cells([(described[shipped.config_id], [shipped.seed])])
            with tempfile.TemporaryDirectory() as work:
                (again,) = _finished(_run(preset, Path(work), cells, "serial", [shipped.seed]), cells)
            pairs = ((shipped.scores, again.scores), (shipped.history, again.history))
            if again.front == shipped.front and all(np.array_equal(*each, equal_nan=True) for each in pairs):
                same += 1
                continue
            # Another kind of processor may round the last bit in another way.
            is_close = all(np.allclose(*each, rtol=1e-9, atol=0, equal_nan=True) for each in pairs)
            differing += not is_close
            front = "the same front" if again.front == shipped.front else "another front"
            print(f"{next(iter(cells))} has {front}, and {'close' if is_close else 'other'} scores:")
            print(f"  {again.values}, but {shipped.values} with {shipped.versions}")
    print(f"Of {count} cells, drawn from {len(everything):,}, {count - differing} give their scores.")
    print(f"{same} have the same bits.")
    return differing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("presets", nargs="*", metavar="PRESET", help=f"default: {' '.join(PRESETS)}")
    parser.add_argument(
        "--algorithms", type=lambda text: text.split(","), default=[], help="only these labels"
    )
    parser.add_argument("--work", type=Path, default=Path("build/baselines"), help="where the runs are kept")
    parser.add_argument("--out", type=Path, default=PIECES, help="where the pieces are written")
    parser.add_argument("--collect", action="store_true", help="run nothing, and write what --work holds")
    parser.add_argument("--rerun", type=int, metavar="N", help="check N shipped cells")
    given = parser.parse_args()
    if given.rerun:
        sys.exit(int(rerun(given.rerun) > 0))
    for preset in given.presets or PRESETS:
        make(preset, given.algorithms, given.work, given.out, None if given.collect else "local")


if __name__ == "__main__":
    main()
