"""The constants of the search. They affect how useful a finding is, never whether its count is true."""

STRONG = 2.0
"""A strong cause doubles the odds of the effect: odds, since a risk above 1/2 cannot double."""

NOTICEABLE = 1.4
"""A smaller factor is mostly the passing of time, or the difference between two samples. So a weak cause has to raise
the odds by this much, unless it is strong at most samples or there is nothing else. A first hit has to beat --precision
and --lift by it."""

LATE = 0.3
"""The credit for a hit once the effect is certain, where an earlier one would earn 1. With less, early coincidences
win; with more, the symptom that all ways share."""

BREVITY = 0.8
"""The factor on a score for each plain comparison. A warning that is much earlier is worth one more."""

PRICES = {"label": 1.0, "bound": 1.04, "value": 1.05, "range": 1.1, "other": 1.3, "pair": 2.2, "spared": 6.0}
"""What each kind of comparison counts as. The modeller's names come first. A bound is a range that holds from the
start, so that `x & t<=8` beats `x & t=8`. Coincidences tend to be `x!=3`, `x<y`, or a part that a fault tree spared."""

LONGEST = 6
"""No row of more comparisons is worth reading. A given set of states is named by up to three times as many."""

RARE, SIZEABLE = 0.001, 0.05
"""The share of the failures that a row has to add: the first if it is strong, new and of one comparison, and the
second if it is weak, repeats others or is of the greatest length. Together then seldom falls below nine tenths."""

MOSTLY = 0.75
"""The share of some runs that counts as all of them. One fault often follows another by chance."""

RUNS = 400
"""The size of a sample of runs or states, and the most steps of a run. Runs are drawn from those that no row covers
yet, so rare ways need no more; and backwards, so a fault that is older than the run is still in its states."""

VALUES = 40
"""About so many values of one variable are compared with, and as many more at which the risk leaps."""

FEW = 4
"""How many tries a step gets if each takes a search of the graph or a solution, and how many values of a variable
can still be a list of ways to fail."""

PROBES, WORK = range(6, 101), 1_000_000
"""The number of search samples at which a row has to be strong and its figures are estimated. Within that range it is
the work over the edges of the model, which keeps the search to seconds."""

SLACK = 9
"""From n samples, a claimed level lies below the least estimate by SLACK / n of the way up to the median, and by at
least a fifth of it. Few fresh samples then fall short of it."""

ERROR = 0.01
"""The relative error that an estimate is allowed. A level is lowered by twice as much."""
