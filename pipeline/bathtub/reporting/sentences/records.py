"""How records were read, and what was assumed on the way."""

from collections.abc import Mapping, Sequence

from bathtub.phrasing.numerals import duration, figure, per
from bathtub.phrasing.text import counted, listing
from bathtub.records.codes import RecordCode
from bathtub.records.tables.refusals import how_to_give_kinds, tally_of_codes
from bathtub.reporting.sentences import Sentences

_DATE_THE_CHANGES = "Add a row of kind change at each change, with the new value, or leave it out of --formula."
_OURS = {"quantity": "a quantity", "entry": "an age before the end of each life", "unit": "the unit of an event log"}
_IF_OURS = {
    "quantity": 'If each row stands for that many items, pass --column quantity="{0}".',
    "entry": (
        'If it is the own age of each item when observation began, pass --column entry="{0}". If it is the reading, '
        'when the item was fitted, of the meter that the times come from, pass --column start_reading="{0}". If it is '
        'the last inspection before a failure, pass --column lower="{0}".'
    ),
    "unit": 'If the times are ages since new, pass --column unit="{0}".',
}


def _where(condition: str) -> str:
    return f'--where "{condition}"'


def _encoding_inferred(source: str, codec: str, example: str | None) -> str:
    shown = f', giving names like "{example}"' if example else ""
    return f"{source} is not UTF-8 and was read as {codec}{shown}. If that is wrong, pass --encoding."


def _spellings_joined(name: str, spellings: Mapping[str, str]) -> str:
    changes = [f'"{written}" as "{usual}"' for written, usual in spellings.items()]
    more = f" and {len(changes) - 4} more" if len(changes) > 4 else ""
    return f"Spellings of {name} are joined: {', '.join(changes[:4])}{more}."


def _unknown_kinds(heading: str, counts: Mapping[str, int]) -> str:
    orders = counted(sum(counts.values()), "order")
    return f'{orders} are no failures, but their "{heading}" is not known: {tally_of_codes(counts)}.'


def _late_start(ratio: float, remedy: str) -> str:
    return (
        f"Units wait {ratio:.0f} times as long for their first event as for the next. If the records began late, that "
        f"time is wrongly counted as free of failures: say when they began, with {remedy}."
    )


def _implied_failures(count: int, sign: str) -> str:
    return (
        f"No column says which items failed, so all {count:,} with {sign} are read as failures, and the others as "
        "still running. If some were removed unfailed, add a column event."
    )


def _fleet_changes(heading: str, lead: str, moments: Sequence[str]) -> str:
    return (
        f'"{heading}" is read as changing for all units together, {counted(len(moments), "time")}: {lead} '
        f"{listing(moments)}, midway between the rows on either side. Spells are split there. For exact times, add "
        "rows of kind change."
    )


