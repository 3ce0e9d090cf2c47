"""Backends that call a user's problem as its entry asks: with `catch`, `evaluation_timeout`, or neither."""

import atexit
import contextlib
import math
import pickle
import sys
import time

import cloudpickle
import numpy as np
import psutil

from algorithms.evaluation.backends import Backend, EvaluationRecord, EvaluationRequest, Failure
from experiments.model.job import Job
from experiments.model.record import TIMED_OUT, outputs_of
from experiments.usercode.errors import describe
from orchestrator.isolation import launcher
from orchestrator.isolation.child_process import (
    ChildProcess,
    ProcessLost,
    flush_files,
    shared_launcher,
)
from orchestrator.isolation.context import CellContext, Context, current_context, open_context
from orchestrator.isolation.failures import CATCH_HINT, TaskError, TaskFailure
from orchestrator.isolation.launcher import Launcher
from orchestrator.isolation.programs import end_programs, programs
from problems.functions import whole_answers
from problems.jit.compiling import cpu_clock, work_clock
from problems.problem import Problem
from problems.support.arrays import Floats
from problems.support.settings import InputError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 60.0  # seconds between two tries

_inherited: list[Backend] = []  # under `minimize`, this is how the evaluation process gets the problem
_lasting_programs: list[psutil.Process] = []


def backend_of(context: Context) -> "InProcessBackend":
    """Return the context's one backend, whose evaluation process lasts from task to task."""
    if not isinstance(context.backend, InProcessBackend):
        kind = SubprocessBackend if context.job.options.needs_subprocess else InProcessBackend
        context.backend = kind(context)
    return context.backend


class _KeepingOutputs(Backend):
    """Also keeps the results that a function returns by name and that its entry does not declare."""

    def call(self, request: EvaluationRequest) -> EvaluationRecord:
        whole_answers.clear()
        record = super().call(request)
        if not whole_answers:
            return record
        count = None if self.traits.takes_one_design else len(request.x)
        return record._replace(outputs=outputs_of(whole_answers.pop(), count))


def _backend_for(job: Job, problem: Problem) -> Backend:
    return _KeepingOutputs(problem) if job.answers else Backend(problem)


class InProcessBackend(Backend):
    def __init__(self, context: Context) -> None:
        self.context, self.options = context, context.job.options
        options = self.options
        is_alone = (
            options.needs_subprocess or options.reuse or options.parallel > 1 or context.job.asynchronous
        )
        super().__init__(context.job.problem.build(), one_by_one=is_alone)
        self.prefix = ""
        """The prefix of the folders in which the outputs of evaluations are kept."""
        self._plain = _backend_for(context.job, self.problem)

    def call(self, request: EvaluationRequest) -> EvaluationRecord:
        """Evaluate a request. After a failure, pause and try again as often as `retries` allows."""
        for tries in range(1, self.options.retries + 1):
            try:
                if not (record := self._call_once(request)).has_failed:
                    return record._replace(tries=tries)
            except InputError:
                raise
            except (Exception, SystemExit):
                self.context.clean(f"{self.prefix}{request.number}", math.inf)
            time.sleep(min(_FIRST_PAUSE * 4 ** min(tries - 1, 10), _LONGEST_PAUSE))
        record = self._call_once(request)
        return record._replace(tries=self.options.retries + 1) if self.options.retries else record

    def _call_once(self, request: EvaluationRequest) -> EvaluationRecord:
        try:
            record, pid = self._call(request)
        except (Exception, SystemExit) as error:
            if len(request.x) == 1:
                error.add_note(f"The design was {self.traits.schema.in_words(request.x[0])}.")
            if not isinstance(error, InputError):
                error.add_note(CATCH_HINT)
            raise
        # A solver that fails must not find the output of the design before.
        if self.options.needs_subprocess or self.traits.schema.variables:
            self.context.clean(f"{self.prefix}{request.number}", record.seconds, pid)
        return record

    def _call(self, request: EvaluationRequest) -> tuple[EvaluationRecord, int | None]:
        """Return the record, and the id of the process that made it if that is not this one."""
        return self.context.evaluate(self._plain, request), None


