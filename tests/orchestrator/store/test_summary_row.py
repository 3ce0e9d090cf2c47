import json
import pickle

from hypothesis import given
from hypothesis import strategies as st

from orchestrator.store.summary_row import Row

COUNTS, REALS = st.none() | st.integers(0, 2**63 - 1), st.none() | st.floats(allow_nan=False)


@given(
    st.fixed_dictionaries({"seed": COUNTS, "points": COUNTS, "seconds": REALS, "hv": REALS, "igd_2": REALS})
)
def test_a_row_gives_back_what_it_was_made_of(numbers):
    texts = {
        "cell_id": "a" * 20,
        "status": "done",
        "front": "0f" * 10,
        "stamp": "7:1700000000000000001",
        "kept": "",
    }
    values = numbers | texts | {"conventions": json.dumps({"hv": {}, "igd_2": {}}), "gd": None, "error": None}
    row = pickle.loads(pickle.dumps(Row.of_columns(values)))
    assert {key: row[key] for key in values} == values
