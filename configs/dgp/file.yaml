# This design uses real data. Each replication fits to n random rows of a file, and is scored on the
# remaining rows.
name: File
_target_: sqcopula.study.FileDesign
path: null
outcome: null
covariates: null
categorical: []
# The keys below say how to read the file, like the options of `sqcopula analyze`.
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
