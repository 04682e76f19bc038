"""Orders that were given to a manager are told apart from those that it has inherited."""

from intersection_manager.fleet.operator_state import GivenOrder, OperatorState, OrderKind


def test_a_new_run_keeps_only_the_orders_that_were_given_here():
    operator = OperatorState()
    operator.stopped = True
    operator.held = {"inherited", "given"}
    operator.manual = {"inherited", "given"}
    operator.note(GivenOrder(OrderKind.HOLD, "given"))
    operator.drop_inherited_orders()
    assert (operator.stopped, operator.held, operator.manual) == (False, {"given"}, {"given"})


def test_an_addition_outlasts_an_adopted_journal_but_not_a_removal():
    operator = OperatorState()
    operator.note(GivenOrder(OrderKind.ADD, "a"))
    operator.forget_given_orders()
    assert operator.added == {"a"} and not operator.was_given(OrderKind.ADD, "a")
    operator.note(GivenOrder(OrderKind.REMOVE, "a"))
    assert operator.added == set()
