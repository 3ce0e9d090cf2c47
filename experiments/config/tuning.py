"""Reads a campaign for `tune`, and makes from it the campaigns of the races and of the test."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from experiments.config import values, yaml_tree
from experiments.config.algorithm_entries import Entry
from experiments.config.campaign import Campaign, CampaignFile
from experiments.config.problem_entries import Instance
from experiments.config.schema import read_names
from experiments.config.sweeps import Point
from experiments.config.yaml_tree import LocatedError, Map, Node, Seq, Text, placed
from experiments.model.cells import Configuration
from problems.registry import members
from problems.schema import Variable
from problems.support.settings import InputError, fold, match_name
from problems.support.unused import warn_unused

DEFAULT, TUNED = "default", "tuned"
MAX_SETTINGS = 50

_TEST_SEEDS = 21  # unless the campaign has its own
_MOST_CHECKED = 100  # values of a choice

log = logging.getLogger("manyfront")


class Tuning:
    """One algorithm's ranges, and a campaign's instances, split into those for the races and the test."""

    def __init__(self, file: CampaignFile, test: Sequence[str], algorithm: str | None) -> None:
        self.file, self.entry = file, _entry_to_tune(file, algorithm)
        self.ranges = _ranges_of(self.entry)
        problems = list(filter(self.entry.runs_on, file.problems))
        self.entry = replace(self.entry, only_problems=())
        self.test = _named(problems, test)
        held_out = {each.id for each in self.test}
        self.training = [each for each in problems if each.id not in held_out]
        if not self.training:
            raise InputError("--test: it names all of the campaign's problems; leave at least one to tune on")
        self.file.configurations([self.entry], self.test, ())
        self._defaults = self._configured({}, self.training)
        self._check_ranges()

    def _check_ranges(self) -> None:
        """Refuse a range whose ends or choices the algorithm does not take."""
        for each in self.ranges:
            for value in each.values[:_MOST_CHECKED]:
                self._configured({each.name: value}, self.training[:1])

    def _with(self, settings: Mapping[str, Any]) -> Entry:
        where = (self.entry.ranges or self.entry.origin).where
        nodes: dict[str, Node] = {name: _text(value, where) for name, value in settings.items()}
        label = Point(swept=dict(settings)).label(self.entry.label)
        return replace(self.entry, nodes=self.entry.nodes | nodes, label=label)

    def _configured(self, settings: Mapping[str, Any], problems: list[Instance]) -> list[Configuration]:
        # As added ones, they stay in the tables when the next round has other candidates.
        found = self.file.configurations([self._with(settings)], problems, ())
        return [replace(each, added=True, remark="") for each in found]

    def trials(self, settings: Mapping[str, Any]) -> list[Configuration]:
        """Return a candidate's configuration on each instance, or none if the algorithm refuses it."""
        try:
            return self._configured(settings, self.training)
        except InputError as error:
            log.warning(f"A candidate counts as the worst, since it cannot run: {error}")
            return []

    def round(self, trials: list[Configuration]) -> Campaign:
        """Return the campaign that runs these trials. Its grid has every instance, so none is dropped."""
        grid = {each.key: each for each in (*self._defaults, *trials)}
        text = self._text(self.training, [self._node({}, self.entry.label)])
        own = replace(self.file.campaign(trials), name=f"{self.file.name}-trials", text=text, seeds=[])
        return replace(own, whole_grid=list(grid.values()))

    def comparison(self, settings: Mapping[str, Any]) -> Campaign:
        """Return the campaign of the default and the tuned settings, on the test problems."""
        both = {DEFAULT: dict[str, Any](), TUNED: settings}
        entries = [replace(self._with(own), label=label, has_label=True) for label, own in both.items()]
        seeds = self.file.seeds if "seeds" in self.file.grid else list(range(1, _TEST_SEEDS + 1))
        campaign = self.file.campaign(self.file.configurations(entries, self.test, seeds))
        text = self._text(self.test, [self._node(own, label) for label, own in both.items()])
        return replace(campaign, text=text, seeds=seeds)

    def _node(self, settings: Mapping[str, Any], label: str) -> Node:
        """Return the algorithm's entry as it was typed, with these settings in place of its ranges."""
        entry = self.entry
        assert entry.typed is not None
        name, keys = values.entry(entry.typed, "algorithm")
        gone = [entry.ranges, *(entry.nodes.get(each) for each in settings)]
        kept = {
            key: item
            for key, item in keys.items()
            if fold(key) not in ("label", "problems") and not any(item is each for each in gone)
        }
        new = {Text(key): _text(value, "") for key, value in {"label": label, **settings}.items()}
        return Map({Text("name"): name, **kept, **new})

    def _text(self, problems: list[Instance], algorithms: list[Node]) -> str:
        entries = {id(each.entry): each.entry for each in problems if each.entry is not None}
        own: dict[str, Node] = {"algorithms": Seq(algorithms), "problems": Seq(entries.values())}
        grid = {"name": _text(self.file.name, "")} | self.file.grid | own
        grid.setdefault("seeds", Text(_TEST_SEEDS))
        return yaml_tree.dump(Map((Text(key), item) for key, item in grid.items()))


def _text(value: Any, where: str) -> Text:
    text = placed(Text("null" if value is None else value), where)
    text.quoted = isinstance(value, str)
    return text


def _entry_to_tune(file: CampaignFile, label: str | None) -> Entry:
    algorithms = file.algorithms()
    if not (found := {each.label: each for each in algorithms if each.ranges is not None}):
        example = "{name: moead, tune: {neighbors: {integer: [3, 50]}}}"
        raise LocatedError(file.grid["algorithms"], f"no algorithm has the key `tune`, as in {example}")
    if label is None and sum(each.ranges is not None for each in algorithms) > 1:
        raise InputError(
            f"several algorithms have `tune`; choose one by its label with --algorithm: {', '.join(found)}"
        )
    entry = found[match_name("algorithm with `tune`", label, found)] if label else next(iter(found.values()))
    others = {
        f"The algorithm {each.group or each.label}": not label for each in algorithms if each is not entry
    }
    warn_unused(others, "it has no `tune`")
    return entry


def _ranges_of(entry: Entry) -> list[Variable]:
    assert entry.ranges is not None
    given = values.keyed(entry.ranges, "setting", entry.kind.model_fields, entry.kind.aliases)
    if not 1 <= len(given) <= MAX_SETTINGS:
        raise LocatedError(entry.ranges, f"tune: got {len(given)} settings; allowed: 1 to {MAX_SETTINGS}")
    named = Map((placed(Text(name), node.where), node) for name, node in given.items())
    ranges = [Variable.of(name, own) for name, own in read_names("variables", named).items()]
    for each in ranges:
        annotation = entry.kind.model_fields[each.name].annotation
        if each.kind in ("real", "log") and annotation in (int, int | None):
            kind = "integer" if each.kind == "real" else "log_integer"
            raise LocatedError(
                given[each.name], f"{each.name} is a whole number; write {{{kind}: [low, high]}}"
            )
    return ranges


def _named(problems: list[Instance], names: Sequence[str]) -> list[Instance]:
    """Return the instances of the problems with these labels or names, at every M."""
    known = dict.fromkeys(name for each in problems for name in (each.label, each.ref.label))
    wanted = {
        match_name("problem of this campaign", each, known)
        for name in names
        for each in ([name] if name in known else members(name))
    }
    if not wanted:
        raise InputError("--test: name at least one problem, which the tuner will not see")
    entries = [each.entry for each in problems if {each.label, each.ref.label} & wanted]
    return [each for each in problems if any(each.entry is own for own in entries)]
