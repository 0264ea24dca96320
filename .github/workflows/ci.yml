name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: .ci/run

  # The tests need Linux. These jobs show that the package installs and does its main work elsewhere.
  platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install -c constraints.txt .
      - name: Run a small study with a plug-in
        run: >-
          sqcopula simulate --config-dir examples/plugins dgp=rainfall
          "estimators=[proposed,neighbours]" replications=20 output_dir=outputs/study
      - run: sqcopula report outputs/study
      - name: Analyse a file
        run: >-
          sqcopula analyze sqcopula/datasets/health_spending.csv --outcome spending
          --covariates age coinsurance health --bootstrap 4 --output outputs/analysis
      - name: Predict from the saved model
        run: >-
          sqcopula predict outputs/analysis sqcopula/datasets/health_spending.csv
          --output outputs/predictions.csv
