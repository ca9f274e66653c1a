# conda env create -f environment.yml && conda activate har && make
name: har
channels:
  - conda-forge
dependencies:
  - python=3.11
  - git
  - make
  - pip
  - pip:
      - -r requirements.lock
      - -e .
