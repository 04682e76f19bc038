"""A term packs an epoch and a manager's id into the integer that the messages carry."""

from intersection_manager.protocol.terms import (
    MANAGER_IDS,
    NO_TERM,
    epoch_of,
    is_same_manager,
    make_term,
    manager_id_of,
)


def test_a_term_is_packed_as_other_releases_expect():
    term = make_term(3, 7)
    assert term == 3 * 2**32 + 7
    assert (epoch_of(term), manager_id_of(term)) == (3, 7)


def test_a_later_epoch_is_higher_whoever_begins_it():
    assert NO_TERM < make_term(1, 0) < make_term(1, MANAGER_IDS - 1) < make_term(2, 0)


def test_a_manager_is_recognised_across_epochs():
    assert is_same_manager(make_term(1, 7), make_term(5, 7))
    assert not is_same_manager(make_term(5, 7), make_term(5, 8))
