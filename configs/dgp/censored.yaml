# Lognormal amounts are right-censored at a random limit that depends on x. This design is not in
# the paper.
name: Censored
_target_: sqcopula.study.designs.censored.CensoredDesign
# This share of the positive rows is censored, on average.
share: 0.25
# The log of the censoring limit has this slope in x.
limit_slope: 0.3
p0: ${p0}
