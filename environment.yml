# The route for Binder and Windows: conda env create --file environment.yml
# tests/publishing/test_dependencies.py keeps these versions in step with pyproject.toml.
name: dcots
channels:
  - conda-forge
dependencies:
  - python=3.11
  - glpk
  - ipywidgets>=8
  - jupyterlab>=4
  - matplotlib-base>=3.8  # conda's "matplotlib" would bring Qt
  - networkx>=3.2
  - numpy>=1.26
  - pandas>=2.1
  - plotly>=6.1
  - pyomo>=6.10
  - scipy>=1.11
  - threadpoolctl>=3.5
  - tqdm>=4.60
  - pip
  - pip:
      - highspy>=1.16.1
      - -e .[labs]
