"""A table of numpy columns that grows, for code that works on all its rows at once."""

from typing import Any, ClassVar, Generic

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Array, Bools, Floats, Ints, read_only


class Column(Generic[Array]):
    """Declares a column of a `ColumnTable`. On a table, the attribute is the numpy array."""

    def __init__(self, fill: float, dtype: type) -> None:
        self.fill = fill
        self.dtype = dtype

    def __set_name__(self, owner: type["ColumnTable"], name: str) -> None:
        owner.columns = {**owner.columns, name: self}
        delattr(owner, name)  # A class attribute of the same name would slow every access.

    def __get__(self, table: "ColumnTable | None", owner: type) -> Array:
        # This only tells the type checker that a table has an array under the column's name.
        raise AttributeError("only a table that has been initialised has columns")


def float_column(fill: float = 0.0) -> Column[Floats]:
    """Declare a column of numbers, whose new rows hold `fill`."""
    return Column(fill, np.float64)


def index_column() -> Column[Ints]:
    """Declare a column of indices, whose new rows hold 0."""
    return Column(0, np.intp)


def flag_column() -> Column[Bools]:
    """Declare a column of flags, whose new rows hold False."""
    return Column(0, np.bool_)


class ColumnTable:
    """A subclass declares its columns, as in `speed = float_column()`. All have `size` rows.

    Growing replaces the arrays, so do not keep a column across a call that may grow its table.
    """

    columns: ClassVar[dict[str, Column[Any]]] = {}

    def __init__(self, size: int = 0) -> None:
        self.size = size
        for name, column in self.columns.items():
            setattr(self, name, np.full(size, column.fill, column.dtype))

    def grow_to(self, size: int) -> None:
        """Add rows until there are at least `size`."""
        if size <= self.size:
            return
        for name, column in self.columns.items():
            new_rows: NDArray[Any] = np.full(size - self.size, column.fill, column.dtype)
            setattr(self, name, np.concatenate([getattr(self, name), new_rows]))
        self.size = size

    def read_row(self, index: int) -> dict[str, float]:
        return {name: getattr(self, name).item(index) for name in self.columns}

    def write_row(self, index: int, row: dict[str, float]) -> None:
        for name, value in row.items():
            getattr(self, name)[index] = value

    def show_in(self, view: "ColumnTable") -> None:
        """Make the columns of `view` read-only views of this table's, until it grows again."""
        for name in view.columns:
            setattr(view, name, read_only(getattr(self, name)))
        view.size = self.size