SENTENCES: Sentences = {
    RecordCode.SERVICES_SHARED: lambda components: (
        f"The services on record serve {components} components at once. A life-cycle plan charges this one an "
        "equal share of each, and no plan moves them for it alone."
    ),
    RecordCode.ROW_SKIPPED: lambda place, text: f'{place}: skipped "{text}", which is not a record.',
    RecordCode.COLUMN_UNREADABLE: lambda heading, name, error: f'"{heading}" is not read as {name}. {error}',
    RecordCode.UNITS_ALIKE: lambda units: (
        f"The units {listing(units)} differ only in case, width or spaces, and are kept apart."
    ),
    RecordCode.UNIT_DATES_UNUSED: lambda source, units: (
        f"{source} is a log of ages, so the dates in {units} do not say when units were watched."
    ),
    RecordCode.UNITS_TABLE_UNUSED: lambda source, units: f"{source} holds lifetimes, so {units} is not used.",
    RecordCode.NOT_A_STAGE: lambda source, heading: (
        f'{source}: "{heading}" is not all numbers, so it is not read as a stage.'
    ),
    RecordCode.RETIRED_ON_LAST_DAY: lambda count: (
        f"Every unit has a date under retired. The {counted(count, 'unit')} with the records' last "
        "day are taken to be still in service."
    ),
    RecordCode.RETIREMENT_UNDATED: lambda units: (
        f"The records have no dates, so {listing(units)} are taken to run on past the day that they retire, "
        "except in an outlook that is given --assets and --start."
    ),
    RecordCode.ENCODING_INFERRED: _encoding_inferred,
    RecordCode.SPELLINGS_JOINED: _spellings_joined,
    RecordCode.COLUMNS_UNUSED: lambda headings: f"Columns not used, unless --formula names them: {listing(headings)}.",
    RecordCode.ROWS_LEFT_OUT: lambda rows, why: f"Left out {counted(rows, 'row')}: {why}.",
    RecordCode.READ_AS_SERVICES: lambda count, heading, value: (
        f'{counted(count, "order")} with "{heading}" {value} are read as services. '
        f'If they are something else, pass --kinds "{value}=ignore", or give a column kind.'
    ),
    RecordCode.FLAG_READ_AS_CENSORING: lambda heading, failures: (
        f'"{heading}" was read as 1 = no failure, 0 = failure, which gives {failures:,} '
        f'failures. If yours is the other way round, pass --kinds "1=failure,0=end".'
    ),
    RecordCode.FLAG_AGAINST_ITS_NAME: lambda heading: (
        f'"{heading}" is read as 1 = failure, as --column asks, though its name suggests 1 = no failure. '
        f'If it does mean that, pass --column censored="{heading}" instead.'
    ),
    RecordCode.MODES_POOLED: lambda modes: (
        f"The failure modes {listing(modes, 5)} all count as failures. For one alone, pass --mode."
    ),
    RecordCode.WHERE_DROPS_UNITS: lambda condition, units: (
        f"{_where(condition)} leaves out {counted(len(units), 'whole unit')}: {listing(units)}."
    ),
    RecordCode.WHERE_BIASES_LIFE: lambda condition: (
        f"{_where(condition)} picks items by how they ended, which biases their life."
    ),
    RecordCode.WHERE_DROPS_NOTHING: lambda condition, heading, held: (
        f'{_where(condition)} leaves out nothing: "{heading}" holds {listing(held)}.'
    ),
    RecordCode.WHERE_EMPTIES_UNITS: lambda condition, units: (
        f"{_where(condition)} leaves {listing(units)} with no events. They still count, as units that never failed."
    ),
    RecordCode.UNKNOWN_KINDS_LEFT_OUT: lambda heading, counts: (
        f"{_unknown_kinds(heading, counts)} They are left out. {how_to_give_kinds(counts)}"
    ),
    RecordCode.UNKNOWN_KINDS_MAY_RENEW: lambda heading, counts: (
        f"{_unknown_kinds(heading, counts)} A service among them would end a spell. {how_to_give_kinds(counts)}"
    ),
    RecordCode.ONE_MODE_COUNTS: lambda mode, others: (
        f'Only the mode "{mode}" counts as failure. Lives ended by another mode: {others:,}.'
    ),
    RecordCode.FAILURES_WITHOUT_MODE: lambda count, mode: (
        f'No mode is named for {counted(count, "failure")}. If any was "{mode}", its life is overstated.'
    ),
    RecordCode.SURVIVORS_NAME_MODES: (
        "Survivors name modes too. If the column names groups of items, pass --column mode= instead."
    ),
    RecordCode.EXPOSURE_BLANK: lambda count, period: (
        f"{counted(count, 'row')} without an exposure read as whole {period}s."
    ),
    RecordCode.COUNT_BLANK: lambda count: f"{counted(count, 'row')} without a count read as not observed, not as 0.",
    RecordCode.SIZES_SCALED_UP: (
        "Sizes shrink with the exposure in part-periods, as hours run do, so each is read as the total for the "
        "part observed, and scaled up to a whole period."
    ),
    RecordCode.ZEROS_MAY_BE_MISSING: lambda count, period: (
        f"No count is 0, yet {counted(count, period)} in the middle of a unit's records have no row. "
        "They are read as not observed. If they had no failures, add them with 0, or the rate is overstated."
    ),
    RecordCode.TOTAL_COLUMN_SKIPPED: lambda source, heading, across: (
        f'{source}: skipped the column "{heading}", which is no {across}.'
    ),
    RecordCode.READ_AS_WIDE: lambda source, units: (
        f"{source} was read as a wide table, with the units {listing(units)}."
    ),
    RecordCode.EMPTY_COLUMNS_SKIPPED: lambda source, headings: (
        f"{source}: skipped the columns {listing(headings)}, which hold no counts."
    ),
    RecordCode.FISCAL_YEARS: (
        "A year such as 2004-05 is dated from the January of its first, so dates may be months out."
    ),
    RecordCode.NO_COMMISSIONING_DATES: (
        "There are no commissioning dates, so age is the time since each unit's records began, not since it was "
        "new. A trend shows how failures have moved over those years, which need not be wear."
    ),
    RecordCode.LAST_PERIODS_DROPPED: lambda period, count: (
        f"Left out the last {period} of {counted(count, 'unit')} as possibly partial (--drop-partial)."
    ),
    RecordCode.LAST_PERIODS_PARTIAL: lambda period, count, last, before: (
        f"The last {period}s of {counted(count, 'unit')} look partial: they average {figure(last, 2)} failures, "
        f"against {figure(before, 2)} the {period} before. Read as whole {period}s, they pull the curve down. Give "
        "their exposure, or pass --drop-partial."
    ),
    RecordCode.TIME_UNIT_OVERRULED: lambda heading, time_unit: (
        f'"{heading}" is read in {time_unit}, as --time-unit says. Nothing is converted.'
    ),
    RecordCode.READ_AS_ENTRY: lambda heading: (
        f'"{heading}" is read as the age at which observation began. If it is the reading of a '
        f'meter when the item was fitted, pass --column start_reading="{heading}"; if neither, '
        "--column entry= alone."
    ),
    RecordCode.REPAIR_TIME_APART: lambda heading, time_unit: (
        f'"{heading}" is kept, but cannot be added to a life in {time_unit}.'
    ),
    RecordCode.REPAIR_TIME_CONVERTED: lambda heading, own_unit, time_unit: (
        f'"{heading}" is converted from {own_unit} to {time_unit}.'
    ),
    RecordCode.TIMES_IN_REPAIR_UNIT: lambda heading, time_unit: (
        f'"{heading}" is in {time_unit}, and so are the times, or pass --time-unit.'
    ),
    RecordCode.READ_AS_QUANTITY: lambda heading, rows, total: (
        f'"{heading}" is read as a quantity, so {counted(rows, "row")} stand for {total:,}. '
        "If it is something else, pass --column quantity= to say so."
    ),
    RecordCode.ONE_SYSTEM: "No column names a unit, so the times are read as the ages of one system.",
    RecordCode.NO_CLOSING_ROW: lambda units: (
        f"No row ends the observation of {listing(units, 4)}, so it is taken to end at the last "
        "failure or service. If it went on, failure rates are overstated: add a row with event 0, or of kind end."
    ),
    RecordCode.UNITS_WITHOUT_ROWS: lambda units: (
        f"The units {listing(units)} have no row in the log, and are left out. If they ran without a failure, "
        f"give each a closing row."
    ),
    RecordCode.TIMES_OUT_OF_ORDER: (
        "Some units' times are out of order. They are read as ages since new; if they are the gaps between "
        "failures, pass --table lifetimes."
    ),
    RecordCode.FAILURES_TIED: lambda count: (
        f"{counted(count, 'failure')} tied with another of the same unit at the same time. "
        "Each counts as a failure; remove any that are copies."
    ),
    RecordCode.COSTS_BELOW_ZERO: lambda count: f"{counted(count, 'cost')} below 0 are kept as credits.",
    RecordCode.PLANNED_WORK_UNMARKED: lambda count, heading, example: (
        f'Every row is read as a failure, yet in {count:,} "{heading}" speaks of planned work, '
        f'such as "{example}". Add a column kind, or pass --where.'
    ),
    RecordCode.NO_UNITS_TABLE: (
        "With no asset list, a unit that has no orders is not counted, which overstates the rate."
    ),
    RecordCode.BEGINS_WITH_FIRST_ORDER: lambda day: (
        f"The records are taken to begin on {day}, with the first order. If not, give observed_from."
    ),
    RecordCode.DOWNTIME_IN_HOURS: lambda heading: f'"{heading}" is read in hours. If not, put its unit in the heading.',
    RecordCode.READ_AS_GROUPED: lambda heading: (
        f'"{heading}" is read as the failures since the time before. If they came at exactly that time, pass '
        "--no-grouped."
    ),
    RecordCode.READ_AS_EXACT: lambda heading: (
        f'"{heading}" is read as the failures at exactly that time. If they came since the time before, pass --grouped.'
    ),
    RecordCode.LOG_BEGINS_LATE: lambda ratio: _late_start(ratio, "a column entry"),
    RecordCode.ORDERS_BEGIN_LATE: lambda ratio: _late_start(ratio, "observed_from in the asset list"),
    RecordCode.UPPER_MEANS_FAILED: lambda count: (
        f"{counted(count, 'row')} not marked as failures have an upper, so they are failures."
    ),
    RecordCode.NO_LOWER_MEANS_EXACT: lambda count, heading: (
        f'{counted(count, "failure")} with no "{heading}" are read as exact. If one was found at its '
        "first inspection, write 0."
    ),
    RecordCode.FAILURES_HEAPED: lambda failures, ages, first: (
        f"All {failures:,.0f} failures are at {ages} ages, from {figure(first)}, and are read as "
        "exact. If they were found at inspections, the shape comes out too high: pass --grouped if every item was "
        'seen at each of those ages, or --kinds "1=left" if each was seen once. To keep them exact, pass --no-grouped.'
    ),
    RecordCode.MODES_OR_POPULATIONS: lambda heading: (
        f'"{heading}" is not used. If it names failure modes, pass --column mode="{heading}". If it names '
        f"populations, such as vendors, pass --formula '`{heading}`'."
    ),
    RecordCode.OTHER_MODE_MIDWAY: (
        "An item that failed in another mode between inspections is taken to have run until midway."
    ),
    RecordCode.NO_FAILURE_FLAG: (
        "No column says which items failed, so every row is read as a failure. If other items are still running, or "
        "were removed unfailed, add them with event 0: without them the life comes out too short."
    ),
    RecordCode.AGES_OVER_DATES: lambda heading: (
        f'The life is read from "{heading}", not from the dates. '
        "If it is not the item's own age, pass --column time= to use the dates."
    ),
    RecordCode.SEEN_UNTIL_LATEST_DATE: lambda count, day: (
        f"{counted(count, 'item')} still running are taken to have been seen until "
        f"{day}, the latest date in the file. If the records go on longer, the life comes out too "
        "short: pass --observed-to."
    ),
    RecordCode.MAY_BE_AN_OUTCOME: lambda heading, correlation: (
        f'"{heading}" follows the times closely (rank correlation {correlation:.2f}). If it was measured at the '
        "end of each life, as wear is, it is no cause, and using it overstates the shape: leave it out with "
        "--formula."
    ),
    RecordCode.MODE_MEANS_FAILED: lambda count: _implied_failures(count, "a mode"),
    RecordCode.REMOVAL_MEANS_FAILED: lambda count: _implied_failures(count, "a removal date"),
    RecordCode.MAY_BE_OURS: lambda heading, name: (
        f'"{heading}" looks like {_OURS[name]}. {_IF_OURS[name].format(heading)}'
    ),
    RecordCode.UNRETURNED_STILL_RUN: (
        "Every item that has not been returned is taken to be still running, and still under warranty."
    ),
    RecordCode.COLUMNS_NAME_NO_PERIOD: lambda headings: (
        f"The columns {listing(headings)} name no period, and are not read as returns."
    ),
    RecordCode.PERIODS_STILL_TO_COME: lambda headings: (
        f"{listing(headings)} hold nothing, and are taken as still to come. If they have passed, write 0."
    ),
    RecordCode.WARRANTY_ENDS: lambda age: (
        f"No return is entered past an age of {age:g} periods, so the warranty is taken to end there."
    ),
    RecordCode.BLANKS_ARE_NO_RETURNS: lambda count: (
        f"{counted(count, 'blank cell')} in periods that have passed are read as no returns."
    ),
    RecordCode.MAY_BE_RUNNING_TOTALS: (
        "No row ever falls. If the cells are running totals, this fit is wrong: give each period's own."
    ),
    RecordCode.IN_SERVICE_MID_PERIOD: lambda period: (
        f"Items are taken to enter service in the middle of the {period} in which they are shipped."
    ),
    RecordCode.IN_SERVICE_AT_PERIOD_END: lambda period: (
        f"Items are taken to enter service at the end of the {period} in which they are shipped."
    ),
    RecordCode.ROWS_A_PERIOD_APART: "Each row is taken to have been shipped one period after the row above.",
    RecordCode.COLUMNS_ARE_AGES: (
        "The columns are read as periods in service, and the blanks that end a row, or a whole triangle of zeros, as "
        "periods still to come. Write 0 for a period that has passed without a return."
    ),
    RecordCode.YEAR_LENGTH_GIVEN: lambda length, time_unit: (
        f"A year is taken as {figure(length, 6)} {time_unit} for every unit, as --year-length says."
    ),
    RecordCode.LOG_ROUND_THE_CLOCK: (
        "The hours are taken to run round the clock, 8,766 a year. If they are operating hours, pass "
        '--time-unit "operating hours".'
    ),
    RecordCode.LIFETIMES_READ_AS_LOG: (
        "The times rise and name no unit, so they are read as the ages of one system, not as the gaps between failures."
    ),
    RecordCode.ENDS_AT_LAST_FAILURE: (
        "Observation is taken to end at the last failure. If it went on, add a row with event 0."
    ),
    RecordCode.SPELLS_OF_RELEASE_1: (
        "This fit was saved by release 1, which left services out of its spells and repair time in them. "
        "If the records have either, fit them again."
    ),
    RecordCode.TIES_MERGED: lambda count: (
        f"{counted(count, 'tied failure')} merged with the one at the same time: a spell needs a length."
    ),
    RecordCode.FAILED_WITHIN_REPAIR: lambda count: (
        f"{counted(count, 'failure')} fell within the repair before, and end no spell of their own."
    ),
    RecordCode.FIRST_SPELLS_LEFT_OUT: lambda count: (
        f"Left out the first spell of {counted(count, 'unit')} whose records begin in "
        "mid-life, since its start is unknown; their failure_count starts with the records. "
        "If they had never failed before, give a lifetimes table with entry."
    ),
    RecordCode.WORK_RENEWS: lambda count, kind, others: (
        f"Each of {counted(count, kind)} is taken to leave the item as good as new, and so ends a spell without a "
        f"failure. If not, pass --renewed-by {' '.join(others) or 'none'}."
    ),
    RecordCode.WORK_RENEWS_NOTHING: lambda count, kind: (
        f"The {counted(count, kind)} are taken to leave the item as it was, as --renewed-by says."
    ),
    RecordCode.CLOCK_STOPS_IN_REPAIR: (
        "Some failures come before the last repair could have ended, so the times are taken to stop during repairs."
    ),
    RecordCode.CLOCK_RUNS_IN_REPAIR: (
        "Each spell starts when the repair before it ends. If the times already stop during repairs, pass "
        '--time-unit "operating hours".'
    ),
    RecordCode.REPAIR_TIME_BLANK: lambda count: (
        f"{counted(count, 'failure')} have no repair time, so the next spell starts at once."
    ),
    RecordCode.WORK_FOLLOWS_FAILURES: lambda kind, count, window, expected, time_unit: (
        f"{kind.capitalize()}s follow failures: {count:,} came within {duration(window, time_unit)} of one, "
        f"against {figure(expected, 2)} by chance. Trouble that would have passed anyway, or a repair logged as "
        f"planned work, then passes for their effect."
    ),
    RecordCode.FAILURES_CROWD_WORK: lambda kind, count, window, side, time_unit: (
        f"{counted(count, 'failure')} came within {duration(window, time_unit)} {side} {kind}s, "
        f"far more than in the time next to that. Faults that {kind}s find or cause look like that, and so "
        "does work done because of a failure. The fit takes them for wear, so its effects are not to be "
        "trusted. If they are findings, pass --findings-within."
    ),
    RecordCode.COVARIATE_CARRIES_ON: lambda heading: (
        f'"{heading}" carries on from one spell to the next, and nothing says when it changes. The value at the end '
        f"of a spell would put the future into it, and show an effect where there is none. {_DATE_THE_CHANGES}"
    ),
    RecordCode.CHANGE_UNDATED: lambda heading, unit: (
        f'"{heading}" of unit "{unit}" changes with no row to say when. {_DATE_THE_CHANGES}'
    ),
    RecordCode.FLEET_CHANGES_ON_DAYS: lambda heading, days: _fleet_changes(heading, "on", days),
    RecordCode.FLEET_CHANGES_AT_AGES: lambda heading, ages: _fleet_changes(
        heading, "at the ages", [f"{age:.4g}" for age in ages]
    ),
    RecordCode.READ_ANEW: lambda failures, stored: (
        f"Read as they are today, the stored records have {failures:,} failures, not {stored:,}."
    ),
    RecordCode.AGES_SHOW_WHAT_IS_NEW: "--holds is not needed: the units and ages show which records are new.",
    RecordCode.IDS_SHOW_WHAT_IS_NEW: "--holds is not needed: the ids show which records are new.",
    RecordCode.NEW_FILE_REPLACES: "The new file is taken to hold all the records, so it replaces the stored ones.",
    RecordCode.ROWS_TAKEN_AS_REPEATS: lambda count: (
        f"{counted(count, 'row')} equal stored ones, far more than by chance, and are taken as "
        "repeats. If they are other spells, pass --holds new."
    ),
    RecordCode.EQUAL_ROWS_ADDED: lambda count: (
        f"{counted(count, 'row')} equal stored ones, and are added as other spells."
    ),
    RecordCode.RUNNING_SPELLS_DOUBLED: (
        "Without an id column, a stored running spell that the new file continues counts as two spells."
    ),
    RecordCode.RUNNING_ITEMS_STALE: lambda count: (
        f"{counted(count, 'stored item')} had not failed, and are not in the new file. If they have run on since, "
        "add them at today's age: counting only the new failures makes the life too short."
    ),
    RecordCode.RUNNING_SPELLS_UPDATED: lambda count: (
        f"Updated {counted(count, 'spell')} that had been running at the last fit."
    ),
    RecordCode.NOTHING_ADDED: lambda source: f"{source} adds nothing to the stored records.",
    RecordCode.NOT_YET_RUN: "new, and not yet run",
    RecordCode.OUTSIDE_THE_DATES: "outside the dates observed",
    RecordCode.BEFORE_FIRST_DAY: "before --observed-from",
    RecordCode.AFTER_LAST_DAY: "after --observed-to",
    RecordCode.SHIPPED_TOO_LATE: "shipped too late to have run, and so in no outlook",
    RecordCode.TOTAL_ROW: "the total of the other rows",
    RecordCode.KIND_UNKNOWN: "no failure, and of an unknown kind",
    RecordCode.KIND_IGNORED: lambda heading, held: (
        f"of no kind that counts, or marked as no failure ({heading} {listing(held)})"
    ),
    RecordCode.NOT_YET_DONE: lambda heading, held: f"maintenance not yet done ({heading} {listing(held)})",
    RecordCode.CANCELLED: lambda heading, held: f"cancelled ({heading} {listing(held)})",
    RecordCode.TASK_OF_ANOTHER_ORDER: lambda heading, held: f"a task within another order ({heading} {listing(held)})",
    RecordCode.NOT_WANTED: _where,
    RecordCode.NEVER_COMPLETED: lambda heading: f'maintenance not yet done (no "{heading}")',
    RecordCode.COPY_OF_A_ROW: "also in another of the files or sheets",
    RecordCode.HAS_OUR_NAME: "another column is read under its name",
    RecordCode.MODE_OR_POPULATION: "it may name failure modes or populations",
    RecordCode.NAMES_OUR_COLUMN: lambda name: f"it names the {name}",
    RecordCode.MEASURES_THE_LIFE: "it is another measure of the life itself",
    RecordCode.NEVER_VARIES: "it never varies",
    RecordCode.TELLS_FAILURES_APART: "it tells failures from survivors, as a mode does",
    RecordCode.HOLDS_DATES: "it holds dates",
    RecordCode.FREE_TEXT: "it is free text, or names the items",
    RecordCode.FOLLOWS_THE_TIMES: "it follows the times almost exactly",
    RecordCode.NEVER_BELOW_THE_TIME: "it is never below the time, like a planned end",
    RecordCode.NUMBERS_THE_ROWS: "it numbers the rows or names the items",
    RecordCode.ABOUT_INSPECTIONS: "it is about inspections",
    RecordCode.KNOWN_AFTER_FAILURE: "it is known only once an item has failed",
    RecordCode.LOOKS_LIKE_OURS: lambda name: f"it looks like {_OURS[name]}",
    RecordCode.FIT_ROUND_THE_CLOCK: (
        "The fit's hours are taken to run round the clock, 8,766 a year. If they are operating hours, pass "
        "--usage-per-year."
    ),
    RecordCode.SHOP_TIME_IN_USAGE: lambda time, time_unit: (
        f"Times in the shop are in {time_unit}, like the fit, and --downtime-cost is {per(time_unit)}: {time:g} is "
        f"read as {time:g} {time_unit} not run. If it is hours, add the downtime's cost to the job's instead."
    ),
}
