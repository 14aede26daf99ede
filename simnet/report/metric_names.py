"""Helps a user who asks for a metric that a sweep does not have."""

from collections.abc import Sequence
from difflib import get_close_matches

# Words that people try, and that do not resemble the name of the metric that they mean.
_OTHER_WORDS = {"messages": "sent", "cost": "sent", "lost": "dropped", "lifetime": "death_round"}
_MOST_NAMED = 4


def suggest_metric(word: str, known: Sequence[str]) -> str:
    """Suggest the metrics that `word` may mean, or say where all of them are listed."""
    meant = _OTHER_WORDS.get(word, word)
    # The usual cutoff of 0.6 would suggest unrelated names, such as `edges` for `messages`.
    close = [name for name in known if meant and meant in name]
    close = close or get_close_matches(word, known, n=1, cutoff=0.75)
    if not close:
        return "The columns of runs.csv are the names of all metrics."
    return f"Did you mean {' or '.join(map(repr, close[:_MOST_NAMED]))}?"
