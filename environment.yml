# conda env create && conda activate hyperlcs && snakemake --cores all
name: hyperlcs
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14 # 3.14 would need a C compiler
  - pip
  # Snakemake is not on conda-forge. The pins are those of ./run, so both give the same numbers.
  - pip:
      - --requirement requirements.txt
      - --editable .
