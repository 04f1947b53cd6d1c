"""Reading a policy file of any kind."""

import re
from collections.abc import Sequence

from exactprc.files import PathLike
from exactprc.formats.policies.prism import LINE, strategy_rules
from exactprc.formats.policies.rules import Rule, Valuation
from exactprc.formats.policies.storm import scheduler_rules
from exactprc.formats.policies.table import table_rules
from exactprc.formats.text import read_text
from exactprc.limits import Limits
from exactprc.model.parametric import ParametricMDP


def read_policy(
    path: PathLike, model: ParametricMDP, numbered: Sequence[Valuation], limits: Limits
) -> tuple[list[Rule], str]:
    """The rules and the hash of the file. The content decides its kind."""
    file = read_text(path, limits)
    text = file.text
    if re.match(r"""\s*(\[\s*[{\]]|\{\s*")""", text):
        return scheduler_rules(text, path, model, numbered), file.sha256
    if LINE.fullmatch(text.lstrip().partition("\n")[0].rstrip()):
        return strategy_rules(text, path, model), file.sha256
    return table_rules(text, path, model, limits), file.sha256
