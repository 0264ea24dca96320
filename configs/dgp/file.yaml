# Real data: each sample is n rows of a file, and is scored on the other rows.
name: File
_target_: sqcopula.study.FileDesign
path: null
outcome: null
covariates: null
categorical: []
# What settles an ambiguous file, as in `sqcopula analyze`.
decimal: null
delimiter: null
encoding: null
sheet: null
date_order: null
missing: []
zero: []
keep: []
first_year: 1930
blank_as_zero: false
