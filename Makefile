# Every target sets up .venv for itself. `make help` lists them.
BIN := .venv/bin
SUPPORTED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))'
PYTHON ?= $(shell $(BIN)/python $(SUPPORTED) 2>/dev/null && echo $(BIN)/python || echo python3)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses=auto --maxprocesses=4 --dist=worksteal
EXPERIMENTS := departures consistency tails alarms
STUDIES := bands censored panel

.PHONY: tables report test test-slow lint check baseline robustness docs application experiments \
	$(EXPERIMENTS) $(STUDIES) glm advantage accuracy ablation history hospitals benchmark help

tables: .venv/base ## Reproduce the paper's tables in results/
	$(BIN)/sqcopula tables

report: tables ## Draw them, in results/report.html
	$(BIN)/sqcopula report results

test: .venv/dev ## Run the tests
	$(PYTEST) -m "not slow"

test-slow: .venv/dev ## Run the tests that start many processes, or fit many samples
	$(PYTEST) -m slow

lint: .venv/dev ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: .venv/base ## Rerun the paper's study and the default model's; compare with results/
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(BIN)/sqcopula tables output_dir="$$scratch" && \
	$(BIN)/sqcopula compare results "$$scratch" --paper && \
	$(BIN)/sqcopula simulate study=default output_dir="$$scratch/default" && \
	$(BIN)/sqcopula compare results/default "$$scratch/default"

baseline: report ## Accept today's numbers as those that `make check` expects
	$(BIN)/sqcopula simulate study=default output_dir=results/default

robustness: .venv/base ## Try the paper's estimator in other designs, and with other families
	$(BIN)/sqcopula simulate study=robustness output_dir=outputs/$@
	$(BIN)/sqcopula report outputs/$@
	cp outputs/$@/table.md results/experiments/$@.md
	cp outputs/$@/summary.csv results/experiments/$@.csv

docs: .venv/docs ## Build the manual and the reference as a site, in outputs/site
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . outputs/site
	cp outputs/site/README.html outputs/site/index.html

application: .venv/base ## Analyse the example data, in outputs/application
	$(BIN)/sqcopula analyze sqcopula/datasets/health_spending.csv --outcome spending \
		--covariates age coinsurance health --output outputs/application

experiments: $(EXPERIMENTS) $(STUDIES) robustness advantage accuracy ablation ## Run all that need no data files

$(EXPERIMENTS): .venv/base
	$(BIN)/python experiments/$@.py

$(STUDIES): .venv/base
	$(BIN)/sqcopula simulate study=$@ output_dir=outputs/$@
	cp outputs/$@/summary.csv results/experiments/$@.csv

bands: glm

glm: .venv/experiments
	$(BIN)/sqcopula simulate --config-dir experiments/glm study=glm output_dir=outputs/$@
	cp outputs/$@/summary.csv results/experiments/$@.csv

advantage accuracy ablation history: .venv/experiments
	$(BIN)/python experiments/$@.py $(DATA)

hospitals: .venv/base ## Draw the hospital figures; needs REPORTS=, INDEX= and CROSSWALK=
	$(if $(and $(REPORTS),$(INDEX),$(CROSSWALK)),,$(error Give the three files of docs/hospitals.md))
	$(BIN)/python scripts/build_hospitals.py "$(REPORTS)" "$(INDEX)" "$(CROSSWALK)" outputs/hospitals.csv
	$(BIN)/python experiments/hospitals.py outputs/hospitals.csv

benchmark: .venv/experiments ## Measure speed and memory beside peers
	$(BIN)/python scripts/benchmark.py $(if $(DATA),--data "$(DATA)")

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-12s %s\n", $$1, $$2 }' Makefile

# A .venv that has another Python, or can get no pip, is moved aside with all its packages.
.venv/base: pyproject.toml constraints.txt
	@$(PYTHON) $(SUPPORTED) || { \
		echo "sqcopula needs Python 3.11 to 3.14, and $(PYTHON) is not one of those."; \
		echo "Name another, as in: make PYTHON=python3.12 $(MAKECMDGOALS)"; exit 1; }
	@if [ -e .venv ] && ! { [ "$$($(BIN)/python -V)" = "$$($(PYTHON) -V)" ] && \
		{ $(BIN)/python -m pip -V || $(BIN)/python -m ensurepip; }; } >/dev/null 2>&1; then \
		aside=$$(mktemp -d .venv-XXXX) && mv .venv "$$aside/venv" && \
		echo "Moved .venv to $$aside/venv, since it has another Python or no pip."; fi
	[ -e .venv ] || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q sqcopula
	touch $@

.venv/dev .venv/docs .venv/experiments: .venv/%: .venv/base
	$(INSTALL) --editable '.[$*]'
	touch $@
