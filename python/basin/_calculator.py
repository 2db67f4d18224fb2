"""basin's potentials, for ASE."""
import os
import threading
from typing import Any, Optional, Sequence, Union

import ase
import numpy as np
from ase.calculators import calculator
from ase.data import chemical_symbols

from ._errors import InputError
from ._native import Array, Inbox, admit_plugin, ffi, lib, pointer

PotentialName = Union[str, "os.PathLike[str]"]

SMALL_CHANGE = 0.1  # Å. A cell that has changed by more is checked and set up afresh.
_loading = threading.Lock()  # a search may unpack a table into the cache


def potential_name(potential: PotentialName) -> str:
    """A name that holds in any working folder."""
    name = os.fspath(potential)
    if "\0" in name:
        raise InputError("the potential's name has a null character")
    return os.path.abspath(name) if os.path.isfile(name) else name


def differ(old: Array, new: Array) -> bool:
    return old.shape != new.shape or bool((old != new).any())


class _Engine:
    """A potential and the last atoms that it was given, in the library."""

    def __init__(self, potential: str, precision: str) -> None:
        if precision not in ("double", "mixed"):
            raise InputError(f"precision: {precision!r} is not one of double|mixed")
        admit_plugin(potential)
        self.inbox = Inbox()
        with _loading:
            handle = lib.bridge_open(os.fsencode(potential), precision == "mixed", self.inbox.tell)
        self.handle = ffi.gc(handle, lib.bridge_close) if handle else None
        self.inbox.deliver()
        self.start: Optional[ase.Atoms] = None  # that the system was made from; None after a failure
        self.edges = np.zeros((3, 3))

    def evaluate(self, atoms: ase.Atoms) -> tuple[float, Array, Array]:
        positions, edges = np.ascontiguousarray(atoms.positions, float), np.array(atoms.cell.array, order="C")
        start, self.start = self.start, None
        if start is None or differ(start.numbers, atoms.numbers) or differ(start.pbc, atoms.pbc):
            start = self._set_atoms(atoms, positions)
        elif differ(self.edges, edges):
            if start.cell.rank == atoms.cell.rank == 3 and np.abs(edges - start.cell.array).max() < SMALL_CHANGE:
                lib.bridge_set_edges(self.handle, pointer(edges))
            else:
                start = self._set_atoms(atoms, positions)
        energy, forces, virial = np.empty(1), np.empty(positions.shape), np.empty(6)
        lib.bridge_evaluate(self.handle, pointer(positions), pointer(energy), pointer(forces), pointer(virial))
        self.inbox.deliver()
        self.start, self.edges = start, edges
        return float(energy[0]), forces, virial

    def _set_atoms(self, atoms: ase.Atoms, positions: Array) -> ase.Atoms:
        check_geometry(atoms)
        numbers, types = np.unique(atoms.numbers, return_inverse=True)
        elements = " ".join(chemical_symbols[number] for number in numbers)
        edges = np.array(atoms.cell.complete().array, order="C")
        lib.bridge_set_atoms(self.handle, len(atoms), elements.encode(), pointer(types.astype(np.intc)),
                             pointer(positions), pointer(edges), pointer(np.array(atoms.pbc)))
        self.inbox.deliver()
        return atoms.copy()

    def share_out(self, count: int) -> tuple[Array, Array]:
        energies, virials = np.empty(count), np.empty((count, 6))
        lib.bridge_share_out(self.handle, pointer(energies), pointer(virials))
        self.inbox.deliver()
        return energies, virials


def check_geometry(atoms: ase.Atoms) -> None:
    """Refuses, in ASE's terms, what the library would refuse in those of a file."""
    if not len(atoms):
        raise InputError("there are no atoms")
    lost = np.flatnonzero(~np.isfinite(atoms.positions).all(axis=1))
    if lost.size:
        raise InputError(f"the position of atoms[{lost[0]}] is not finite")
    if not np.isfinite(atoms.cell.array).all():
        raise InputError("the cell is not finite")
    if (atoms.pbc & ~atoms.cell.array.any(axis=1)).any():
        raise InputError("pbc makes an axis periodic whose cell vector is zero")


class Calculator(calculator.Calculator):  # type: ignore[misc]
    """An ASE calculator, in ASE's units. `potential` is whatever `--potential` takes: a name such as "Cu_mishin1", an
    EAM or ADP table, an OpenKIM model or a plug-in. `precision` is "double" or "mixed"."""

    name = "basin"
    implemented_properties = ["energy", "free_energy", "forces", "stress", "energies", "stresses"]
    atoms: Any
    results: dict[str, Any]

    def __init__(self, potential: PotentialName, precision: str = "double") -> None:
        self._lock = threading.RLock()
        super().__init__(potential=potential, precision=precision)

    def set(self, **parameters: Any) -> Any:
        """Changes `potential` or `precision`."""
        wanted = {**self.parameters, **parameters}
        wanted["potential"] = potential_name(wanted["potential"])
        with self._lock:
            self._engine = _Engine(**wanted)
            self.reset()
            return super().set(**wanted)

    def __getstate__(self) -> dict[str, Any]:
        return dict(self.parameters)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Calculator.__init__(self, **state)

    def __repr__(self) -> str:
        return f"basin.Calculator({self.parameters['potential']!r}, precision={self.parameters['precision']!r})"

    def check_state(self, atoms: ase.Atoms, tol: float = 0) -> list[str]:
        """What has changed at all. ASE's comparison, with a tolerance, costs a good part of an evaluation."""
        last = self.atoms
        if last is None:
            return list(calculator.all_changes)
        pairs = {"positions": (last.positions, atoms.positions), "numbers": (last.numbers, atoms.numbers),
                 "cell": (last.cell.array, atoms.cell.array), "pbc": (last.pbc, atoms.pbc)}
        return [name for name, (old, new) in pairs.items() if differ(old, new)]

    def get_property(self, name: str, atoms: Optional[ase.Atoms] = None, allow_calculation: bool = True) -> Any:
        with self._lock:
            return super().get_property(name, atoms, allow_calculation)

    def calculate(self, atoms: Optional[ase.Atoms] = None, properties: Sequence[str] = ("energy",),
                  system_changes: Sequence[str] = tuple(calculator.all_changes)) -> None:
        with self._lock:
            atoms = self.atoms if atoms is None else atoms
            if atoms is None:
                raise InputError("there are no atoms")
            self.reset()
            energy, forces, virial = self._engine.evaluate(atoms)
            results = {"energy": energy, "free_energy": energy, "forces": forces}
            volume = atoms.cell.volume
            if volume > 0:
                results["stress"] = virial / volume
            if "energies" in properties or "stresses" in properties:
                results["energies"], virials = self._engine.share_out(len(atoms))
                if volume > 0:
                    results["stresses"] = virials / volume
            self.atoms, self.results = atoms.copy(), results
