import signal
from pathlib import Path

from support.small_study import RUN


def test_interrupted_by_every_signal_and_resumed(study, spawn, until, done, family, bits, run):
    expected = study()
    for number, placement in ((signal.SIGKILL, ()), (signal.SIGTERM, ()), (signal.SIGINT, ("--serial",))):
        before, child = done(), spawn(*RUN, "out", *placement, slice=0.1)
        kin = family(child.pid)
        until(
            lambda: (
                done() > before
                and kin.living() is not None
                and list(Path("out").glob("checkpoints/*.pickle"))
            )
        )
        child.send_signal(number)
        assert child.wait() == (-9 if number == signal.SIGKILL else 130), child.said()
        assert "Traceback" not in child.said()
        if number != signal.SIGKILL:
            until(lambda: not kin.living(), 20)
    assert "resuming from its checkpoint" in child.said()
    run("study.yaml", "--out", "out")
    assert bits("out") == expected
    assert not list(Path("out").glob("checkpoints/*"))
