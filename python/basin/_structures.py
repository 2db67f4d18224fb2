"""ase.Atoms to and from the extended XYZ files that the commands read and write (docs/files.md)."""
import copy
from pathlib import Path

import ase
import numpy as np
from ase import constraints, units

from ._calculator import check_geometry
from ._errors import InputError
from ._native import Array

SITE_COLUMNS = ("concentration", "supersaturation", "enthalpy", "role")  # of diffuse
PER_PICOSECOND = 1000 * units.fs  # ASE's velocities times this are in Å/ps
SUPPORTED = (constraints.FixAtoms, constraints.FixCartesian, constraints.FixedPlane, constraints.FixedLine,
             constraints.FixScaled)


def free_axes(atoms: ase.Atoms) -> Array:
    """Whether each atom may move along x, y and z. The constraints are asked what they do to a force, since their
    attributes differ from one version of ASE to the next."""
    for constraint in atoms.constraints:
        if type(constraint) not in SUPPORTED:
            raise InputError(f"basin cannot keep the constraint {type(constraint).__name__}; it takes "
                             + ", ".join(kind.__name__ for kind in SUPPORTED))
    free = np.empty((len(atoms), 3), bool)
    for axis, push in enumerate(np.eye(3)):
        left = np.tile(push, (len(atoms), 1))
        for constraint in atoms.constraints:
            constraint.adjust_forces(atoms, left)
        free[:, axis] = left[:, axis] > 0.5
        slanted = np.flatnonzero(np.abs(left - np.outer(free[:, axis], push)).max(axis=1) > 1e-9)
        if slanted.size:
            raise InputError(f"the constraint on atoms[{slanted[0]}] holds it along a slanted direction, and basin "
                             "holds atoms only along x, y and z: turn the structure, or fix the atom")
    return free


def write(path: Path, atoms: ase.Atoms) -> None:
    """With every digit, of which ASE's own writer keeps eight."""
    check_geometry(atoms)
    columns = {"species:S:1": np.array(atoms.get_chemical_symbols()), "pos:R:3": atoms.positions}
    if atoms.has("momenta"):
        columns["velo:R:3"] = atoms.get_velocities() * PER_PICOSECOND
    if atoms.has("masses"):
        columns["masses:R:1"] = atoms.get_masses()
    if atoms.constraints:
        columns["move_mask:L:3"] = np.where(free_axes(atoms), "T", "F")
    lattice = " ".join(map(str, atoms.cell.array.ravel().tolist()))
    pbc = " ".join("T" if periodic else "F" for periodic in atoms.pbc)
    rows = np.column_stack([column.astype(object) for column in columns.values()])
    with path.open("w") as file:
        file.write(f'{len(atoms)}\nLattice="{lattice}" pbc="{pbc}" Properties={":".join(columns)}\n')
        file.writelines(" ".join(map(str, row)) + "\n" for row in rows)


def read(path: Path, given: ase.Atoms) -> list[ase.Atoms]:
    """Each frame as a copy of `given`, so with its tags, constraints and the rest, in its new state."""
    from ase.io import read as read_frames  # slow to import, and a Calculator has no need of it
    free = free_axes(given)
    return [_restore(frame, given, free) for frame in read_frames(path, ":", "extxyz", parallel=False,
                                                                  do_not_split_by_at_sign=True)]


def _restore(frame: ase.Atoms, given: ase.Atoms, free: Array) -> ase.Atoms:
    atoms = given.copy()
    atoms.info = copy.deepcopy(given.info)
    atoms.pbc = frame.pbc
    # The engine supplies any edge that is missing.
    atoms.cell = np.where(given.cell.array.any(axis=1)[:, None], frame.cell.array, 0)
    atoms.positions = frame.positions
    if frame.has("image"):
        atoms.positions += frame.arrays["image"] @ frame.cell.array
    # These two differ from the given ones only through keywords, such as masses= and fixed=.
    if frame.has("own_mass") and frame.arrays["own_mass"].any():
        atoms.set_masses(np.where(frame.arrays["own_mass"], frame.get_masses(), given.get_masses()))
    if not np.array_equal(free_axes(frame), free):
        atoms.set_constraint(frame.constraints)
    if frame.arrays["velo"].any() or given.has("momenta"):
        atoms.set_momenta(frame.arrays["velo"] / PER_PICOSECOND * atoms.get_masses()[:, None], apply_constraint=False)
    for column in SITE_COLUMNS:
        if frame.has(column):
            atoms.arrays[column] = frame.arrays[column]
    return atoms
