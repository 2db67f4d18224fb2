"""Structures and calculators that the tests share."""
import ase
import basin
import numpy as np
from ase.build import add_adsorbate, bulk, fcc100
from ase.constraints import FixAtoms

COPPER, ALLOY = "Cu_mishin1", "NiAlH_jea"


class Foreign(basin.Calculator):
    """To the commands this is any ASE calculator, and a fast one, whose answers its name must give too."""


def crystal(element="Cu", a=3.615, cells=2, rattle=0.05):
    atoms = bulk(element, a=a, cubic=True) * cells
    atoms.rattle(rattle, seed=1)
    return atoms


def vacancy_hop(cells=2):
    initial = crystal(cells=cells, rattle=0)
    del initial[0]
    final = initial.copy()
    final.positions[0] = 0
    return initial, final


def adatom(size=(3, 3, 2), metal="Cu", visitor="Cu", a=3.615):
    slab = fcc100(metal, size, a=a)
    add_adsorbate(slab, visitor, 1.7, "hollow")
    slab.set_constraint(FixAtoms(mask=slab.get_tags() > 1))
    return slab


def cluster():
    return ase.Atoms("Cu32", crystal().positions - 40)


def wire():
    atoms = crystal()
    return ase.Atoms(atoms.symbols, atoms.positions, cell=[0, 0, atoms.cell[2, 2]], pbc=[False, False, True])


def interstitial():
    return crystal("Ni", 3.52) + ase.Atom("H", (1.76, 0, 0))


def alloy():
    atoms = crystal("Ni", 3.57)
    atoms.symbols[1::4] = "Al"
    return atoms


def random_turn(seed):
    q = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    return q * np.sign(np.linalg.det(q))
