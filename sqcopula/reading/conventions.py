"""Inferring two conventions of each column: the decimal mark, and the order of day and month."""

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

#: A function that parses a cell's text into a mapping from convention to value. A convention is a
#: decimal mark or a date order. Conventions that make the text invalid are omitted.
Readings = Callable[[str], Mapping[str, object]]

# The largest plausible ratio of a value in a new file to the column's maximum in the analysed file.
# A larger ratio suggests the wrong decimal mark, which scales a number such as 1,234 by 1,000.
_MAX_SIZE_RATIO = 100
_DECIMAL_REMEDY = "Give --decimal . or --decimal ,"
_ORDER_REMEDY = "Give --date-order dmy or --date-order mdy."


@dataclass(frozen=True)
class _Evidence:
    """The evidence that a column's cells give about its convention (decimal mark or date order).

    Attributes
    ----------
    proofs : dict
        For each convention, the indices of the distinct cells that are valid only under that
        convention. For example, 31/01/2024 proves that the day comes first.
    unclear : list of int
        The indices of the distinct cells whose value depends on the convention, such as 01/02/2024.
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
        """Tell whether the cells that support ``convention`` are few enough to be typing errors.

        A cell supports a convention if it is valid under that convention only. Return True if there
        is only one supporting cell, or if ambiguous cells are more than twice as numerous.
        """
        count = len(self.proofs[convention])
        return count < 2 or 2 * count < len(self.unclear)


def settle(
    raw: Raw, columns: Sequence[Column], rules: Mapping[str, Rules], options: FileOptions
) -> dict[str, Rules]:
    """Return ``rules`` with the decimal mark or the date order of each column filled in.

    A user's option takes precedence, then the evidence of the column's own cells, and then the
    convention already in ``rules``. Failing these, the decimal mark is taken from the other numeric
    columns, or is a point if the file is comma-separated.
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
        # If this file's other columns contradict the analysed file, the mark is ambiguous.
        candidates = in_file | {rule.decimal}
    elif not in_file and raw.commas and "," not in marks:
        candidates = {"."}
    decimal = min(candidates) if len(candidates) == 1 else None
    if decimal:
        earlier = rule.decimal if _earlier_mark_is_plausible(column, evidence, rule) else None
        conflict = _conflict(raw, column, evidence, decimal, earlier, _readings_by_mark)
        if conflict:
            raise InputError(f"{conflict}, so the decimal mark is ambiguous. {_DECIMAL_REMEDY}")
        if evidence.unclear and rule.decimal not in (None, decimal):
            note(
                column.name, f"was read with the decimal mark {decimal!r}, unlike in the analysis."
            )
    return replace(rule, decimal=decimal, marks=marks)


def _earlier_mark_is_plausible(column: Column, evidence: _Evidence, rule: Rules) -> bool:
    """Tell whether the analysed file's decimal mark is plausible for this column of a new file.

    The mark is plausible if, with that mark, at least one ambiguous cell is no larger than
    `_MAX_SIZE_RATIO` times the column's largest absolute value in the analysed file.
    """
    if not (rule.decimal and rule.largest):
        return True
    cells = (str(column.cells[place]) for place in evidence.unclear)
    return any(
        abs(_readings_by_mark(cell)[rule.decimal]) <= _MAX_SIZE_RATIO * rule.largest
        for cell in cells
    )


def _order(raw: Raw, column: Column, rule: Rules, options: FileOptions) -> str | None:
    """Return a column's date order, "dmy" or "mdy", or None if no date depends on the order."""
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
            note(column.name, f"was read in the date order {chosen}, unlike in the analysis.")
    return chosen


def _conflict(
    raw: Raw,
    column: Column,
    evidence: _Evidence,
    chosen: str,
    earlier: str | None,
    readings_of: Readings,
) -> str | None:
    """Return a message if the file casts doubt on the ``chosen`` convention, or else None.

    ``earlier`` is the analysed file's convention. There is no doubt if the column has no ambiguous
    cells, or if its cells prove ``chosen`` and ``earlier`` does not disagree. Otherwise two things
    cast doubt: the cells that prove ``chosen`` are few enough to be typing errors, or some column
    of the file proves a different convention.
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
    """Yield (column name, text, convention) for each cell that is valid under one convention only.

    A column is skipped unless ``readings_of`` can parse at least half of its distinct texts. At
    most `PREVIEW_ROWS` evenly spaced rows are examined.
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
