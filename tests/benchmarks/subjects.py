"""The models that are measured, and their samples."""

import json
import random
import re
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from exactprc.formats.models import read_model
from tests.paths import MODELS

GRID_RANGES = {"p0": ("0.85", "0.9"), "p1": ("0.45", "0.6"), "p2": ("0.5", "0.7")}
WIND = "dirichlet(296,10,3,10,3,10,3,10,3,3,3,3,3)"


class Subject(NamedTuple):
    """Each parameter is uniform on its range, with 9 digits. If `gap` is given, p1 is p2 plus that."""

    name: str
    path: object
    effect: str
    constants: dict
    ranges: dict
    gap: Fraction | None = None

    def build(self):
        return read_model(self.path).build(effect=self.effect, constants=self.constants)

    def point(self, index):
        rng, unit = random.Random(index), 10**9
        point = {
            name: Fraction(rng.randint(int(Fraction(low) * unit), int(Fraction(high) * unit)), unit)
            for name, (low, high) in self.ranges.items()
        }
        return point if self.gap is None else point | {"p1": point["p2"] + self.gap}

    def laws(self):
        """By parameter, or by the names of several that sum to 1."""
        if self.path.name != "drone.nm":
            return {name: f"uniform({low}, {high})" for name, (low, high) in self.ranges.items()}
        zones = dict.fromkeys(re.findall(r"(pc0w0\w+eff)0:", self.path.read_text(encoding="utf-8")))
        return {",".join(f"{zone}{gust}" for gust in range(13)): WIND for zone in zones}

    def write_study(self, folder):
        lines = [f"model = {json.dumps(str(self.path.resolve()))}", f"effect = {json.dumps(self.effect)}"]
        lines += ["[constants]", *(f"{name} = {value}" for name, value in self.constants.items())]
        lines += ["[parameters]", *(f'"{names}" = "{law}"' for names, law in self.laws().items())]
        path = Path(folder, "study.toml")
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    def resized(self, **constants):
        return self._replace(constants=self.constants | constants)


def grid(size, *, two_way=True, gap=None):
    name = f"grid, {'two' if two_way else 'one'}-way, Z={size}"
    name += "" if gap is None else ", p1 = p2" + " + 10^-30" * bool(gap)
    constants = {"Z": str(size), "two_way": str(two_way).lower()}
    return Subject(name, MODELS / "grid.prism", '"red"', constants, GRID_RANGES, gap)


def public(name, effect, constants=None, **ranges):
    return Subject(name, Path(name), effect, constants or {}, ranges)


AGAINST_STORM = [
    *map(grid, (1, 2, 3)),
    public("coin2_2.nm", '"finished"&!"all_coins_equal_1"', p1=("0.3", "0.7"), p2=("0.3", "0.7")),
    public("brp16_2.nm", "s=5", {"TOMsg": "1", "TOAck": "1"}, pL=("0.8", "0.95"), pK=("0.7", "0.9")),
    public("crowds3_5.pm", "observe0>1", PF=("0.7", "0.9"), badC=("0.05", "0.15")),
    public("nand-5-2.pm", '"target"', perr=("0.01", "0.03"), prob1=("0.85", "0.95")),
]
TIES = [
    *(
        grid(size, two_way=two_way, gap=gap)
        for size in (1, 3)
        for two_way in (True, False)
        for gap in (Fraction(0), Fraction(1, 10**30))
    ),
    public("haddad-monmege.pm", '"Target"', {"N": "300"}, p=("0.6", "0.8"))._replace(name="haddad-monmege.pm, N=300"),
]
ZEROCONF = public(
    "zeroconf.prism", "l=4 & ip=1", {"N": "20", "K": "1", "reset": "false"}, loss=("0.05", "0.2"), old=("0.01", "0.05")
)
NAND = public("nand.prism", "s=4 & z/N>=0.5", {"N": "20", "K": "1"}, perr=("0.01", "0.05"), prob1=("0.85", "0.95"))
COINS = {f"p{process}": ("0.3", "0.7") for process in range(1, 5)}
DRONE = public("drone.nm", "P=? [ !attarget U ok=0 ]")
STUDIES = [ZEROCONF, NAND, public("consensus4.pm", '"finished" & coin1!=coin2', {"K": "2"}, **COINS), grid(6), DRONE]


def present(subjects, models):
    """Those whose file is our own, or lies anywhere under the folder `models`."""
    found = []
    for subject in subjects:
        paths = (
            [subject.path] if subject.path.is_absolute() else sorted(models.rglob(subject.path.name) if models else [])
        )
        if paths:
            found.append(subject._replace(path=paths[0]))
        else:
            print(f"Left out, as --models does not have it: {subject.name}\n")
    return found
