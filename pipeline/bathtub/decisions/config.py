"""A decision's settings, from its table in the settings file. Arguments and flags override it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.records.settings_file import section_of
from bathtub.validation import Settings, by_field_names, only_given

S = TypeVar("S", bound=Settings)
_TODAY = {"current", "current_visits"}  # two ways to say one thing, so a flag overrides both
# Pyomo runs any other name as a program, and a file may come from anyone.
KNOWN_SOLVERS = (
    *("highs", "appsi_highs", "cbc", "appsi_cbc", "glpk", "scip", "scip_direct", "scip_persistent"),
    *("gurobi", "gurobi_direct", "gurobi_direct_v2", "gurobi_persistent", "gurobi_persistent_v2", "appsi_gurobi"),
    *("cplex", "cplex_direct", "cplex_persistent", "appsi_cplex", "mosek", "mosek_direct", "mosek_persistent"),
    *("xpress", "xpress_direct", "xpress_direct_v2", "xpress_persistent", "xpress_persistent_v2"),
    *("baron", "cuopt", "gams", "gams_v2", "knitroampl", "knitro_direct", "appsi_maingo", "sas"),
)


def settings_from(kind: type[S], section: str, config: PathLike | None, overrides: Mapping[str, Any]) -> S:
    place = "" if config is None else f"{Path(config).name} [{section}], with the flags given"
    stored, given = section_of(config, section), only_given(by_field_names(overrides, kind.model_fields))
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