class SubprocessBackend(InProcessBackend):
    """Evaluates each design in a process that can crash or be ended, and is then replaced.

    In a campaign, that process imports the code for itself. Under `minimize`, it is a fork of the caller or,
    where there is no fork, gets a copy of the problem.
    """

    _child: ChildProcess | None = None
    _launcher: Launcher | None = None

    def close(self) -> None:
        if self._child and self._launcher:
            self._child.kill()
            self._launcher.line.close()

    def _call(self, request: EvaluationRequest) -> tuple[EvaluationRecord, int | None]:
        cell = self.context if isinstance(self.context, CellContext) else None
        is_new = not (self._child and self._child.is_alive)
        child = self._child = self._start(cell) if is_new or not self._child else self._child
        memory = cell.memory() if cell and (is_new or runs_code_between_evaluations(cell)) else None
        began, limit = work_clock(), self.options.evaluation_timeout
        try:
            record, memory = child.call(_evaluate, request, memory, timeout=limit)
            self.context.restore_memory(memory)
        except TimeoutError:
            failure = Failure(f"{TIMED_OUT} of {limit:g} s")
            record = _failed(self.problem, request, failure, work_clock() - began)
        except ProcessLost as lost:
            record = _failed(self.problem, request, Failure(str(lost), lost.details), work_clock() - began)
        if record.failure and not self.options.catch:
            raise TaskError(
                TaskFailure(f"an evaluation failed: {record.failure.message}", record.failure.details)
            )
        return record, child.pid

    def _start(self, cell: CellContext | None) -> ChildProcess:
        if self._child:
            self._child.kill()
        if cell:
            (child := ChildProcess(shared_launcher())).call(open_context, cell.setup, b"")
            cell.lasting |= child.call(_note_import)
            atexit.register(child.close)
            return child
        if launcher.START_METHOD != "fork":
            problem = _pickled(self.problem)
            self._launcher = self._launcher or Launcher.start()
            (child := ChildProcess(self._launcher)).call(_receive_problem, problem)
            return child
        if not self._launcher:
            _inherited[:] = [self._plain]
            sys.stdout.flush()
            self._launcher = Launcher.fork()
            _inherited.clear()
        return ChildProcess(self._launcher)


def _pickled(problem: Problem) -> bytes:
    try:
        return cloudpickle.dumps(problem)
    except Exception as error:
        raise InputError(
            f"with catch or evaluation_timeout, the problem is sent to another process, which failed: "
            f"{describe(error)}. Define it in a file, and name that file in a campaign"
        ) from None


def _receive_problem(problem: bytes) -> None:
    _inherited[:] = [Backend(pickle.loads(problem))]
    _lasting_programs[:] = programs()


def runs_code_between_evaluations(context: Context) -> bool:
    """Return whether the user's code can change its state in other ways than by evaluating."""
    repairs = type(context.job.problem.build()).repair is not Problem.repair
    return repairs or not all(each.is_ours for each in context.job.algorithms)


def _failed(
    problem: Problem, request: EvaluationRequest, failure: Failure, seconds: float, cpu: float = 0
) -> EvaluationRecord:
    values = np.full((len(request.x), problem.objectives + problem.n_constraints), np.nan)
    return EvaluationRecord(request.x, values, seconds, cpu, failure, request.number)


def _note_import() -> set[str]:
    """Note, in the evaluation process, which programs and files its import has made. These are spared."""
    _lasting_programs[:] = programs()
    return current_context().lasting


def _evaluate(request: EvaluationRequest, memory: bytes | None) -> tuple[EvaluationRecord, bytes]:
    """Evaluate a request, in the evaluation process. Return its memory too, to outlive a later crash."""
    cell = None if _inherited else current_context()
    backend = _backend_for(cell.job, cell.job.problem.build()) if cell else _inherited[0]
    if cell and memory is not None:
        cell.restore_memory(memory)
    wall, cpu = work_clock(), cpu_clock()
    try:
        record = cell.evaluate(backend, request) if cell else backend.call(request)
    except BaseException as error:
        failure = Failure.of(error, describe(error))
        record = _failed(backend.problem, request, failure, work_clock() - wall, cpu_clock() - cpu)
    end_programs([*_lasting_programs, *filter(_is_pool_worker, programs())])
    if cell and cell.files.outputs:
        flush_files()
    if cell:
        cell.send_report()
    return record, cell.memory() if cell else b""


def _is_pool_worker(process: psutil.Process) -> bool:
    """Return whether a process belongs to a pool of multiprocessing or joblib, which is kept for reuse."""
    with contextlib.suppress(psutil.Error):
        words = process.cmdline()
        return words == psutil.Process().cmdline() or any(
            "multiprocessing" in word or "loky" in word for word in words
        )
    return False


class GuardedProblem(Problem):
    """Wraps a problem so that it behaves as under `catch` or `evaluation_timeout`: a failure is NaN."""

    def __init__(self, context: Context) -> None:
        problem = context.job.problem.build()
        vars(self).update(vars(problem), repair=problem.repair, reference_front=problem.reference_front)
        self._context, self._takes_one_design, self._solving = context, True, context.job.options

    def simulate(self, x: Floats) -> tuple[Floats, Floats]:
        records = backend_of(self._context).evaluate([EvaluationRequest(0, row[np.newaxis], 0) for row in x])
        values = np.concatenate([record.values for record in records])
        return values[:, : self.objectives], values[:, self.objectives :]
