"""Runs a command in this process, with an ASE calculator as its potential."""
import os
import re
import zlib
from typing import Any, Optional

import ase
import numpy as np
from ase.calculators.calculator import PropertyNotImplementedError
from ase.data import atomic_numbers

from ._errors import InputError
from ._listener import Listener
from ._native import Array, Inbox, admit_plugin, decode, ffi, lib, view


def gives(calculator: Any, quantity: str) -> bool:
    return quantity in getattr(calculator, "implemented_properties", ())


def name_of(calculator: Any) -> str:
    """Tells one calculator from another in a checkpoint, as far as its class and parameters do."""
    name = type(calculator).__name__
    parameters = getattr(calculator, "parameters", None)
    without_addresses = re.sub(" at 0x[0-9a-f]+", "", repr(parameters))
    return f"{name}-{zlib.crc32(without_addresses.encode()):08x}" if parameters else name


class _Forces:
    """Asks the calculator about the engine's atoms. They may be a part of the given ones, or a crystal of its own."""

    def __init__(self, calculator: Any, given: Optional[ase.Atoms], numbers: Array) -> None:
        self.calculator, self.given, self.numbers = calculator, given, numbers
        self.atoms, self.indices = ase.Atoms(), np.empty(0, np.int64)
        self.free_energy = gives(calculator, "free_energy")

    def _choose_atoms(self, indices: Array, numbers: Array) -> None:
        if np.array_equal(indices, self.indices) and np.array_equal(numbers, self.atoms.numbers):
            return
        self.atoms, self.indices = ase.Atoms(numbers), indices
        given = self.given
        if given is not None and indices.max() < len(given) and np.array_equal(given.numbers[indices], numbers):
            # Magnetic moments, charges and the like may matter to the calculator.
            self.atoms.arrays.update({name: array[indices] for name, array in given.arrays.items()})
        self.atoms.info = dict(given.info) if given is not None else {}
        self.atoms.calc = self.calculator

    def _energy(self) -> float:
        """The one whose gradient the forces are."""
        if self.free_energy:
            try:
                return float(self.atoms.get_potential_energy(force_consistent=True))
            except PropertyNotImplementedError:
                self.free_energy = False
        return float(self.atoms.get_potential_energy())

    def __call__(self, count: int, ids: Any, elements: Any, positions: Any, edges: Any, periodic: Any, energy: Any,
                 forces: Any, virial: Any) -> bool:
        self._choose_atoms(view(ids, count) - 1, self.numbers[view(elements, count)])
        atoms = self.atoms
        atoms.positions, atoms.cell[:], atoms.pbc = view(positions, count, 3), view(edges, 3, 3), view(periodic, 3)
        # Dearest first: a calculator gives the cheaper ones along with it.
        if virial:
            stress = atoms.get_stress() if gives(self.calculator, "stress") else np.nan
            view(virial, 6)[:] = stress * atoms.cell.volume
        view(forces, count, 3)[:] = atoms.get_forces()
        energy[0] = self._energy()
        if not (np.isfinite(energy[0]) and np.isfinite(view(forces, count, 3)).all()):
            raise InputError(f"{type(self.calculator).__name__} gave an energy or a force that is not finite")
        return True


def run(words: list[str], calculator: Any, given: Optional[ase.Atoms], elements: list[str], reach: float,
        listener: Listener) -> None:
    unknown = [element for element in elements if element not in atomic_numbers]
    if unknown:
        raise InputError(f"{unknown[0]!r} is no chemical element")
    for word in words:
        admit_plugin(word)
    argv = [ffi.new("char[]", os.fsencode(word)) for word in ["basin", *words]]
    ask = _Forces(calculator, given, np.array([atomic_numbers[element] for element in elements]))
    # An exception, Ctrl-C included, fails this evaluation and all later ones, and is raised once C has returned.
    inbox = Inbox()

    def keep(kind: Any, exception: BaseException, traceback: Any) -> None:
        inbox.raised.append(exception.with_traceback(traceback))

    forces = ffi.callback("bridge_forces", lambda *state: not inbox.raised and ask(*state), False, keep)
    tell = ffi.callback("bridge_tell", lambda kind, text: listener.tell(decode(kind), decode(text)), None, keep)
    # The library keeps these two texts.
    name, symbols = ffi.new("char[]", name_of(calculator).encode()), ffi.new("char[]", " ".join(elements).encode())
    potential = lib.bridge_potential(name, symbols, reach, forces, inbox.tell)
    if potential:
        lib.bridge_run(len(argv), ffi.new("char *[]", [*argv, ffi.NULL]), potential, tell)
    inbox.deliver()
