import pytest

from problems.support.durations import seconds_in


@pytest.mark.parametrize(("text", "seconds"), [("1h 30min", 5400), ("1:30:00", 5400), ("2 Days", 172_800)])
def test_a_campaign_and_slurm_read_the_same_forms(text, seconds):
    assert seconds_in(text) == seconds_in(text, like_slurm=True) == seconds


@pytest.mark.parametrize("text", ["1:30", "1-12", "1:75:00", "3 months"])
def test_a_campaign_refuses_what_is_ambiguous(text):
    assert seconds_in(text) is None
