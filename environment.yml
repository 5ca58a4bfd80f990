# For conda users: conda env create, conda activate censgof, make.
# Untested: the project is built and tested with venv and pip alone.
name: censgof
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[notebooks]
