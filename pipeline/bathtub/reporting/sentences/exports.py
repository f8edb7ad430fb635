"""What was made of an export's files, costs, repeats and meters, and what in it looks like something else."""

from collections.abc import Mapping, Sequence
from typing import Any

from bathtub.phrasing.numerals import duration, figure
from bathtub.phrasing.text import counted, joined, listing
from bathtub.records.codes import RecordCode
from bathtub.reporting.sentences import Sentences

_SLIPS = {"one_reading": "", "new_meter": ", and runs on from there", "other_unit": ", as between miles and km"}
_MENDING = "carry a replaced meter on, and estimate an odd reading from the dates"
_SILENCES = {
    "observed_from": "If the records begin later, pass --observed-from",
    "observed_to": "If the records end sooner, pass --observed-to",
    None: "If a file or a sheet is missing, add it",
}


def _cells(place: str, heading: str, example: str, count: int) -> str:
    more = f", and so {'is 1 more row' if count == 2 else f'are {count - 1:,} more rows'}" if count > 1 else ""
    return f'{place}: "{heading}" is {example or "empty"}{more}.'


def _some(names: Sequence[str], count: int) -> str:
    return listing(names, 4) if count <= len(names) else f"{listing(names[:4])} and {count - 4:,} more"


def _parts(titles: Sequence[str]) -> str:
    return "; ".join(titles[:4]) + (f" and {len(titles) - 4} more" if len(titles) > 4 else "")


def _meter_faults(heading: str, faults: Sequence[Mapping[str, Any]], count: int) -> str:
    lines = []
    for fault in faults:
        if fault["slip"] == "stuck":
            lines.append(
                f'{fault["place"]}: "{heading}" of "{fault["unit"]}" stays at {fault["after"]:,.10g} for months.'
            )
            continue
        move = "falls" if fault["after"] < fault["before"] else "jumps"
        then = ", and falls again" if fault["falls"] and move == "jumps" else _SLIPS[fault["slip"]]
        lines.append(
            f'{fault["place"]}: "{heading}" of "{fault["unit"]}" {move} from {fault["before"]:,.10g} to '
            f"{fault['after']:,.10g}{then}."
        )
    more = f" ({count - len(faults):,} more like this.)" if count > len(faults) else ""
    return " ".join(lines) + more


def _stand_in_value(remedy: str, **cells: Any) -> str:
    flags = {
        "blank": f"--blank={cells['example']}",
        "skip_bad_rows": f"--blank={cells['example']} --skip-bad-rows",
        "where": f'--where "{cells["heading"]}!={cells["example"]}"',
    }
    return (
        f"{_cells(**cells)} That is far from the other values, and is read as a number. If it means not recorded, "
        f"pass {flags[remedy]}."
    )


def _costs_not_added(headings: Sequence[str], used: Sequence[str]) -> str:
    lead = (
        f"The cost is {listing(used)}, without {listing(headings)}."
        if used
        else f"{listing(headings)} is not read as a cost."
    )
    return f'{lead} If it belongs in it, pass --column "cost={"+".join([*used, *headings])}".'


def _usage_read_as(source: str, are_readings: bool) -> str:
    if are_readings:
        return (
            f"The numbers in {source} hardly ever fall, so they are read as a meter's. If they are the amount run in "
            "each period, pass --usage-holds amounts."
        )
    return (
        f"The numbers in {source} are read as the amount run in each period, though they only rise. If they are a "
        "meter's readings, pass --usage-holds readings."
    )


def _meter_estimated(share: float, units: Sequence[str], count: int) -> str:
    unread = f" The units {_some(units, count)} have no usage, and are given the fleet's." if count else ""
    return (
        f"For {share:.0%} of the time watched there is no usage on record, so it is taken at "
        f"each unit's mean pace.{unread}"
    )


