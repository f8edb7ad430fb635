"""The public exports are read as published. Each count is made again here, with pandas alone."""

import pandas as pd
import pytest

import bathtub
from bathtub.records.codes import RecordCode
from tests.notes import codes


@pytest.fixture
def export(shared):
    return lambda name: shared(f"exports/{name}")


def by_unit(records):
    failures = records.windows["failures"]
    return failures[failures > 0].to_dict()


def test_denver(export):
    path, listed = export("denver/breakdowns.csv"), export("denver/Nom_Vehicles.csv")
    vehicles = pd.read_csv(listed, dtype=str).query("VEHICLE_CLASS in ['BUS', 'LRV']")["CODE"].unique()
    names = pd.read_csv(path, dtype=str)["VEHICLE_ID"]
    columns = {"units.unit": "CODE", "type": "VEHICLE_CLASS"}
    records = bathtub.read(path, units=listed, columns=columns, where="VEHICLE_CLASS=BUS,LRV", skip_bad_rows=True)
    assert by_unit(records) == names[names.isin(vehicles)].value_counts().to_dict()
    assert (records.units, len(records.skipped)) == (len(vehicles), (~names.isin(vehicles)).sum())


def test_toronto(export):
    path = export("toronto/ttc-streetcar-delay-data-2019.xlsx")
    rows = pd.concat(pd.read_excel(path, sheet_name=None, engine="calamine")).dropna(subset="Vehicle")
    mechanical = rows.loc[rows["Incident"] == "Mechanical", "Vehicle"].astype(int).astype(str)
    records = bathtub.read(path, sheet="*", where="Incident=Mechanical", skip_bad_rows=True)
    assert by_unit(records) == mechanical.value_counts().to_dict() and records.units == rows["Vehicle"].nunique()


def test_solar(export):
    rows = pd.read_csv(path := export("solar/tickets.csv"), dtype={"randid": str}, parse_dates=["COD"])
    window = {"observed_from": "2011-01-01", "observed_to": "2020-02-29"}
    records = bathtub.read(path, columns={"unit": "randid"}, where="Asset=Inverter", time_unit="days", **window)
    assert by_unit(records) == rows.loc[rows["Asset"] == "Inverter", "randid"].value_counts().to_dict()
    days = (pd.Timestamp("2020-03-01") - rows.groupby("randid")["COD"].first().clip(lower="2011-01-01")).dt.days
    assert (records.windows["end"] - records.windows["entry"]).to_dict() == pytest.approx(days.to_dict())


def test_turbine_alarms(export):
    rows = pd.read_csv(path := export("turbine_alarms/event_data.csv"))
    stops = 0
    for _, alarms in rows[rows["stop_cat"].str.startswith("fault")].sort_values("time_on").groupby("turbine_num"):
        until = ""
        for alarm in alarms.itertuples():
            stops += alarm.time_on > until
            until = max(until, alarm.time_off)
    assert bathtub.read(path, kinds="fault_*=failure,*=ignore", merge_within="0").failures == stops


def test_edp(export):
    paths = [export("edp/Historical-Failure-Logbook-2016.xlsx"), export("edp/opendata-wind-failures-2017.xlsx")]
    rows = pd.concat(pd.read_excel(path, engine="calamine") for path in paths)
    failed = bathtub.read(paths).table.query("event == 1")
    assert (
        failed.groupby(["unit", "component"]).size().to_dict()
        == rows.groupby(["Turbine_ID", "Component"]).size().to_dict()
    )


def test_self_driving(export):
    path, usage = export("self_driving/disengagement.event.dat.csv"), export("self_driving/mile.dat.csv")
    records = bathtub.read(
        path, usage=usage, columns={"type": "Manufacturer"}, observed_from="2017-12-01", period="month"
    )
    counts = bathtub.derive(records, calendar=True).table
    miles = pd.read_csv(usage).drop(columns="VIN").groupby("Manufacturer").sum().sum(axis=1)
    assert (counts["size"] * counts["exposure"]).groupby(counts["type"]).sum().to_dict() == pytest.approx(
        miles.to_dict()
    )
    assert (
        counts.groupby("age")["failures"].sum().loc[lambda n: n > 0].to_dict()
        == (pd.to_datetime(pd.read_csv(path)["Date"]).dt.to_period("M").astype(int) - 574).value_counts().to_dict()
    )


def test_meeker_and_escobar(export):
    for name, kinds, failure in (("MachineH.txt", "Action=failure", "Action"), ("HPCRepairs.txt", {}, "Repair")):
        rows = pd.read_csv(export(name), sep=r"\s+")
        records = bathtub.read(export(name), kinds=kinds)
        assert records.failures == (rows["Event"] == failure).sum()
        assert records.windows["end"].tolist() == rows[rows["Event"] == "End"].iloc[:, 1].tolist()


def test_microsofts_simulated_machines(export):
    paths = [export(f"azure/PdM_{name}.csv") for name in ("failures", "maint", "machines")]
    failed, replaced = (pd.read_csv(path).set_axis(["date", "unit", "part"], axis=1) for path in paths[:2])
    records = bathtub.read(paths[0], replacements=paths[1], units=paths[2], columns={"component": "failure"})
    assert records.by_kind == {"failure": len(failed), "service": len(replaced) - len(failed.merge(replaced))}
    assert RecordCode.FLEET_FALLS_SILENT in codes(records)  # replacements go back half a year further
