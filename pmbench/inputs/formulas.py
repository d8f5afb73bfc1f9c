"""Formulas that a program wrote into a workbook without their values."""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from pmbench.inputs.cells import DAY_ZERO, Formula, Grid, StoredNumber, cell_text
from pmbench.inputs.errors import InputError

_LONGEST = 200
_ARITHMETIC = re.compile(r"=(?:[-+*/(). $\d]|[A-Z]{1,3}\$?\d)+")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def position(reference: str) -> tuple[int, int]:
    """The row, from 1, and the column, from 0, of a `reference` such as 'B7'."""
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column - 1


def formula_fault(formula: Formula) -> str:
    """Why `formula` cannot be read, and what to do about it."""
    fault = (
        f"the formula {'' if formula == '=' else repr(str(formula)) + ' '}has no stored value; "
        "open the file in a spreadsheet and save it again"
    )
    if _ARITHMETIC.fullmatch(formula):
        fault += ", or, for plain arithmetic, set the option 'formulas' to 'compute'"
    return fault


def refuse_formulas(cells: Sequence[str], row_numbers: Sequence[int]) -> None:
    """Refuse the first of `cells` that is a formula, naming its row among `row_numbers`."""
    if Formula not in set(map(type, cells)):  # the quick way, for a long column
        return
    for cell, number in zip(cells, row_numbers, strict=True):
        if isinstance(cell, Formula):
            raise InputError(f"row {number}: {formula_fault(cell)}")


def compute_formulas(grid: Grid) -> None:
    """Work out the formulas of `grid` that only add, subtract, multiply and divide."""
    for row in grid.rows.values():
        for column, cell in enumerate(row):
            if isinstance(cell, Formula):
                with suppress(ValueError, SyntaxError, ArithmeticError, RecursionError):
                    _value(grid, row, column)


def _value(grid: Grid, row: list[str], column: int) -> float:
    cell = row[column] if column < len(row) else ""
    if isinstance(cell, Formula):
        if len(cell) > _LONGEST or not _ARITHMETIC.fullmatch(cell):
            raise ValueError(cell)
        row[column] = Formula(f"{cell}…")  # so that a circle of references ends here
        try:
            tree = ast.parse(cell[1:].replace("$", "").strip(), mode="eval")
            cell = cell_text(_evaluated(grid, tree.body))
        finally:
            row[column] = cell
    if isinstance(cell, StoredNumber) or not cell:
        return float(cell or 0)
    return (datetime.fromisoformat(cell).replace(tzinfo=None) - DAY_ZERO) / timedelta(1)


def _evaluated(grid: Grid, node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=reference):
            row, column = position(reference)
            return _value(grid, grid.rows.get(row, []), column)
        case ast.UnaryOp(op=sign, operand=operand):
            return _evaluated(grid, operand) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluated(grid, left), _evaluated(grid, right))
    raise ValueError(node)
