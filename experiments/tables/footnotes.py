"""What a reader must know of how a table's values came about."""

from experiments.analysis.evidence import DOMINANCE_RANK, Scores


def footnotes(scores: Scores) -> list[str]:
    if scores.indicator == DOMINANCE_RANK:
        return ["A run's dominance rank counts the other runs that weakly dominate it."]
    scored = [each for each in scores.conventions if "error" not in each]
    errors = {each["error"] for each in scores.conventions if "error" in each}
    methods = sorted({each["method"] for each in scored})
    notes = [f"{scores.indicator}: {', or '.join(methods)}."] if methods else []
    if any(each["pooled"] for each in scored):
        notes.append(
            "Where no true front is known, the pooled front of all runs stands in, once they have ended."
        )
    return notes + [f"Some runs are not scored: {error}." for error in sorted(errors)]
