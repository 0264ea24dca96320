"""The decimal mark and the order of day and month that hold in a file."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sqcopula.core.rows import spaced
from sqcopula.errors import InputError
from sqcopula.reading.cautions import note
from sqcopula.reading.columns import DATE, NUMBER, Column, Rules
from sqcopula.reading.dates import readings_by_order
from sqcopula.reading.header import tidy
from sqcopula.reading.limits import PREVIEW_ROWS
from sqcopula.reading.numbers import read_number
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw

#: From a cell's text to its meaning under each convention that can read it.
Readings = Callable[[str], Mapping[str, object]]

_FAR = 100  # The wrong mark changes a number by a factor of 1,000.
_DECIMAL_REMEDY = "Give --decimal . or --decimal ,"
_ORDER_REMEDY = "Give --date-order dmy or --date-order mdy."


@dataclass(frozen=True)
class _Evidence:
    """What a column's distinct cells say about a convention.

    Attributes
    ----------
    proofs : dict
        For each convention, the places of the cells that only this convention can read.
    unclear : list of int
        The places of the cells whose meaning depends on the convention.
    """

    proofs: dict[str, list[int]]
    unclear: list[int]

    @classmethod
    def of(cls, column: Column, readings_of: Readings) -> "_Evidence":
        proofs = defaultdict(list)
        unclear = []
        for place, cell in column.present.items():
            readings = readings_of(cell) if isinstance(cell, str) else {}
            if len(readings) == 1:
                proofs[next(iter(readings))].append(place)
            elif len(set(readings.values())) > 1:
                unclear.append(place)
        return cls(dict(proofs), unclear)

    def could_be_typing_errors(self, convention: str) -> bool:
        """Tell whether a convention rests on one cell, or on under a third of those concerned."""
        count = len(self.proofs[convention])
        return count < 2 or 2 * count < len(self.unclear)


def settle(
    raw: Raw, columns: Sequence[Column], rules: Mapping[str, Rules], options: FileOptions
) -> dict[str, Rules]:
    """Return the rules with the decimal mark and the order of dates that hold in this file.

    An option comes first, then what a column's own cells prove, and then the rules so far. Numbers
    last go by the other columns, and between commas a point is a decimal mark.
    """
    numbers = [column for column in columns if rules[column.name].kind == NUMBER]
    evidence = {column.name: _decimal_evidence(column) for column in numbers}
    in_file = {mark for its_evidence in evidence.values() for mark in its_evidence.proofs}
    settled = dict(rules)
    for column in columns:
        rule = rules[column.name]
        if rule.kind == DATE:
            settled[column.name] = replace(rule, date_order=_order(raw, column, rule, options))
        elif rule.kind == NUMBER:
            settled[column.name] = _with_mark(
                raw, column, rule, options, evidence[column.name], in_file
            )
    return settled


def _decimal_evidence(column: Column) -> _Evidence:
    evidence = _Evidence.of(column, lambda cell: getattr(column.reading(cell), "values", {}))
    if len(evidence.proofs) > 1:
        both = " but ".join(column.where(places[0]) for places in evidence.proofs.values())
        raise InputError(f"column {column.name!r} mixes decimal marks: {both}. Use one of them.")
    return evidence


def _with_mark(
    raw: Raw,
    column: Column,
    rule: Rules,
    options: FileOptions,
    evidence: _Evidence,
    in_file: set[str],
) -> Rules:
    """Return a column's rule with its decimal mark, which is None if the mark is ambiguous."""
    if options.decimal:
        return replace(rule, decimal=options.decimal, marks=".,")
    text = "".join(cell for cell in column.present.values() if isinstance(cell, str))
    marks = "".join(mark for mark in ".," if mark in text)
    candidates = in_file
    if evidence.proofs:
        candidates = set(evidence.proofs)
    elif rule.decimal and set(marks) <= set(rule.marks):
        candidates = in_file | {rule.decimal}  # If they disagree, the mark is ambiguous.
    elif not in_file and raw.commas and "," not in marks:
        candidates = {"."}
    decimal = min(candidates) if len(candidates) == 1 else None
    if decimal:
        earlier = rule.decimal if _could_hold(column, evidence, rule) else None
        conflict = _conflict(raw, column, evidence, decimal, earlier, _readings_by_mark)
        if conflict:
            raise InputError(f"{conflict}, so the decimal mark is ambiguous. {_DECIMAL_REMEDY}")
        if evidence.unclear and rule.decimal not in (None, decimal):
            note(column.name, f"was read with the decimal mark {decimal!r}, unlike the analysis's.")
    return replace(rule, decimal=decimal, marks=marks)


