"""A PRISM file, as a program that can be built."""

from exactprc.formats.prism.expansion import expand
from exactprc.language.building import ProgramFile
from exactprc.language.parser import parse_model
from exactprc.limits import Limits


def read_prism(text: str, name: str, sha256: str, limits: Limits) -> ProgramFile:
    return ProgramFile(expand(parse_model(text, name, limits), name, limits), name, sha256, limits)
