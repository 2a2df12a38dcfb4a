# conda env create -f envs/tacflow.yaml && conda activate tacflow && pip install --no-deps .
name: tacflow
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
