"""The results table: another tool's answers for the instances that `exactprc export` wrote."""

import csv
import io
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from exactprc.compare.instances import RESULT_COLUMNS
from exactprc.compare.trial import Answers, Value, by_sign, is_finite, possible_causes
from exactprc.errors import InputError, suggestion
from exactprc.files import PathLike
from exactprc.formats.tables.reader import read_table
from exactprc.formats.tables.records import Record
from exactprc.limits import Limits
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.model.support import Support
from exactprc.rationals import exact_text
from exactprc.words import shorten

_KEYS = ("instance", "state")
_INSTANCE = re.compile(r"(?:.*[/\\])?(((?:search|validation)-[0-9]+)-[0-9a-f]{10})(?:\.drn)?")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.I)
_WORDS = dict.fromkeys(("true", "yes", "cause"), True) | dict.fromkeys(("false", "no", "no cause"), False)
_SAME_STUDY = "give the model, effect, constants and sampling flags that were given to `exactprc export`"


class ResultsTable:
    """A table that answers exactly the instances in `supports`, by name. Anything less or other is refused.

    A column is filled for every state or for none; min and max may also be filled for the initial state alone.
    """

    def __init__(self, path: PathLike, supports: Mapping[str, Support], limits: Limits) -> None:
        self._table = read_table(path, limits, names=_KEYS)
        self._columns = self._table.columns(_KEYS, RESULT_COLUMNS)
        self._refuse_misspelt_columns()
        self._supports = supports
        self._rows: dict[str, dict[int, Record]] = {name: {} for name in supports}
        for row in self._table.rows:
            self._add(row)
        self._refuse_missing_instances()
        cells = [(state, row) for rows in self._rows.values() for state, row in rows.items()]
        filled = {(name, state == INITIAL) for state, row in cells for name in RESULT_COLUMNS if self._cell(row, name)}
        self._everywhere = {name for name in RESULT_COLUMNS if (name, False) in filled}
        self._at_start = {name for name in ("min", "max") if (name, True) in filled} | self._everywhere - {"q", "cause"}
        if not self._everywhere | self._at_start:
            raise InputError(f"{path} holds no result: fill in at least one of {', '.join(RESULT_COLUMNS)}")
        self._answers = {name: self._read(name) for name in supports}

    def answers(self, instance: str, ties: frozenset[int]) -> Answers:
        """What the table says about an instance.

        Without a column of verdicts they follow from min and q, but not at exact `ties` that the engine saw.
        """
        given = self._answers[instance]
        if "cause" in self._everywhere or not self.has_verdicts:
            return given
        verdicts = {}
        for state in possible_causes(self._supports[instance]):
            own = given.min[state]
            if not is_finite(own) or own <= 0:
                verdicts[state] = False if is_finite(own) else None
            elif not (own == given.q[state] and state in ties):
                verdicts[state] = by_sign(own, given.q[state])
        return given._replace(cause=verdicts)

    def risks_at_start(self, instance: str) -> list[Value]:
        """Those of min and max that are given for the initial state."""
        given = self._answers[instance]
        return [column[INITIAL] for column in (given.min, given.max) if INITIAL in column]

    def gaps(self) -> list[str]:
        """What the table leaves out."""
        found = []
        for name in ("min", "max", "q"):
            if name not in self._everywhere:
                found.append(f"{name}{' beyond the initial state' if name in self._at_start else ''}: not in the table")
        if not self.has_verdicts:
            found.append("verdicts: the table needs the column cause, or both min and q")
        return found

    @property
    def has_verdicts(self) -> bool:
        return "cause" in self._everywhere or {"min", "q"} <= self._everywhere

    def _refuse_misspelt_columns(self) -> None:
        absent = [name for name in RESULT_COLUMNS if name not in self._columns]
        for position, cell in enumerate(self._table.header):
            if position not in self._columns.values() and (hint := suggestion(cell, absent)):
                raise InputError(f"{self._table.path}: the column '{shorten(cell)}' would be ignored{hint}")

    def _add(self, row: Record) -> None:
        place, text = self._table.place(row), self._cell(row, "instance")
        match = _INSTANCE.fullmatch(text.lower())
        if not match:
            example = next(iter(self._supports))
            raise InputError(f"{place}: '{shorten(text)}' is not the name of an exported instance, such as {example}")
        name = match[1]
        if name not in self._supports:
            ours = [other for other in self._supports if other.startswith(f"{match[2]}-")]
            reason = f"here that sample is {ours[0]}" if ours else "this study has no such sample"
            raise InputError(f"{place}: {shorten(name)} is for other samples ({reason}); {_SAME_STUDY}")
        states, number = self._supports[name].states, self._table.number(row, self._columns["state"])
        if number == len(states) and not self._supports[name].is_effect.any():
            return  # the state that the export adds to bear the label
        if number.denominator != 1 or not 0 <= number < len(states):
            shown = shorten(self._cell(row, "state"))
            raise InputError(f"{place}: {name} has the states 0 to {len(states) - 1}, not {shown}")
        first = self._rows[name].setdefault(states[int(number)], row)
        if first is not row:
            raise InputError(f"{place}: state {number} of {name} is on line {first.line} already")

    def _refuse_missing_instances(self) -> None:
        if missing := [name for name, rows in self._rows.items() if not rows]:
            only_fresh = missing == [name for name in self._rows if name.startswith("validation")]
            raise InputError(
                f"{self._table.path} has no row for {len(missing):,} of {len(self._rows):,} instances, first "
                f"{missing[0]}; {'add them, or leave them out with --validation 0' if only_fresh else _SAME_STUDY}"
            )

    def _read(self, instance: str) -> Answers:
        support, rows = self._supports[instance], self._rows[instance]
        others = possible_causes(support)

        def risks(name: str) -> dict[int, Value]:
            states = ([INITIAL] if name in self._at_start else []) + (others if name in self._everywhere else [])
            states += [state for state in sorted(rows) if support.is_effect[state] and self._cell(rows[state], name)]
            return {state: self._value(self._filled(instance, state, name), name) for state in states}

        least = risks("min")
        # Algorithm 2 needs no q where the least risk is 0.
        idle = {state for state, risk in least.items() if not risk > 0 and not self._cell(rows[state], "q")}
        asked = [state for state in others if state not in idle] if "q" in self._everywhere else []
        judged = others if "cause" in self._everywhere else []
        return Answers(
            least,
            risks("max"),
            {state: self._value(self._filled(instance, state, "q"), "q") for state in asked},
            {state: self._verdict(self._filled(instance, state, "cause")) for state in judged},
        )

    def _filled(self, instance: str, state: int, column: str) -> Record:
        row = self._rows[instance].get(state)
        if row is None:
            number = self._supports[instance].states.index(state)
            raise InputError(f"{self._table.path} has no row for state {number} of {instance}; is it cut off?")
        if not self._cell(row, column):
            raise InputError(
                f"{self._table.place(row)}: the cell in column '{column}' is empty, but other rows have one; "
                "write nan where the engine gave no answer"
            )
        return row

    def _value(self, row: Record, column: str) -> Value:
        text = self._cell(row, column)
        return float(text) if _NOT_FINITE.fullmatch(text) else self._table.number(row, self._columns[column])

    def _verdict(self, row: Record) -> bool | None:
        text = self._cell(row, "cause")
        if text.lower() in _WORDS or text.lower() == "nan":
            return _WORDS.get(text.lower())
        if match := re.fullmatch(r"(\+?1|-1|0)(?:[.,]0+)?", text):
            return int(match[1]) == 1
        raise InputError(f"{self._table.place(row)}, column 'cause': write true or false, not '{shorten(text)}'")

    def _cell(self, row: Record, column: str) -> str:
        return row.cells[self._columns[column]] if column in self._columns else ""


def table_text(model: ParametricMDP, instance: str, support: Support, answers: Answers) -> str:
    """The results table of one instance, with each double written out in full."""
    if len(answers.cause) < len(possible_causes(support)):
        answers = answers._replace(cause={})  # they follow from min and q again
    stream = io.StringIO()
    table = csv.writer(stream, lineterminator="\n")
    table.writerow([*_KEYS, "name", *RESULT_COLUMNS])
    for number, state in enumerate(support.states):
        cells = [_cell_text(column[state]) if state in column else "" for column in answers]
        table.writerow([instance, number, model.state_name(state), *cells])
    return stream.getvalue()


def _cell_text(value: Value | bool | None) -> str:
    if value is None or isinstance(value, bool):
        return "nan" if value is None else str(value).lower()
    return exact_text(value) if isinstance(value, Fraction) else str(Decimal(value))
