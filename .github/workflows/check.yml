# What a bare clone can run. `.ci/run` adds the slow tests, and those that need the files of docs/test-data.md.
name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      OPENBLAS_NUM_THREADS: 1
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make install
      # With CI set, a skipped test fails. Here the tests that need the public files must skip.
      - run: env -u CI make quick
      - run: make docs
      - run: make demo
