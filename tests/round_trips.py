"""A seeded property: a structure that ASE writes keeps its physics through every pair of basin's formats, as ASE reads
the result, or else basin warns of what is lost. The argument is the program; files go into the present folder."""
import itertools
import json
import subprocess
import sys

import numpy as np
from ase import Atoms, units
from ase.constraints import FixAtoms, FixCartesian
from ase.io import read, write

PS = 1000 * units.fs
# For each of ASE's writers: a name, its options, and what the file carries besides cell and positions.
SOURCES = [
    ("in.xyz", {"columns": ["symbols", "positions", "masses", "momenta", "move_mask"]},
     {"species", "held", "masses", "velocities"}),
    ("in.vasp", {"vasp5": True, "direct": True}, {"species", "held"}),
    ("XDATCAR", {"format": "vasp-xdatcar"}, {"species"}),
    ("in.con", {"format": "eon"}, {"species", "held"}),
    ("in.data", {"format": "lammps-data", "velocities": True}, {"velocities"}),
]
# For each of basin's: what it cannot carry, with a word of the warning that must say so.
TARGETS = {"xyz": {}, "dump": {}, "data": {"held": "held"}, "vasp": {"masses": "masses"}}


def structure(rng, sort, single_axes, turn):
    """An alloy with deuterium, in a cell that is tilted as far as holds along single axes allow."""
    symbols = ["Al", "H", "Ni"] + list(rng.choice(["Al", "H", "Ni"], 4))
    symbols = sorted(symbols) if sort else list(rng.permutation(symbols))
    cell = np.diag(rng.uniform(7, 9, 3))
    cell[1, 0] = rng.uniform(-3, 3)
    if not single_axes:
        cell[2, :2] = rng.uniform(-3, 3, 2)
    atoms = Atoms(symbols, scaled_positions=rng.uniform(0, 1, (len(symbols), 3)), cell=cell, pbc=True)
    if turn and not single_axes:
        atoms.rotate(rng.uniform(0, 180), rng.normal(size=3), rotate_cell=True)
    atoms.set_masses([2.014 if atom.symbol == "H" else atom.mass for atom in atoms])
    atoms.set_velocities(rng.normal(size=(len(atoms), 3)) * 5 / PS)
    chosen = [int(k) for k in rng.choice(len(atoms), 3, replace=False)]
    masks = [(0, 0, 1), (1, 1, 0), (1, 1, 1)]
    atoms.set_constraint([FixCartesian(k, mask) for k, mask in zip(chosen, masks)] if single_axes else FixAtoms(chosen))
    return atoms


def in_cell(atoms, vectors):
    return np.linalg.solve(atoms.cell.T, vectors.T).T


def held_axes(atoms):
    forces = np.ones((len(atoms), 3))
    for constraint in atoms.constraints:
        constraint.adjust_forces(atoms, forces)
    return abs(forces) < 1e-9


def convert(source, target, *flags):
    done = subprocess.run([sys.argv[1], "convert", source, target, "--json", *flags], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return " ".join(json.loads(done.stdout).get("warnings", []))


def compare(first, found, carried, label):
    """Fractions of the cell are the same in every frame of reference. A POSCAR sorts atoms, so they pair by place."""
    assert len(found) == len(first) and np.allclose(found.cell.cellpar(), first.cell.cellpar(), atol=1e-4), label
    apart = first.get_scaled_positions()[:, None] - found.get_scaled_positions()
    distance = abs(apart - apart.round()).max(axis=2)
    partner = distance.argmin(axis=1)
    assert distance.min(axis=1).max() < 1e-5, label
    if "species" in carried:
        assert (found.numbers[partner] == first.numbers).all(), label
    if "held" in carried:
        assert (held_axes(found)[partner] == held_axes(first)).all(), label
    if "masses" in carried:
        assert np.allclose(found.get_masses()[partner], first.get_masses(), rtol=1e-4), label
    if "velocities" in carried:
        assert np.allclose(in_cell(found, found.get_velocities())[partner], in_cell(first, first.get_velocities()),
                           rtol=1e-4, atol=1e-7), label


def trip(first, source, carried, one, other):
    """What the warnings own up to is not looked for."""
    label = f"{source}, {one}, {other}"
    frame = ["--frame", "2"] if source in ("in.xyz", "XDATCAR") else []
    said = convert(source, f"one.{one}", "--elements", "Al,H,Ni", *frame) + convert(f"one.{one}", f"other.{other}")
    lost = {what: word for name in (one, other) for what, word in TARGETS[name].items() if what in carried}
    assert all(word in said for word in lost.values()), f"{label}: {said}"
    assert lost or source == "in.con" or "vasp" in (one, other) or not said, f"{label}: {said}"
    kept = (carried | {"species"}) - set(lost)
    if other == "vasp":
        compare(first, read("other.vasp"), kept - {"velocities"}, label)
    if other == "dump":
        compare(first, read("other.dump", format="lammps-dump-text"), {"species"}, label)
    if other == "data":
        compare(first, read("other.data", format="lammps-data", style="atomic"), set(), label)
    # Only from extended XYZ does ASE take all of it.
    if other != "xyz":
        convert(f"other.{other}", "other.xyz")
    compare(first, read("other.xyz"), kept, label)


def main():
    rng = np.random.default_rng(13)
    for (source, options, carried), one, other in itertools.product(SOURCES, TARGETS, TARGETS):
        # ASE leaves the positions of a .con unturned, though it stores only the cell's lengths and angles.
        single_axes = source == "in.xyz" and rng.uniform() < 0.5
        first = structure(rng, sort=source != "in.xyz", single_axes=single_axes, turn=source != "in.con")
        if source == "in.data":
            first.set_constraint()
        earlier = first.copy()
        earlier.positions += 0.3
        write(source, [earlier, first] if source in ("in.xyz", "XDATCAR") else first, **options)
        trip(first, source, carried, one, other)


main()
