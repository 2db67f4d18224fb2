"""Molecular dynamics for rare events in metals, from ASE. docs/python.md is the guide, and help(basin.neb) lists a
command's keywords."""
from ._calculator import Calculator
from ._commands import command, verify
from ._errors import BasinError, BasinWarning, InputError
from ._native import VERSION as __version__
from ._results import Band, Rate, Record, Result, Saddles

relax = command("relax", Result)
neb = command("neb", Band)
saddles = command("saddles", Saddles)
md = command("md", Result)
hyper = command("hyper", Result)
samd = command("samd", Result)
rate = command("rate", Rate)
strength = command("strength", Result)
diffuse = command("diffuse", Result)

__all__ = ["Band", "BasinError", "BasinWarning", "Calculator", "InputError", "Rate", "Record", "Result", "Saddles",
           "__version__", "diffuse", "hyper", "md", "neb", "rate", "relax", "saddles", "samd", "strength",
           "verify"]
