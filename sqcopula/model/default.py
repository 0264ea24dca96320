"""The order of the default model's steps."""

from sqcopula.model.steps.additive import add_additive
from sqcopula.model.steps.forest import add_forest
from sqcopula.model.steps.linear import try_linear
from sqcopula.model.steps.tail import balance_tail

#: After it has fitted the copula, the default model calls these functions in order to add steps.
DEFAULT_STEPS = (try_linear, add_additive, add_forest, balance_tail)
