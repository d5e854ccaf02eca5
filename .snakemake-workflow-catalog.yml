usage:
  mandatory-flags:
    desc: Install harflow first (`pip install .`), since the rules run in its environment.
  software-stack-deployment:
    conda: false
    apptainer: false
  report: true
