"""A fit stores notes as codes and values. Those of earlier formats stored sentences."""

import hashlib
import io
import json

import h5py
import pytest

import bathtub
from bathtub import InputError
from bathtub.models.codes import LifetimeCode
from bathtub.notes import StoredCode
from bathtub.records.codes import RecordCode
from tests.notes import codes, values_of


def header_of(path):
    with h5py.File(path) as file:
        return json.loads(file.attrs["bathtub"])


@pytest.fixture
def edited(fixtures, tmp_path):
    """Loads a fit whose header was changed, and that was sealed again."""

    def load(version, change):
        path = fixtures / f"simulated_v{version}_batch_weibull.nc"
        header = header_of(path)
        change(header)
        buffer = io.BytesIO(path.read_bytes().rpartition(b"\nbathtub sha256 ")[0])
        with h5py.File(buffer, "r+") as file:
            file.attrs["bathtub"] = json.dumps(header)
        content = buffer.getvalue()
        (tmp_path / "sent.nc").write_bytes(
            content + b"\nbathtub sha256 " + hashlib.sha256(content).hexdigest().encode()
        )
        return bathtub.load(tmp_path / "sent.nc")

    return load


@pytest.mark.parametrize("version", [2, 3])
def test_notes_are_the_same_in_each_format_and_after_saving(version, fixtures, tmp_path):
    fit = bathtub.load(fixtures / f"simulated_v{version}_batch_weibull.nc")
    omission = values_of(fit.records, RecordCode.ROWS_LEFT_OUT)
    assert (omission["rows"], omission["why"].values) == (3, {"condition": "serial>3"})
    assert fit.records.reading.left_out == fit.records.notes
    assert fit.records.reading.reasons["site"].code == RecordCode.NEVER_VARIES
    (doubt,) = fit.model.doubts
    assert doubt.code == LifetimeCode.SHARE_AT_RISK
    assert doubt.values["share"] == pytest.approx(0.24, abs=0.005)

    saved = fit.save(tmp_path / "again.nc")
    again = bathtub.load(saved)
    assert again.notes == fit.notes
    assert again.records.reading == fit.records.reading
    assert not [note for note in (*fit.records.notes, doubt) if note.text[:20] in json.dumps(header_of(saved))]


def test_a_curve_of_format_3_keeps_its_notes(fixtures):
    fit = bathtub.load(fixtures / "simulated_v3_cut_short_spline.nc")
    assert codes(fit.records) == [RecordCode.COLUMNS_UNUSED, RecordCode.LAST_PERIODS_PARTIAL]
    assert values_of(fit.records, RecordCode.LAST_PERIODS_PARTIAL)["count"] == 8


def test_the_released_fixtures_hold_no_unknown_sentence(fixtures):
    found = {code for path in fixtures.glob("simulated_v[12]_*.nc") for code in codes(bathtub.load(path).records)}
    assert {RecordCode.TIME_UNIT_OVERRULED, RecordCode.MODES_POOLED, RecordCode.TIMES_OUT_OF_ORDER} <= found
    assert StoredCode.SENTENCE not in found


def test_the_sentences_of_release_2_get_their_codes_and_values(edited, fixtures):
    released = json.loads((fixtures / "sentences_of_release_2.json").read_bytes())
    fit = edited(2, lambda header: header["records"].update(warnings=[text for _, text in released]))
    as_worded_now = [[code, text.replace("units table", "asset list")] for code, text in released]
    assert [[note.code, note.text] for note in fit.records.notes] == as_worded_now


@pytest.mark.parametrize("text", ["Something {that} no release said.", '"a", ' * 100_000], ids=["short", "long"])
def test_another_sentence_is_kept_as_it_is(edited, text):
    def say(header):
        header["records"]["warnings"] = [text]
        header["structure"]["doubts"] = [text]

    fit = edited(2, say)
    assert values_of(fit.records, StoredCode.SENTENCE) == {"text": text}
    assert [note.text for note in fit.model.doubts] == [text]


@pytest.mark.parametrize(
    "change",
    [
        {"code": "invented"},
        {"role": "invented"},
        {"setting": 5},
        {"values": None},
        {"values": {"rows": 3}},
        {"values": {"rows": 3, "why": "a text"}},
        {"code": "failures_tied", "values": {"count": "many"}},
        {"code": "failures_tied", "values": {"count": 2, "more": 1}},
        {"code": "one_system", "values": {"count": 2}, "extra": 1},
    ],
)
def test_a_bad_note_of_the_records_is_refused(edited, change):
    with pytest.raises(InputError, match=r"sent\.nc is truncated or damaged"):
        edited(3, lambda header: header["records"]["notes"][0].update(change))


@pytest.mark.parametrize(
    "stored",
    [["share_at_risk", None, {"mode": None, "share": "most"}], ["one_system", None, {}], ["share_at_risk"], "a text"],
)
def test_a_bad_caution_of_the_model_is_refused(edited, stored):
    with pytest.raises(InputError, match=r"sent\.nc is truncated or damaged"):
        edited(3, lambda header: header["structure"].update(cautions=[stored]))
