"""Policy tables: a column for each variable, and one named `action`."""

from collections.abc import Iterable
from functools import lru_cache

from exactprc.errors import InputError, suggestion
from exactprc.files import PathLike
from exactprc.formats.policies.rules import Rule
from exactprc.formats.tables.reader import Sheet, table_in
from exactprc.formats.tables.records import Record, csv_text, inert, split_rows
from exactprc.language.names import unescaped
from exactprc.limits import Limits
from exactprc.model.parametric import ParametricMDP, Value, Variable, value_text
from exactprc.model.transformers import COUNTER
from exactprc.words import shorten, unused_name

# Spreadsheets translate the truth values that they recognise.
_TRUTH = {
    **dict.fromkeys(["true", "1", "wahr", "vrai", "verdadero", "vero", "waar"], True),
    **dict.fromkeys(["false", "0", "falsch", "faux", "falso", "onwaar"], False),
}


def table_rules(text: str, path: PathLike, model: ParametricMDP, limits: Limits) -> list[Rule]:
    """The step counter needs no column: a row without one holds at every step."""
    counter, action = model.source.counter, _action_column(model)
    variables = [each for each in model.variables if each.name != counter]
    names = [each.name for each in variables]
    table = table_in(text, path, limits, names=[*names, action], aliases=_other_spellings(model))
    columns = table.columns([*names, action], [counter or COUNTER])
    if not counter and COUNTER in columns and COUNTER not in names:
        raise InputError(f"{path} has a column '{COUNTER}', but steps are counted only if the effect has a step bound")
    rules = []
    for row in table.rows:
        values = tuple(_value(table, row, columns[each.name], each) for each in variables)
        has_step = counter in columns and row.cells[columns[counter]]
        step = _whole(table, row, columns[counter]) if has_step else None
        if not (name := row.cells[columns[action]]):
            raise InputError(f"{table.place(row)}: the action is empty; a choice without a name is #1, #2 and so on")
        rules.append(Rule(table.place(row), values, name, step))
    return rules


def table_text(model: ParametricMDP, choices: Iterable[tuple[int, int]]) -> str:
    """A row for each (state, position of a choice), in the order of the variables' values."""
    rows = [[*(each.name for each in model.variables), _action_column(model)]]
    for values, position, state in sorted((model.valuations[state], at, state) for state, at in choices):
        rows.append([*map(value_text, values), _choice_cell(model, state, position)])
    return csv_text(rows)


def _choice_cell(model: ParametricMDP, state: int, position: int) -> str:
    """The choice's name, or its position if the name would read back as another or as none."""
    name = model.choice_name(state, position)
    others = {choice.action for at, choice in enumerate(model.choices[state]) if at != position}
    return name if _reads_back(name) and inert(name) not in others else f"#{position + 1}"


@lru_cache
def _reads_back(name: str) -> bool:
    return name.isprintable() and next(split_rows(csv_text([[name]]), ",")).cells == (inert(name),)


def _other_spellings(model: ParametricMDP) -> dict[str, str]:
    """A cell of the header needs no backticks or escapes."""
    names = [each.name for each in model.variables]
    plain = {text: name for name in names for text in (unescaped(name), unescaped(name).replace("`", ""))}
    return {text: name for text, name in plain.items() if text not in names} | dict(model.vocabulary.aliases)


def _value(table: Sheet, row: Record, column: int, variable: Variable) -> Value:
    cell, example = row.cells[column], variable.domain[0]
    if isinstance(example, str):
        return cell if cell in variable.domain else next((w for w in variable.domain if inert(str(w)) == cell), cell)
    if not isinstance(example, bool):
        return _whole(table, row, column)
    if (truth := _TRUTH.get(cell.strip("'").casefold())) is None:
        near = suggestion(cell, ["true", "false"])
        raise InputError(f"{table.place(row)}, column '{variable.name}': '{shorten(cell)}' is not true or false{near}")
    return truth


def _whole(table: Sheet, row: Record, column: int) -> int:
    number = table.number(row, column)
    if number.denominator != 1 or abs(number) >= 10**99:
        cell, name = shorten(row.cells[column]), shorten(table.header[column])
        raise InputError(f"{table.place(row)}, column '{name}': '{cell}' is not a possible whole number")
    return int(number)


def _action_column(model: ParametricMDP) -> str:
    return unused_name("action", dict(model.variables).__contains__)
