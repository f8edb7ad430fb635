import re

import pytest

from bathtub.records.settling import LAYOUTS
from bathtub.records.tables.schema import schema
from bathtub.reporting.column_labels import COLUMN_LABELS
from bathtub.reporting.on_a_form import columns_suggested_in, on_a_form

LABELS = {"merge-within": "Join repeats", "life": "Life"}


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("If they are copies, pass --merge-within 0.", "If they are copies, set “Join repeats” to 0."),
        ("It is 14 years (--life). Give a longer --life.", "It is 14 years. Give a longer “Life”."),
        (
            "Pass --column unit=HEADER, or --column unit= to say so.",
            "Choose “Asset” for it under Columns, or read no column as “Asset” to say so.",
        ),
        ('If so, pass --column "date=Date Raised".', "If so, read “Date Raised” as “Date of the order”."),
        ("project.toml [advise], with the flags given: life is 0.", "life is 0."),
        ('Unit "A--B" is late.', 'Unit "A--B" is late.'),
    ],
)
def test_fields_and_menus_take_the_place_of_flags(message, shown):
    assert on_a_form(message, LABELS) == shown


def test_only_remedies_that_are_whole_can_be_ticked():
    message = 'Pass --column unit=HEADER, --column unit=sheet, --column entry="Start (h)" or --column event= alone.'
    assert columns_suggested_in(message) == [("unit", "sheet"), ("entry", "Start (h)"), ("event", "")]
    assert not re.search("--|HEADER", on_a_form(message, LABELS))


def test_every_column_has_a_label_of_its_own():
    layouts = ["units", "usage", *(layout for group in LAYOUTS.values() for layout in group)]
    assert {name for layout in layouts for name in schema(layout).columns} == set(COLUMN_LABELS)
    assert len(set(COLUMN_LABELS.values())) == len(COLUMN_LABELS)
