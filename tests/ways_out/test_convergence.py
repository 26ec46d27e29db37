"""Fits that find no maximum."""

import pytest

from regwidget.estimators.mixed import objective

from .following import check, notebook, run, table_of, way

TRIMMED = "robust=sm.robust.norms.TrimmedMean()"

test_fits = table_of(
    way(
        f"D('y ~ x + z + w', t[36:45], {TRIMMED})",
        "did not converge in 2,000 steps.* Use another norm, fewer terms or more cases",
        "D('y ~ x + z + w', t[36:45], robust='huber')",
        f"D('y ~ x', t[36:45], {TRIMMED})",
        f"D('y ~ x + z + w', {TRIMMED})",
    ),
    way(
        "D('b ~ x + (1 | site)', t[6:24], family='binomial', link='log')",
        "cannot be fitted. The fit did not converge.* Try another link",
        "D('b ~ x + (1 | site)', t[6:24], family='binomial', link='logit')",
    ),
    way(
        "rw.lab.lineup(D('b ~ x + z + w', t[24:32], family='binomial'), seed=0)",
        "most data simulated from it. Try a simpler model",
        "rw.lab.lineup(D('b ~ x', t[24:32], family='binomial'), seed=0)",
    ),
)


@pytest.mark.parametrize("link", ["log", "sqrt"])
def test_a_mixed_model_is_sent_to_the_default_link_only_from_another(link, monkeypatch):
    """No small table is known to defeat the search, so here it stops where it starts."""

    def stuck(deviance, starts, **options):
        return starts, deviance(starts), [False]

    monkeypatch.setattr(objective, "minimize", stuck)
    model = f"D('k ~ x + (1 | site)', family='poisson', link='{link}')"
    check(model, "Simplify the random term or leave it out", [model.replace(" + (1 | site)", "")])
    assert ("default link" in run(model, notebook())[1]) == (link != "log")
