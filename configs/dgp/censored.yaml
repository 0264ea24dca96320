# Not in the paper: amounts recorded up to a limit that depends on x.
name: Censored
_target_: sqcopula.study.designs.censored.CensoredDesign
share: 0.25 # Of the positive rows.
limit_slope: 0.3
p0: ${p0}
