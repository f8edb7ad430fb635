"""The settings file: one TOML with a table for each part of the job. Arguments and flags override it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.records.side_tables import read_toml
from bathtub.validation import Settings, only_given

S = TypeVar("S", bound=Settings)
_TODAY = {"current", "current_visits"}  # two ways to say one thing, so a flag overrides both
_SECTIONS = ("records", "fit", "plan", "interval", "run", "calendar")
# Pyomo runs any other name as a program, and a file may come from anyone.
KNOWN_SOLVERS = (
    *("highs", "appsi_highs", "cbc", "appsi_cbc", "glpk", "scip", "scip_direct", "scip_persistent"),
    *("gurobi", "gurobi_direct", "gurobi_direct_v2", "gurobi_persistent", "gurobi_persistent_v2", "appsi_gurobi"),
    *("cplex", "cplex_direct", "cplex_persistent", "appsi_cplex", "mosek", "mosek_direct", "mosek_persistent"),
    *("xpress", "xpress_direct", "xpress_direct_v2", "xpress_persistent", "xpress_persistent_v2"),
    *("baron", "cuopt", "gams", "gams_v2", "knitroampl", "knitro_direct", "appsi_maingo", "sas"),
)


@dataclass(frozen=True)
class SettingsFile:
    """A file that has been parsed. It stands in for its path, so that a job of many parts reads it once."""

    path: Path
    sections: Mapping[str, Mapping[str, Any]]

    def __fspath__(self) -> str:
        return str(self.path)


def open_config(config: PathLike | None) -> SettingsFile | None:
    if config is None or isinstance(config, SettingsFile):
        return config
    path = Path(config)
    document = read_toml(path)
    for key, value in document.items():
        if key not in _SECTIONS or not isinstance(value, dict):
            tables = ", ".join(f"[{name}]" for name in _SECTIONS)
            raise InputError(f'{path.name}: "{key}" is out of place. Put settings under one of {tables}.')
    return SettingsFile(path, document)


def section_of(config: PathLike | None, section: str) -> dict[str, Any]:
    file = open_config(config)
    return {} if file is None else dict(file.sections.get(section, {}))


def settings_from(kind: type[S], section: str, config: PathLike | None, overrides: Mapping[str, Any]) -> S:
    place = "" if config is None else f"{Path(config).name} [{section}], with the flags given"
    stored, given = section_of(config, section), only_given(overrides)
    if given.keys() & _TODAY:
        stored = {name: value for name, value in stored.items() if name not in _TODAY}
    if "solver" not in given and names_a_program(stored):
        raise InputError(
            f'{Path(config or "").name} [{section}]: "{stored["solver"]}" is not a known solver, such as highs, cbc, '
            "glpk, scip or gurobi. A file cannot name a program to run. If you trust this one, give it with --solver.",
            setting="solver",
        )
    return kind.parse(stored | given, place)


def names_a_program(stored: Mapping[str, Any]) -> bool:
    """Whether settings that were read from a file have a solver that is not a known one."""
    return stored.get("solver", "highs") not in KNOWN_SOLVERS
