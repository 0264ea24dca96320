"""Support for saved analyses of formats 1 and 2, which recorded less about each input column."""

from dataclasses import replace
from typing import Any

from sqcopula.analysis.predictions import Layout
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.reading.columns import CATEGORY, ID, NUMBER, Rules
from sqcopula.reading.deciding import with_options
from sqcopula.reading.options import FileOptions
from sqcopula.reading.words import MISSING


def layout(about: dict[str, Any], estimator: TwoPartCopulaRegressor) -> Layout:
    """Reconstruct the rules for parsing each input column of an analysis saved in format 1.

    Format 1 did not save these rules. They are inferred from the file options and the column values
    in ``about``, which is the content of model.json.
    """
    options = FileOptions(**about["options"])
    kinds = about["roles"]
    seen = about["seen"]
    group = about["group"]
    if group:
        assert estimator._groups is not None
        kinds = kinds | {group: ID}
        seen = seen | {group: list(estimator._groups)}
    rules = {}
    ranges = {}
    for name, kind in kinds.items():
        rule = Rules(
            kind,
            missing=[word for word in MISSING if word != "na" or "NA" not in seen[name]],
            decimal=options.decimal,
            marks=".,",
            date_order=options.date_order,
        )
        if kind in (CATEGORY, ID):
            rule = replace(rule, categories=seen[name])
        else:
            ranges[name] = seen[name]
        rules[name] = with_options(rule, name, options, kinds)
    return Layout(rules, ranges, group, options)


def with_largest_values(old: Layout) -> Layout:
    """Record each numeric column's largest absolute value in that column's parsing rules.

    Formats 1 and 2 did not save this value, so it is computed from the column's saved range. They
    did not save the column's unit either, and the unit cannot be recovered.
    """
    rules = dict(old.rules)
    for name, rule in old.rules.items():
        if rule.kind == NUMBER:
            rules[name] = replace(rule, largest=max(map(abs, old.ranges[name])))
    return replace(old, rules=rules)
