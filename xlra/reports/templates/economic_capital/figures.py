"""Working out the economic capital workbook's results."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache

import numpy as np

from xlra.api.main_bounds import best_es, best_var, bounds, worst_es, worst_var
from xlra.bounding.results.bound import Bound, Quantity, Settings
from xlra.bounding.results.summary import Bounds
from xlra.core.display.progress import report
from xlra.core.display.text import percent
from xlra.dependence.copulas import Copula
from xlra.marginals import Portfolio
from xlra.models.allocation import Allocation, allocate_model, allocate_worst
from xlra.models.comparison import ModelRisk
from xlra.models.simulation import Estimate, Model, run_model
from xlra.models.tails import Tail
from xlra.reports.framework.brackets import BOUND_LABELS
from xlra.reports.framework.findings import (
    MODEL_RISK,
    model_sentence,
    outside_sentence,
    range_sentence,
)
from xlra.reports.framework.results import Results
from xlra.reports.templates.economic_capital import narrowing, sampling, worst_case
from xlra.reports.templates.economic_capital.answers import Answers
from xlra.reports.templates.economic_capital.case import Case

BASEL_VAR_LEVEL, BASEL_ES_LEVEL = 0.99, 0.975

_SOLVERS = {"best_var": best_var, "worst_var": worst_var, "best_es": best_es, "worst_es": worst_es}


def solve(case: Case, settings: Settings) -> Results:
    portfolio, results = case.firm.portfolio, Results(notes=list(case.notes))
    ends = bounds(portfolio, case.level, **asdict(settings))
    _bounds(ends, results)
    report("Simulating the own model")
    own, parts = _own_model(case, settings.seed, results)
    independent = _model(case, Copula("independent", len(portfolio)), settings.seed, results)[0]
    results.scale = own.var.value or ends.worst_var.value
    risk = _ladder(portfolio, ends, own, independent, results)
    _allocation(portfolio, parts, allocate_worst(portfolio, ends.worst_var), results)
    report("Finding the bounds at other levels")
    _levels(case, ends, settings, results)
    worst_case.solve(ends.worst_var, settings.seed, case.format, results)
    report("Narrowing the range")
    narrowed = narrowing.solve(case, settings, ends, own.var, results)
    if case.format == 1:
        opening = range_sentence(ends, case.entity.units)
        results.findings = [opening, model_sentence(own.label, risk), *narrowed]
    else:
        _heading(case, results)
        narrowed = [*outside_sentence(risk, results.scale), *narrowed]
        results.findings = Answers(case, ends, own, results).all(parts, narrowed, settings)
    return results


def _heading(case: Case, results: Results) -> None:
    entity = case.entity
    units = f", amounts in {entity.units}" if entity.units else ""
    name = f"{entity.name.rstrip('.')}. " if entity.name else ""
    results.values["out_heading"] = f"{name}Level {percent(case.level)}{units}."
    results.values["out_pillar1_shown"] = entity.has_own_assets


def _bounds(ends: Bounds, results: Results) -> None:
    results.values["out_level"] = ends.level
    results.values |= {f"out_{figure.key}": figure.value for figure in ends.rows()}
    results.brackets |= {label: getattr(ends, key) for key, label in BOUND_LABELS.items()}


def _own_model(case: Case, seed: int, results: Results) -> tuple[Model, Allocation]:
    """Its tail can hold millions of rows, and is let go before the next model is run."""
    model, tail = _model(case, case.dependence, seed, results)
    return model, allocate_model(case.firm.portfolio, model, tail)


def _model(
    case: Case, copula: Copula | None, seed: int, results: Results
) -> tuple[Model, Tail | None]:
    """Its VaR's standard error covers the simulated columns, as well as the copula's draws."""
    portfolio, level = case.firm.portfolio, case.level
    model, tail = run_model(portfolio, level, copula, case.firm.scenarios if copula else None, seed)
    results.notes += model.notes
    if copula is None:
        return model, tail
    error = sampling.tail_error(portfolio, tail, level) if tail else _sum_error(portfolio, level)
    var = Estimate(model.var.value, math.hypot(model.var.standard_error, error))
    return replace(model, var=var), tail


def _sum_error(portfolio: Portfolio, level: float) -> float:
    alone = [law.var(level) for law in portfolio.marginals]
    return sampling.column_error(portfolio, np.array([alone]))


def _ladder(
    portfolio: Portfolio, ends: Bounds, own: Model, independent: Model, results: Results
) -> ModelRisk:
    worst_error = sampling.column_error(portfolio, ends.worst_var.matrix())
    results.values |= {
        "out_mean": sum(law.mean for law in portfolio.marginals),
        "out_model": f"Own model: {own.label}",
        "out_comonotonic_var_error": _sum_error(portfolio, ends.level) or None,
        "out_worst_var_error": worst_error or None,
    }
    for key, model in (("independent", independent), ("model", own)):
        results.values |= {
            f"out_{key}_var": model.var.value,
            f"out_{key}_var_error": model.var.standard_error or None,
            f"out_{key}_es": model.es.value,
        }
    var = ModelRisk(own.var.value, ends.best_var.value, ends.worst_var.value, ends.comonotonic_var)
    es = ModelRisk(own.es.value, ends.best_es.value, ends.worst_es.value, ends.worst_es.value)
    for measure, risk in (("var", var), ("es", es)):
        results.values |= {f"out_model_{measure}_{key}": getattr(risk, key) for key in MODEL_RISK}
    return var


def _levels(case: Case, ends: Bounds, settings: Settings, results: Results) -> None:
    portfolio = case.firm.portfolio

    @cache
    def at(level: float, key: Quantity) -> float:
        solver: Callable[..., Bound] = _SOLVERS[key]
        if level == case.level:
            return float(getattr(ends, key).value)
        bound = solver(portfolio, level, **asdict(settings))
        if not bound.converged:
            results.brackets[f"{BOUND_LABELS[key]} at {percent(level)}"] = bound
        return bound.value

    def plain_sum(level: float) -> float:
        return sum(law.var(level) for law in portfolio.marginals)

    levels = sorted({case.level, *case.other_levels})
    results.tables["levels"] = {
        "level": [percent(level) for level in levels],
        "comonotonic_var": [plain_sum(level) for level in levels],
        **{key: [at(level, key) for level in levels] for key in BOUND_LABELS},
    }
    results.values |= {
        "out_best_var_99": at(BASEL_VAR_LEVEL, "best_var"),
        "out_comonotonic_var_99": plain_sum(BASEL_VAR_LEVEL),
        "out_worst_var_99": at(BASEL_VAR_LEVEL, "worst_var"),
        "out_best_es_975": at(BASEL_ES_LEVEL, "best_es"),
        "out_worst_es_975": at(BASEL_ES_LEVEL, "worst_es"),
    }


def _allocation(portfolio: Portfolio, own: Allocation, worst: Allocation, results: Results) -> None:
    results.tables["allocation"] = {
        "risk": own.names,
        "mean": [law.mean for law in portfolio.marginals],
        "standalone_var": own.var.standalone,
        "model_var": own.var.parts,
        "worst_var": worst.var.parts,
        "standalone_es": own.es.standalone,
        "model_es": own.es.parts,
    }
