"""What the commands return."""
from types import SimpleNamespace
from typing import Any, Optional

import ase
import numpy as np
from ase import units

from ._errors import BasinError


def _numeric(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(_numeric(item) for item in value) and len({np.shape(item) for item in value}) == 1
    return value is None or isinstance(value, (int, float))


def _convert(value: Any) -> Any:
    if isinstance(value, dict):
        return Record(**{key: _convert(item) for key, item in value.items()})
    if not isinstance(value, list):
        return value
    if not _numeric(value):
        return [_convert(item) for item in value]
    array = np.array(value)
    return array.astype(float) if array.dtype == object else array  # null becomes NaN


class Record(SimpleNamespace):
    """A JSON object, whose keys are its attributes. Lists of numbers are arrays."""

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]


class Result:
    """A command's JSON keys as attributes. It prints as the program does.

    atoms     the structure that the command ends with, as ase.Atoms; None if it has none
    images    all such structures: one for each image of a band, each sample or each temperature
    warnings  as a list
    error     why the result falls short, or None
    json      the JSON object as it came, where "atoms" is their number
    """

    def __init__(self, json: dict[str, Any], text: str, images: list[ase.Atoms]) -> None:
        self.warnings: list[str] = []
        self.error: Optional[str] = None
        vars(self).update({key: _convert(value) for key, value in json.items() if not hasattr(type(self), key)})
        self.json, self.images, self._text = json, images, text.rstrip()

    @property
    def atoms(self) -> Any:
        return self.images[self._chief()] if self.images else None

    def _chief(self) -> int:
        """The image that stands for all."""
        return 0

    def __getattr__(self, key: str) -> Any:
        raise AttributeError(f"the result has no {key!r}; it has {', '.join(vars(self).get('json', ()))}")

    def __getitem__(self, key: str) -> Any:
        return _convert(self.json[key])

    def __repr__(self) -> str:
        return "\n".join([self._text, *(f"warning: {text}" for text in self.warnings),
                          *([f"error: {self.error}"] if self.error else [])]).lstrip("\n")


def _axes(axes: Any) -> Any:
    if axes is not None:
        return axes
    from matplotlib import pyplot
    return pyplot.subplots(constrained_layout=True)[1]


def _finish(axes: Any, path: Any) -> Any:
    axes.legend()
    if path is not None:
        axes.figure.savefig(path)
    return axes


class Band(Result):
    """Of `neb`. `images` are the band's, and `atoms` is the highest."""

    def _chief(self) -> int:
        return int(self.top)

    def plot(self, path: Any = None, *, ax: Any = None) -> Any:
        """Draws energy against distance on Matplotlib axes, new unless given, and returns them. A path saves it."""
        ax = _axes(ax)
        ax.plot(self.distances, self.energies, "o-",
                label=f"barrier {self.barrier:.3f} eV" + ("" if self.converged else " (not converged)"))
        ax.set(xlabel="distance along the path (Å)", ylabel="energy (eV)")
        return _finish(ax, path)


class Saddles(Result):
    """Of `saddles`. Each of `saddles` also has `atoms`, and `final`, the minimum beyond it. `images` are the first
    minimum and then those pairs, and `atoms` is the lowest saddle."""

    def __init__(self, json: dict[str, Any], text: str, images: list[ase.Atoms]) -> None:
        super().__init__(json, text, images)
        for record, saddle, final in zip(vars(self).get("saddles", ()), images[1::2], images[2::2]):
            record.atoms, record.final = saddle, final

    def _chief(self) -> int:
        return min(1, len(self.images) - 1)


class Rate(Result):
    """Of `rate`. `atoms` is the relaxed structure."""

    def plot(self, path: Any = None, *, ax: Any = None) -> Any:
        """Draws the Arrhenius line on Matplotlib axes, new unless given, and returns them. A path saves it."""
        if "arrhenius" not in self.json:
            raise BasinError("an Arrhenius line needs rates at several temperatures")
        ax = _axes(ax)
        for trusted, label, face in ((True, "measured, with 95% intervals", "C0"), (False, "not trusted", "white")):
            points = [(each.temperature, each.rate, each.rate_low, each.rate_high) for each in self.temperatures
                      if each.trusted == trusted and each.events]
            if points:
                temperature, rate, low, high = np.transpose(points)
                ax.errorbar(1000 / temperature, rate, (rate - low, high - rate), fmt="oC0", mfc=face, label=label)
        energy, prefactor = self.arrhenius.energy.value, self.arrhenius.prefactor.value
        ends = np.sort([each.temperature for each in self.temperatures])[[0, -1]]
        ax.plot(1000 / ends, prefactor * np.exp(-energy / (units.kB * ends)), "C1",
                label=f"{energy:.3f} eV, {prefactor:.2g} /s")
        ax.set(xlabel="1000/T (1/K)", ylabel="rate (1/s)", yscale="log")
        return _finish(ax, path)
