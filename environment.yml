# From the checkout: conda env create -f environment.yml && conda activate sbqs_lab && sbqs-lab
name: sbqs_lab
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - bokeh>=3.9,<3.10
  - furo>=2024.8
  - holoviews>=1.23
  - linkify-it-py>=2,<3
  - matplotlib>=3.9
  - myst-parser>=4
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - panel>=1.9.4,<1.10
  - param>=2.4
  - platformdirs>=4
  - psutil>=6
  - qutip>=5.1
  - scipy>=1.13
  - sphinx>=8.1
  - sphinx-copybutton>=0.5
  - tornado>=6.2
  - tqdm>=4.66
  # Optional: circuits, notebooks, and the test runner (pip install -e ".[test]" adds the rest of the tests' needs).
  - qiskit>=2.1
  - jupyterlab>=4.3.5
  - pytest>=8
  - pip
  - pip:
      # conda-forge's builds of these packages lag behind their releases.
      - panel-material-ui>=0.16.7,<0.17
      - jupyter_bokeh>=4.1
      - --editable .
