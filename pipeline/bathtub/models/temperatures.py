"""Temperatures, for the Arrhenius term of an accelerated test."""

import re

import numpy as np

_BOLTZMANN = 8.617333262e-5  # eV per kelvin
_COLDEST = 200.0  # kelvin
_OF_A_DIFFERENCE = re.compile(r"rise|delta|diff|range|swing|drop|change|gradient|δ|∆")
_SCALES = {"celsius": "c|degc|celsius|centigrade", "kelvin": "k|kelvin", "fahrenheit": "f|degf|fahrenheit"}


def temperature_scale(heading: str) -> str | None:
    """That a heading names, as temp_C, "Temperature (°F)" and kelvin do."""
    words = re.findall(r"[a-z]+", heading.casefold().replace("℃", " c").replace("℉", " f"))
    words = [part for word in words for part in re.sub(r"^(temp|temperature)([ckf])$", r"\1 \2", word).split()]
    is_temperature = "°" in heading or any(word.startswith(("temp", "deg")) for word in words)
    for scale, spellings in _SCALES.items():
        if scale in words or (is_temperature and words and re.fullmatch(spellings, words[-1])):
            return scale
    return None


def holds_temperatures(heading: str, lowest: float) -> bool:
    """On a scale that the heading names, and not rises or differences of temperature."""
    scale = temperature_scale(heading)
    if scale is None or _OF_A_DIFFERENCE.search(heading.casefold()):
        return False
    return bool(inverse_energy(np.array(lowest), scale) < inverse_energy(np.array(_COLDEST), "kelvin"))


def inverse_energy(temperatures: np.ndarray, scale: str) -> np.ndarray:
    """1 / kT, so that its effect on the log of the life is the activation energy in eV."""
    kelvins = {"kelvin": temperatures, "celsius": temperatures + 273.15, "fahrenheit": (temperatures + 459.67) / 1.8}
    return 1 / (_BOLTZMANN * np.where(kelvins[scale] > 0, kelvins[scale], np.nan))
