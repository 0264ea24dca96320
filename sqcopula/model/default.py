"""The order of the default model's steps."""

from sqcopula.model.steps.additive import add_additive
from sqcopula.model.steps.forest import add_forest
from sqcopula.model.steps.linear import try_linear
from sqcopula.model.steps.tail import balance_tail

#: The default model calls these functions, from left to right, after it has fitted the copula.
#: Each function may add one step that models the remaining residuals.
DEFAULT_STEPS = (try_linear, add_additive, add_forest, balance_tail)
