name: ci

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  rebuild:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # pip clones this checkout
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run
      - name: Upload the regenerated figures
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: figures-python-${{ matrix.python }}
          path: |
            runs/ci/figures
            runs/ci/data/audit.json
            runs/ci/report.html
