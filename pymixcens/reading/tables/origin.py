"""Finding which of a table's columns gave a sample its times, its status and its modes."""

from pymixcens.reading.formulas.right_side import variables_of
from pymixcens.reading.formulas.surv import left_side_of, parts_of_response
from pymixcens.reading.formulas.syntax import Call, Name, Node
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import TALLIES
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.covariates import may_merge_levels
from pymixcens.reading.tables.vocabulary import unit_of
from pymixcens.samples.origin import Origin

_TIMES = ("time", "last_inspected", "left", "right", "end_date")
_STATUSES = ("event", "censored", *TALLIES)


def origin_of(columns: Columns, formula: str | None) -> Origin:
    def spellings(column: Column | None) -> frozenset[str]:
        if column is None or column.name is None:
            return frozenset()
        return frozenset({str(column.name), *(name for name, each in columns.covariates.items() if each is column)})

    def called(name: str) -> str:
        column = columns.table.find(name)
        return next((name for name, each in columns.covariates.items() if each is column), name)

    times = [frozenset({name}) for role in _TIMES for name in spellings(columns.roles.get(role))]
    of_status = [columns.roles.get(role) for role in _STATUSES]
    if not (formula or columns.status_known):  # being a covariate kept it from being found
        of_status += [column for column in columns.covariates.values() if column.kind in {"event", "censored"}]
    statuses = [frozenset({name}) for column in of_status for name in spellings(column)]
    unit, converted = None, set[str]()
    if formula:
        ends, status = parts_of_response(left_side_of(formula))
        times += [frozenset(map(called, names)) for end in ends if (names := _without_origins(end))]
        in_status = set(variables_of(*status)) - set(variables_of(*ends))
        statuses += [frozenset(map(called, in_status))] if in_status else []
        unit = unit_of(ends[0].text) if isinstance(ends[0], Name) else None
        converted = {name for end in ends if not isinstance(end, Name) for name in _without_origins(end)}
    left_out = () if columns.reading.covariates else tuple(str(column.name) for column in columns.free)
    modes = spellings(columns.roles.get("mode"))
    as_numbers = {name: column for name, column in columns.covariates.items() if name not in columns.factors}
    merged = tuple(name for name, column in as_numbers.items() if may_merge_levels(column, columns.reading))
    return Origin(tuple(times), tuple(statuses), modes, unit, frozenset(converted), columns.swept_in, left_out, merged)


def _without_origins(time: Node) -> list[str]:
    """Return a time's columns, but for those that are taken away, as the entry is in ``exit - entry``."""
    match time:
        case Call("-", ((_, end), _)) if variables_of(end):
            return _without_origins(end)
        case Call(_, arguments):
            return [name for _, argument in arguments for name in _without_origins(argument)]
    return variables_of(time)
