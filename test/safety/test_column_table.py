"""A column table keeps its rows as it grows."""

import math

import pytest

from intersection_manager.safety.column_table import ColumnTable, flag_column, float_column


class Speeds(ColumnTable):
    limit = float_column(math.inf)


class Robots(Speeds):
    moving = flag_column()


def test_growing_keeps_the_rows_and_fills_the_new_ones():
    table = Robots(1)
    table.write_row(0, {"limit": 2.0, "moving": True})
    table.grow_to(2)
    table.grow_to(1)
    assert table.read_row(0) == {"limit": 2.0, "moving": True}
    assert table.read_row(1) == {"limit": math.inf, "moving": False}


def test_a_view_follows_its_table_and_cannot_be_written():
    table = Robots(1)
    view = Speeds()
    table.show_in(view)
    table.limit[0] = 3.0
    assert view.read_row(0) == {"limit": 3.0}
    with pytest.raises(ValueError, match="read-only"):
        view.limit[0] = 4.0
