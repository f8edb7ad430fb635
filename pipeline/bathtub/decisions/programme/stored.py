"""Finds the settings that `advise` left beside a saved fit, so that later commands follow the same programme."""

from pathlib import Path

from bathtub.decisions.config import settings_from
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.disk.files import PathLike
from bathtub.fitting.result import Fit
from bathtub.records.settings_file import SettingsFile, open_config


def advice_config(fit: Fit | PathLike, config: PathLike | None) -> SettingsFile | None:
    """`config` if it has such settings, or else the advise.toml beside the fit, if there is one."""
    given = open_config(config)
    if (given and "advise" in given.sections) or isinstance(fit, Fit):
        return given
    beside = Path(fit).with_name("advise.toml")
    return open_config(beside) if beside.is_file() else given


def stored_settings(fit: Fit | PathLike, config: PathLike | None, solver: str | None = None) -> ProgrammeSettings:
    return settings_from(ProgrammeSettings, "advise", advice_config(fit, config), {"solver": solver})
