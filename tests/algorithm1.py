"""The paper's analysis on its own, for what tests, benchmarks and experiments build on it."""

from exactprc.paper.algorithm import select
from exactprc.paper.outcomes import pattern_reading
from exactprc.paper.run import concluded


def run_study(study, workers):
    """The paper's analysis on its own, without findings."""
    selection = select(study, workers, workers.read("search", {"pattern": pattern_reading()})["pattern"])
    return concluded(selection, workers.read("validation", selection.readings()), workers)
