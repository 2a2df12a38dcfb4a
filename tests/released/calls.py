"""Every call of the first release's Python API, on one stock file."""

import tacflow


def tenth(situation):
    points = situation.points
    assert situation.index.shape[0] == situation.last_tac.size == points.f_basis.size == points.b_basis.size
    return (situation.biomass > points.b_lim) * situation.catch_at(0.1 * points.f_lim + 0 * points.f_target)


def calls(path):
    stock = tacflow.load_stock(path)
    fitted = tacflow.fit(stock, stock.candidates[0])
    assessment = tacflow.bootstrap(fitted, replicates=20, seed=3)
    rules = {"straight": {"type": "three_zone", "alpha": 0, "multiplier": 1}, "tenth": tenth}
    table = tacflow.evaluate_rules(assessment, rules, others=(), replicates=6, years=3, estimator="perfect")
    assert stock.name == path.stem
    assert assessment.fitted.stock is stock
    assert isinstance(stock.notes, list)
    assert fitted.converged
    assert assessment.admissible in (True, False)
    return {
        "catch": stock.catch,
        "indices": stock.indices,
        "estimates": fitted.estimates,
        "intervals": assessment.intervals,
        "diagnostics": assessment.diagnostics,
        "decision_table": table,
    }
