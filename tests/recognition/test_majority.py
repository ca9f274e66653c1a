import numpy as np
import pytest

from har.errors import HarError
from har.recognition.majority import majority_vote


def vote(text, **settings):
    return "".join(majority_vote(list(text), **settings))


def test_ties_keep_the_last_result():
    assert vote("AABCDD") == "AAAAAD"


def test_no_vote_spans_two_streams():
    assert vote("AAABBB", streams=[0, 0, 0, 1, 1, 1]) == "AAABBB"


def test_causal():
    text = "".join(np.random.default_rng(0).choice(list("ABC"), 40))
    assert all(vote(text[:end], size=5) == vote(text, size=5)[:end] for end in range(40))
    assert vote(text, size=1) == text


@pytest.mark.parametrize("settings", [{"size": 0}, {"streams": [0]}])
def test_bad_input(settings):
    with pytest.raises(HarError):
        vote("AB", **settings)
