from fractions import Fraction

import exactprc
from exactprc.paper.baselines import baseline_points
from exactprc.running.workbench import Workbench
from tests.experiments.__main__ import main
from tests.experiments.sweep import FRESH_SEED, GRIDS, Design, sweep


def test_reusing_samples_gives_what_separate_analyses_give():
    trials, _ = sweep("two-way", Design(sizes=(8, 20), repetitions=1, fresh=20, compared_at=20))
    fresh = list(exactprc.load_study(GRIDS["two-way"], validation=20, seed=FRESH_SEED).validation)
    for trial in (each for each in trials if each.beta == Fraction("0.99") and each.size == 8):
        drawn = exactprc.load_study(GRIDS["two-way"], samples=trial.size, seed=trial.seed)
        settings = {"delta": trial.delta, "beta": trial.beta}
        study = exactprc.make_study(drawn.model, samples=list(drawn.search), validation=fresh, **settings)
        alone = exactprc.analyze(study, measures=False)
        assert (trial.analysis.causes, trial.analysis.zeta) == (alone.causes, alone.zeta)
        assert trial.fresh.covered == alone.validation.covered / 20
        assert trial.fresh.held == tuple(cause.count / 20 for cause in alone.validation.causes)


def test_each_sample_is_solved_once(monkeypatch):
    made, guided = [], Workbench.guided
    monkeypatch.setattr(Workbench, "guided", lambda self, mdp: made.append(mdp) or guided(self, mdp))
    design = Design(sizes=(4, 6), repetitions=1, fresh=5, compared_at=6)
    sweep("one-way", design)
    points = baseline_points(exactprc.load_study(GRIDS["one-way"]), ["mean", "vertices"])
    assert len(made) == 6 + 5 + sum(map(len, points.values()))


def test_the_quick_run_writes_tables_and_plots(tmp_path, capsys):
    main(["--quick", "--output", str(tmp_path)])
    assert len(list(tmp_path.glob("*.png"))) == 4
    assert "| one-way | {(0,8), (1,8), (2,7), (4,6)} | 2 |" in (tmp_path / "tables.md").read_text()
    assert "R of NA1" in capsys.readouterr().out
