name: ci

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  rebuild:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # pip clones this checkout
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run
      - name: Upload the regenerated figures
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: figures-python-${{ matrix.python }}
          path: |
            runs/ci/figures
            runs/ci/data/audit.json
            runs/ci/report.html
