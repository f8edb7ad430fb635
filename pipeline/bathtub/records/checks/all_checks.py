"""The list of checks. To add one, write a function of a `Built` that yields notes, and name it here."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from bathtub.errors import InputError
from bathtub.notes import Note, Role, distinct
from bathtub.records.builders.assembly import Built
from bathtub.records.checks import counts, histories, lifetimes, values
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Records

Check = Callable[[Built], Iterator[Note]]

_STOP_THE_DEFAULT_FIT = (RecordCode.STAND_IN_VALUES,)  # if they are about one of its covariates
_OF_ANY: tuple[Check, ...] = (
    values.stand_in_values,
    values.far_dates,
    values.dates_to_come,
    values.end_to_come,
    values.stand_in_commissioning,
    values.alike_names,
    values.usage_among_the_units,
    values.many_rows_skipped,
)
CHECKS: dict[str, tuple[Check, ...]] = {
    "counts": (*_OF_ANY, counts.running_totals, counts.missing_zeros, counts.part_periods),
    "events": (
        *_OF_ANY,
        histories.measurements,
        histories.unmarked_planned_work,
        histories.unknown_statuses,
        histories.unlike_parts,
        histories.falling_times,
        histories.unused_dates,
        histories.far_time,
        histories.late_start,
        histories.silence,
        histories.silent_units,
        histories.ties,
        histories.overlaps,
        histories.repeats,
        values.credits,
        values.other_costs,
        values.several_currencies,
    ),
    "lifetimes": (*_OF_ANY, lifetimes.measurements, lifetimes.heaped_failures, lifetimes.outcomes, lifetimes.codes),
}


def checked(built: Built) -> Records:
    """With what the checks have to say. A caution is passed on, and a question stops the reading."""
    records = built.records
    notes = [note for check in CHECKS[records.kind] for note in check(built)]
    reading = records.reading
    for note in notes:
        if note.role == Role.QUESTION:
            raise InputError(f"{records.source}: {note}", setting=note.setting)
        if note.code in _STOP_THE_DEFAULT_FIT and note.values["heading"] in reading.covariates:
            reading = replace(reading, questions={"covariates": note} | reading.questions)
    return replace(records, reading=reading, notes=distinct([*records.notes, *notes]))
