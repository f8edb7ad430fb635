"""The files and the sets of settings that several commands take."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bathtub.cli.flags import Flags
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.models.lifetimes.settings import WeibullSettings
from bathtub.models.options import ComponentSettings, FitSettings, SplineOptions, VirtualAgeSettings
from bathtub.records.options import ReadOptions, SourceOptions
from bathtub.settings import Group, WorkerSettings

Data = Annotated[list[Path], Argument(metavar="DATA...", help="Failure records: CSV files, workbooks or a zip.")]
SavedFit = Annotated[Path, Argument(metavar="FIT", help="A saved fit.")]
Folder = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write to.")]
OptionalFolder = Annotated[Path | None, Option("--out", metavar="DIR", help="Also write tables and a report here.")]
Scenarios = Annotated[Path | None, Option(metavar="FILE", help="A table with a row of covariates for each scenario.")]
Config = Annotated[
    Path | None,
    Option(metavar="FILE", help="A TOML file of settings, such as a site.toml or a run.toml. Flags override it."),
]
WithComparison = Annotated[bool, Option("--compare", help="Add the backtests against ARIMA and Prophet.")]

Given = dict[str, Any]
PLAN_BASICS = [Group.PLAN, Group.TODAY, Group.COSTS, Group.EFFECTS, Group.SOLVER]
Seeding = Annotated[Given, Flags([FitSettings], only=["seed"])]
Dialect = Annotated[Given, Flags([ReadOptions], only=[Group.FILE])]
Reading = Annotated[Given, Flags([SourceOptions, ReadOptions])]
Sampling = Annotated[Given, Flags([SplineOptions], without=["model", "prior_only", "maintenance"])]
Fitting = Annotated[Given, Flags([SplineOptions, WeibullSettings, VirtualAgeSettings, ComponentSettings])]
Advising = Annotated[Given, Flags([ProgrammeSettings])]
FittingComponents = Annotated[Given, Flags([ComponentSettings], without=["model", "prior_only"])]
Planning = Annotated[Given, Flags([PlanSettings])]
Servicing = Annotated[Given, Flags([IntervalSettings])]
Working = Annotated[Given, Flags([WorkerSettings])]
