import pytest

from har.errors import HarError
from har.hmm.dictionary import Chain, state_names
from har.hmm.topologies import TOPOLOGIES, cyclic, motion_units, topology

NAMES = list(motion_units())
CSL19 = NAMES[: NAMES.index("Walking")]
UMS9 = [*NAMES[NAMES.index("Walking") : NAMES.index("walking")]]


def n_units(name, classes):
    return len(state_names(topology(name, classes).values()))


def test_unit_counts_follow_the_thesis():
    # Table 5.7 has 86 states. Table 5.17 has 84 and 60, which fits one-state transitions.
    assert [n_units(name, CSL19) for name in TOPOLOGIES] == [20, 120, 86, 60 + 2]
    # Table 5.6 has 39 states, without the two fillers of each of the four gaits.
    assert [n_units(name, UMS9) for name in TOPOLOGIES] == [9, 54, 39 + 8, 41]


def test_the_partition_shares_states_within_a_class_only():
    chains = topology("partition", CSL19)
    assert sum(len(set(chain.states)) for chain in chains.values()) == 86
    assert chains["walk"].states == chains["walk"].states[:5] * 3


def test_unlisted_classes_get_private_states():
    chains = topology("motion-units", ["a", "b"], n_states=2, units={"a": "x"})
    assert (chains["a"].states, chains["b"].states) == (("x",), ("b-1", "b-2"))


def test_only_gaits_become_cyclic():
    chains = cyclic(motion_units())
    assert [chains[name].loop for name in ("walk", "Walking", "Jumping")] == [(0, 4), (1, 5), None]


@pytest.mark.parametrize("text", ["", "( a", "a )2", "( a )+", "( ( a b )2 )2", "(a b)2", "( a )"])
def test_a_malformed_chain_is_refused(text):
    with pytest.raises(HarError):
        Chain.parse(text)
