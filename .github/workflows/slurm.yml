name: slurm

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  slurm:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install Slurm
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends slurmctld slurmd slurm-client munge iproute2
      - name: Install the project
        run: ./run true
      - name: Send the small config through Slurm
        run: sudo .ci/slurm
