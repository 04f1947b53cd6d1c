"""The public API. What is listed here keeps working in every later release."""

from exactprc.causality.counterexamples import Counterexample
from exactprc.causality.measures import Measures
from exactprc.causality.results import Causes, Failure, Reachability, SetCheck
from exactprc.compare.engines import FloatCTMC, FloatMDP, Storm, ValueIteration
from exactprc.compare.results import Comparison
from exactprc.display import state_dict
from exactprc.errors import InputError, InputWarning
from exactprc.findings.results import Coverage, Explained, Finding, Typical, Uncovered
from exactprc.jobs.analyze import Analysis, analyze
from exactprc.jobs.check import check
from exactprc.jobs.compare import compare_engine
from exactprc.jobs.instance import causes, measure, reach
from exactprc.jobs.loading import load_model, load_study, make_study
from exactprc.jobs.regions import explain, find_regions
from exactprc.jobs.risk import risk
from exactprc.jobs.verify import Verification, verify
from exactprc.limits import Limits
from exactprc.model.builder import build_model
from exactprc.model.parametric import ParametricMDP
from exactprc.pac.bounds import Bound, bound
from exactprc.pac.claims import Check, CheckedClaim
from exactprc.pac.plan import Plan, plan
from exactprc.paper.results import Cause, Score
from exactprc.regions.explanation import Explanation
from exactprc.regions.refinement import Regions
from exactprc.risks.results import Driver, Risk, Variant
from exactprc.sampling.study import Study
from exactprc.solve.value import Interval
from exactprc.timed.instance import TimedReachability

__all__ = [
    "Analysis",
    "Bound",
    "Cause",
    "Causes",
    "Check",
    "CheckedClaim",
    "Comparison",
    "Counterexample",
    "Coverage",
    "Driver",
    "Explained",
    "Explanation",
    "Failure",
    "Finding",
    "FloatCTMC",
    "FloatMDP",
    "InputError",
    "InputWarning",
    "Interval",
    "Limits",
    "Measures",
    "ParametricMDP",
    "Plan",
    "Reachability",
    "Regions",
    "Risk",
    "Score",
    "SetCheck",
    "Storm",
    "Study",
    "TimedReachability",
    "Typical",
    "Uncovered",
    "ValueIteration",
    "Variant",
    "Verification",
    "analyze",
    "bound",
    "build_model",
    "causes",
    "check",
    "compare_engine",
    "explain",
    "find_regions",
    "load_model",
    "load_study",
    "make_study",
    "measure",
    "plan",
    "reach",
    "risk",
    "state_dict",
    "verify",
]