def _could_hold(column: Column, evidence: _Evidence, rule: Rules) -> bool:
    """Tell whether the earlier decimal mark gives any unclear cell a size like the earlier ones."""
    if not (rule.decimal and rule.largest):
        return True
    cells = (str(column.cells[place]) for place in evidence.unclear)
    return any(abs(_readings_by_mark(cell)[rule.decimal]) <= _FAR * rule.largest for cell in cells)


def _order(raw: Raw, column: Column, rule: Rules, options: FileOptions) -> str | None:
    """Return the order of day and month in a column, or None if no date depends on it."""
    evidence = _Evidence.of(column, readings_by_order)
    examples = {order: column.where(places[0]) for order, places in evidence.proofs.items()}
    if options.date_order:
        for order, example in examples.items():
            if order != options.date_order:
                raise InputError(
                    f"column {column.name!r} has {example}, which is not --date-order "
                    f"{options.date_order}."
                )
        return options.date_order
    if len(examples) > 1:
        raise InputError(
            f"column {column.name!r} mixes orders of day and month: "
            f"{' but '.join(examples.values())}. Use one of them."
        )
    chosen = next(iter(examples), rule.date_order)
    if chosen is None and evidence.unclear:
        raise InputError(
            f"column {column.name!r} has {column.where(evidence.unclear[0])}, where day and month "
            f"could be either way round. {_ORDER_REMEDY}"
        )
    if chosen:
        conflict = _conflict(raw, column, evidence, chosen, rule.date_order, readings_by_order)
        if conflict:
            raise InputError(
                f"{conflict}, so day and month could be either way round. {_ORDER_REMEDY}"
            )
        if evidence.unclear and rule.date_order not in (None, chosen):
            note(column.name, f"was read in the date order {chosen}, unlike the analysis's.")
    return chosen


def _conflict(
    raw: Raw,
    column: Column,
    evidence: _Evidence,
    chosen: str,
    earlier: str | None,
    readings_of: Readings,
) -> str | None:
    """Say why a column's unclear cells cannot safely be read by the chosen convention.

    The convention of an ``earlier`` file holds, unless the whole of this file says otherwise.
    """
    is_proven = chosen in evidence.proofs
    if not evidence.unclear or (is_proven and earlier in (None, chosen)):
        return None
    unclear = f"column {column.name!r} has {column.where(evidence.unclear[0])}"
    if is_proven and evidence.could_be_typing_errors(chosen):
        example = column.where(evidence.proofs[chosen][0])
        return (
            f"{unclear}. It also has {example}, which is mistyped or not in the analysis's format"
        )
    for name, cell, convention in _proofs_in_file(raw, readings_of):
        if convention != chosen:
            return f"{unclear}. Column {name!r} has {cell!r}, which is in another format"
    return None


def _proofs_in_file(raw: Raw, readings_of: Readings) -> Iterator[tuple[str, str, str]]:
    """Yield the column, the text and the convention of each cell that proves a convention.

    Only columns in which most cells have the form count, and only some rows of a long file.
    """
    rows = raw.cells.iloc[spaced(len(raw.cells), PREVIEW_ROWS)]
    for name, series in rows.items():
        texts = dict.fromkeys(tidy(cell) for cell in series if isinstance(cell, str))
        readings = {text: readings_of(text) for text in texts if text}
        if 2 * sum(map(bool, readings.values())) >= len(readings):
            for text, meanings in readings.items():
                if len(meanings) == 1:
                    yield str(name), text, next(iter(meanings))


def _readings_by_mark(text: str) -> Mapping[str, float]:
    reading = read_number(text)
    return reading.values if reading else {}