SENTENCES: Sentences = {
    RecordCode.STRAY_CELLS: lambda source, sheet, cells: (
        f'{source}, sheet "{sheet}": left out what is in {listing(cells, 4)}, far from the table.'
    ),
    RecordCode.PARTS_SKIPPED: lambda parts: f"Not read, as they hold another kind of table: {_parts(parts)}.",
    RecordCode.PARTS_LACK_A_COLUMN: lambda parts, heading: (
        f'"{heading}" is blank for the rows of {_parts(parts)}, where no such column is.'
    ),
    RecordCode.PARTS_OVERLAP: lambda parts: (
        f"These cover the same units at the same time, and every row of each is read as a failure: {_parts(parts)}. "
        "If one lists replacements or services, give it as --replacements."
    ),
    RecordCode.UNITS_FROM_A_PART: lambda part: f"The units are read from {part}. If that is wrong, pass --assets none.",
    RecordCode.CELLS_CORRECTED: lambda count, place, heading: (
        f'The settings correct {counted(count, "cell")} of the export, the first in "{heading}" at {place}.'
    ),
    RecordCode.CORRECTIONS_UNUSED: lambda count: (
        f"No row is like that of {counted(count, 'correction')} in the settings. Check that this export has it mended."
    ),
    RecordCode.KINDS_FROM_NAMES: lambda failures, replacements: (
        f"By their names, {_parts(failures)} is read as failures, and {_parts(replacements)} as planned replacements. "
        "If that is wrong, give them a column kind."
    ),
    RecordCode.MANY_ROWS_SKIPPED: lambda skipped, rows: (
        f"{skipped:,} of {rows:,} rows ({skipped / rows:.0%}) could not be read, and were skipped. What they "
        "hold is not counted: without their failures a rate is too low, and without their survivors too high."
    ),
    RecordCode.CELLS_READ_AS_BLANK: lambda **cells: f"{_cells(**cells)} That cannot be read, and is taken as empty.",
    RecordCode.STAND_IN_DATES: lambda **cells: f"{_cells(**cells)} That stands in for no date, and is taken as empty.",
    RecordCode.STAND_IN_VALUES: _stand_in_value,
    RecordCode.DATES_FAR_OFF: lambda **cells: (
        f"{_cells(**cells)} That is years from every other date, and is read as it is. Correct it, or pass "
        f'--blank "{cells["example"]}" --skip-bad-rows.'
    ),
    RecordCode.END_TO_COME: lambda day: (
        f"The records are said to run to {day}, which has not come, and all that time counts as free of failures. "
        "Pass --observed-to with the day of the export."
    ),
    RecordCode.DATES_TO_COME: lambda **cells: (
        f"{_cells(**cells)} That day has not come, yet the row counts. Correct it, or pass --observed-to."
    ),
    RecordCode.REMOVALS_TO_COME: lambda **cells: (
        f"{_cells(**cells)} That day has not come, so the item is still running."
    ),
    RecordCode.ZEROS_RESTORED: lambda spellings, count: (
        f"The numbers of {counted(count, 'unit')} are written with and without leading zeros, and are joined: "
        f"{joined(f'{written} is {usual}' for written, usual in spellings.items())}. If they are different units, "
        "list both in --assets."
    ),
    RecordCode.UNITS_DIFFER_IN_ZEROS: lambda units, count: (
        f"The units {_some(units, count)} differ only in leading zeros, and are kept apart. If a spreadsheet dropped "
        "those, each unit is counted twice: write them one way."
    ),
    RecordCode.UNIT_COLUMNS_VARY: lambda source, headings: (
        f"{source}: a unit's rows differ in {listing(headings)}, which is therefore not used."
    ),
    RecordCode.UNITS_HOLD_USAGE: lambda headings: (
        f"The asset list has columns such as {listing(headings)}, which are not used. If they are the usage in each "
        "period, give that file as --usage."
    ),
    RecordCode.RECORDS_END_AS_STORED: lambda file, end: (
        f"{file} ends the records on {end}. For later ones, pass --observed-to."
    ),
    RecordCode.KINDS_MATCH_NOTHING: lambda names, heading, held: (
        f'--kinds names {listing(names)}, which matches no row: "{heading}" holds {listing(held, 12)}.'
    ),
    RecordCode.COSTS_ADDED_UP: lambda headings: (
        f'An order\'s cost is read as {" + ".join(headings)}. For another sum, pass --column "cost=HEADER+HEADER".'
    ),
    RecordCode.COSTS_NOT_ADDED: _costs_not_added,
    RecordCode.SEVERAL_CURRENCIES: lambda heading, currencies: (
        f'"{heading}" holds {listing(currencies)}, and the costs are added up as if in one. Convert them.'
    ),
    RecordCode.ORDER_COSTS_EQUAL: lambda heading: (
        f'Every row of an order has the same "{heading}", and it is counted on each, as a flat rate. If it is the '
        "whole order's, leave it on one row."
    ),
    RecordCode.ORDER_TOTALS_REPEATED: lambda heading: (
        f'Every row of an order has the same "{heading}", so it is counted once for the order.'
    ),
    RecordCode.ORDER_ROWS_JOINED: lambda rows, orders, heading: (
        f'{rows:,} rows share their "{heading}" with another, and are read as {counted(orders, "order")}. If that '
        "column numbers no orders, pass --column order= alone."
    ),
    RecordCode.REPEATS_JOINED: lambda rows, failures, within: (
        f"With --merge-within {within}, {counted(rows, 'row')} are {counted(failures, 'failure')}, each with the costs "
        "and the downtime of its repeats."
    ),
    RecordCode.FINDINGS_BY_PARENT: lambda count, heading: (
        f'By "{heading}", planned work raised {counted(count, "repair")}. They are read as its findings, not as '
        "failures. If that is wrong, pass --column parent= alone."
    ),
    RecordCode.FINDINGS_BY_DATE: lambda count, within: (
        f"With --findings-within {within}, the findings of visits are {counted(count, 'order')}, which would "
        "otherwise be failures."
    ),
    RecordCode.REPLACEMENTS_JOINED: lambda repeats, replacements: (
        f"Of {counted(replacements, 'replacement')}, {repeats:,} repeat a failure, and are one event with it."
    ),
    RecordCode.FAILURES_AT_ONE_TIME: lambda place, count: (
        f"{counted(count, 'failure')} tied with another of the same unit at the same time, the first at {place}. "
        "Each counts as a failure. If they are copies, pass --merge-within 0."
    ),
    RecordCode.FAILURES_OVERLAP: lambda place, count, failures: (
        f"{count:,} of {failures:,} failures begin while their unit is already down, the first at {place}. Each counts "
        "as a failure. To count each stop once, pass --merge-within 0."
    ),
    RecordCode.FAILURES_REPEAT: lambda within, count, expected: (
        f"{counted(count, 'failure')} come within {within} of the one before, against about {expected:,.0f} by chance. "
        f"Each counts as a failure. If they are repeats of one fault, pass --merge-within {within}."
    ),
    RecordCode.METER_FALLS: lambda **faults: (
        f"{_meter_faults(**faults)} A meter only rises with the date. Correct that, or pass --mend-meter to {_MENDING}."
    ),
    RecordCode.METER_JUMPS: lambda **faults: (
        f"{_meter_faults(**faults)} That is far from its usual pace, and is read as it is. Correct it, or pass "
        "--mend-meter to estimate it from the dates. If it is right, pass --no-mend-meter."
    ),
    RecordCode.METER_MENDED: lambda **faults: (
        f"{_meter_faults(**faults)} Each is mended: a replaced meter is carried on, and an odd reading is estimated "
        "from the dates."
    ),
    RecordCode.METER_CONVERTED: lambda to, **cells: f"{_cells(**cells)} Those readings are converted to {to}.",
    RecordCode.METER_ESTIMATED: _meter_estimated,
    RecordCode.NOT_A_METER: lambda heading: (
        f'"{heading}" often falls as the dates go on, so it is not read as a meter. '
        "If it is none, pass --column meter= alone."
    ),
    RecordCode.USAGE_READ_AS: _usage_read_as,
    RecordCode.USAGE_PERIODS_PLACED: lambda label, period, day: (
        f'In the table of usage, "{label}" is taken as the {period} from {day}, by --observed-from.'
    ),
    RecordCode.USAGE_PERIODS_BLANK: lambda source, units: (
        f"{source} skips some periods of {listing(units, 4)}, which are given the unit's mean usage. If it stood "
        "still, write 0."
    ),
    RecordCode.USAGE_ENDS_BLANK: lambda source, units, count: (
        f"{source} has no usage for the first or the last periods of {_some(units, count)}, which are taken to have "
        "stood still then."
    ),
    RecordCode.USAGE_COPIED: lambda **cells: (
        f"{_cells(**cells)} An earlier row has the same for that unit and period, so it is counted once."
    ),
    RecordCode.USAGE_FAR_OFF: lambda **cells: (
        f"{_cells(**cells)} That is far more than a unit could run, and is read as it is. Correct it, or pass "
        f"--blank {cells['example']}."
    ),
    RecordCode.WHERE_MISSES_UNITS: lambda condition, units, count: (
        f'{_some(units, count)} have no row to meet --where "{condition}" with, and still count. If they do not '
        "belong, put that column in the asset list."
    ),
    RecordCode.STATUSES_UNKNOWN: lambda heading, statuses, count: (
        f'{counted(count, "service")} with "{heading}" {listing(statuses)} are taken as done. If they were not, pass '
        f'--where "{heading}!={",".join(statuses)}".'
    ),
    RecordCode.COMMISSIONED_IN_1970: lambda units, count: (
        f"{_some(units, count)} are commissioned on 1970-01-01, which computers write for no date. It is read as it "
        "is: give the real dates."
    ),
    RecordCode.TIMES_UNLIKE_DATES: lambda heading, dates: (
        f'"{heading}" does not rise with "{dates}". It is read as the age since new, and the dates are not used. If '
        "it is the time since the row before, pass --gaps."
    ),
    RecordCode.USAGE_OF_OTHER_UNITS: lambda units, count: (
        f"The usage of {_some(units, count)} is not used, as no such unit was watched."
    ),
    RecordCode.FAILED_WITHOUT_USAGE: lambda units: (
        f"{listing(units, 4)} failed in a period without usage, which is given the unit's mean. "
        "Check the table of usage."
    ),
    RecordCode.COUNTED_PER_USAGE: lambda meter_unit: (
        f"Failures are set against the {meter_unit} run in each period, which are its size. To count age by the meter "
        f'too, pass --time-unit "{meter_unit}".'
    ),
    RecordCode.TIMED_BY_METER: lambda meter_unit: (
        f"Ages are in {meter_unit}, from the table of usage. For the calendar, pass --time-unit years."
    ),
    RecordCode.USAGE_UNUSED: lambda meter_unit: (
        f"On the calendar, this model takes no account of usage. "
        f'To fit it by the meter, pass --time-unit "{meter_unit}".'
    ),
    RecordCode.TOTALS_TAKEN_APART: lambda heading: (
        f'"{heading}" is read as a running total, and each period gets the difference. If not, pass --no-cumulative.'
    ),
    RecordCode.COUNTS_NEVER_FALL: lambda heading, steps, falls: (
        f'"{heading}" {"hardly ever" if falls else "never"} falls, in {steps:,} steps from one period to the next, so '
        "it may be a running total. Read as each period's own, that shows false ageing. If it is one, pass "
        "--cumulative; if "
        "not, --no-cumulative."
    ),
    RecordCode.ENDS_WITH_LAST_ORDER: lambda day: (
        f"The records are taken to end on {day}, the last day in them. If they go on longer, failure rates are "
        "overstated: pass --observed-to, or give --assets FILE with that column."
    ),
    RecordCode.BEGINS_AFTER_COMMISSIONING: lambda day: (
        f"No order is older than {day}, though units were in service long before, so the records are taken to begin "
        "then. If they began on another day, pass --observed-from."
    ),
    RecordCode.FLEET_FALLS_SILENT: lambda first, last, edge: (
        f"No unit fails from {first} to {last}, unlike in the time next to that. It counts as time without failures. "
        f"{_SILENCES[edge]}."
    ),
    RecordCode.UNITS_FALL_SILENT: lambda units, count: (
        f"The many orders of {_some(units, count)} start late or stop early, and the rest counts as time without "
        "failures. If they were not in service then, give observed_from and retired in --assets."
    ),
    RecordCode.GAPS_ADDED_UP: lambda heading: (
        f'"{heading}" is read as the gaps between failures, and added up within each unit. If they are ages since '
        "new, pass --no-gaps."
    ),
    RecordCode.TIMES_FALL: lambda unit, place, heading, example, count: (
        f'{place}: "{heading}" of "{unit}" falls to {example}, and {counted(count, "time")} in all are out of order. '
        "They are read as ages since new. If they are the gaps between failures, pass --gaps, or --table lifetimes. "
        "If a meter was replaced, add the rows' dates, and pass --mend-meter."
    ),
    RecordCode.DATES_UNUSED: lambda clock, dates: (
        f'The rows are timed by "{clock}", and each unit is taken to be watched from 0. If they are work orders that '
        f'begin on some date, pass --column "date={dates}".'
    ),
    RecordCode.TIME_FAR_OFF: lambda unit, second, **cells: (
        f'{_cells(**cells)} That is for "{unit}", and no other is above {figure(second, 6)}. '
        "Check it for a digit too many."
    ),
    RecordCode.ROWS_ARE_MEASUREMENTS: lambda heading: (
        f'the rows look like readings of "{heading}", and not like failures. bathtub does not fit wear readings: give '
        "the age at which each unit passed its limit, as lifetimes. A meter's readings go in --usage. If every row "
        "is a failure, pass --column event= alone."
    ),
    RecordCode.ROWS_CONTINUE: lambda count: (
        f"{counted(count, 'row')} stop where another starts, and are read as one item that ran on. To be sure of "
        "which, give a column id."
    ),
    RecordCode.CODES_ARE_LEVELS: lambda heading, levels: (
        f'"{heading}" is read as {levels} labels, each with its own effect. If it is a quantity, write '
        f"linear(`{heading}`) in --formula."
    ),
    RecordCode.ONLY_FAILURES_HAVE_IT: lambda heading, count: (
        f'All {count:,} items with "{heading}" set have failed. If it is known only afterwards, it gives the outcome '
        "away, and the other items' life comes out far too long: leave it out with --formula."
    ),
    RecordCode.PERIOD_CHOSEN: lambda period, years: (
        f"The ages on record span only {duration(years, 'years')}, so failures are counted by the {period}. For "
        "another period, pass --period."
    ),
    RecordCode.ROW_RAGGED: "more or fewer cells than the header",
    RecordCode.CELL_EMPTY: lambda heading: f'"{heading}" is empty',
    RecordCode.CELL_UNREADABLE: lambda heading: f'"{heading}" cannot be read',
    RecordCode.UNIT_NOT_LISTED: "the unit is not in the asset list",
    RecordCode.UNIT_LISTED_TWICE: "the asset list has rows for the unit that differ",
    RecordCode.OUTSIDE_ITS_WINDOW: "outside the dates of its unit",
    RecordCode.ENDS_BEFORE_IT_STARTS: "it ends before it starts",
    RecordCode.ROW_CONTRADICTS_ITSELF: "its cells contradict each other, or another row",
    RecordCode.TOTAL_FALLS: "a running total that falls",
}
