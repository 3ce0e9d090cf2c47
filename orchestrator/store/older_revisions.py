"""Decides what becomes of results of an older revision when their campaign is run again.

They keep their places as long as nothing has to be added to them, so an upgrade alone reruns nothing.
"""

import json
from dataclasses import replace

from experiments.config.campaign import Campaign
from experiments.model.cells import Configuration, cell_id
from orchestrator.store.folder import Folder
from problems.support.text import plural


def with_older_results(
    campaign: Campaign, folder: Folder, shard: tuple[int, int], refresh: bool, accepts_baselines: bool
) -> tuple[Campaign, list[str]]:
    """Return the campaign to run in this folder, and the messages to show first."""
    older = _older_counterparts(campaign.whole_grid, folder)
    if not older:
        return campaign, []
    kept = {each.key: with_ids_of(older[each.key], each) for each in campaign.whole_grid if each.key in older}
    lacking = {
        cell.configuration.config_id
        for cell in campaign.replacing(kept).cells(shard)
        if folder.lacks(cell, accepts_baseline=accepts_baselines)
    }
    redone = {
        each.key
        for each in campaign.configurations
        if each.key in kept and (refresh or kept[each.key].config_id in lacking)
    }
    # All algorithms on one instance must be measured on the same revision of its problem.
    renewed = {each.key[1:] for each in campaign.configurations if each.key not in kept or each.key in redone}
    redone |= {key for key, old in older.items() if old.problem in old.outdated and key[1:] in renewed}
    again = {
        each.key: replace(each, seeds=tuple(dict.fromkeys((*each.seeds, *older[each.key].seeds))))
        for each in campaign.whole_grid
        if each.key in redone
    }
    chosen = [each.key for each in campaign.configurations if each.key in older]
    reason = "as --refresh asks" if refresh else "since one entry of a table never mixes two revisions"
    fates = {
        True: f"are run again, {reason}. The old archives stay",
        False: "stay in the tables; --refresh runs them again",
    }
    olds = {is_redone: [older[key] for key in chosen if (key in redone) == is_redone] for is_redone in fates}
    notes = [f"{_counted(olds[key], folder)} {fate}." for key, fate in fates.items() if olds[key]]
    return campaign.replacing(kept | again), notes


def _older_counterparts(
    grid: list[Configuration], folder: Folder
) -> dict[tuple[str, str, int], Configuration]:
    """Return, by key, the configuration of an older revision that the same entry gave, if it has results."""
    done = {row["config_id"] for row in folder.summary.rows.values() if row["status"] == "done"}
    olds = [each for each in folder.plan.current() if each.outdated and each.config_id in done]
    # After a new default, an entry that leaves it out keeps its base id, and any other its settings.
    by_base_id = {each.base_id or each.config_id: each for each in olds}
    by_settings = {_settings_text(each): each for each in olds}
    started = done & {each.config_id for each in folder.plan.current()}
    counterparts = {}
    for each in grid if olds else ():
        old = by_settings.get(_settings_text(each)) or by_base_id.get(each.base_id or each.config_id)
        if old and each.config_id not in started and _honors_what_was_typed(old, each):
            counterparts[each.key] = old
    return counterparts


def _settings_text(each: Configuration) -> str:
    return json.dumps(each.settings, sort_keys=True)


def _honors_what_was_typed(old: Configuration, new: Configuration) -> bool:
    refs = {"algorithm": new.job.algorithms[0], "problem": new.job.problem}
    return all(
        old.settings[part].get(key) == new.settings[part].get(key)
        for part, ref in refs.items()
        for key in json.loads(ref.settings)
    )


def with_ids_of(old: Configuration, new: Configuration) -> Configuration:
    facts = ("config_id", "base_id", "revisions", "problem_id", "settings", "population", "variables")
    return replace(new, **{name: getattr(old, name) for name in facts})


def _counted(olds: list[Configuration], folder: Folder) -> str:
    cells = {
        cell_id(each.config_id, seed) for each in olds for seed in each.seeds
    } & folder.summary.rows.keys()
    names = sorted(
        {f"{name} at revision {number}" for each in olds for name, number in each.outdated.items()}
    )
    return f"{plural(len(cells), 'cell')} of older code ({', '.join(names)})"
