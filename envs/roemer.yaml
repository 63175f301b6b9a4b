# What the rules run in with `--sdm conda`. The versions are those of requirements.lock.
# `nodefaults` is not listed, since conda 26.7 takes it for a channel.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - astropy==8.0.3
      - astroquery==0.4.12
      - emcee==3.1.6
      - finufft==2.6.0
      - Jinja2==3.1.6
      - jsonschema==4.26.0
      - lightkurve==2.6.0
      - matplotlib==3.11.2
      - numpy==2.4.6
      - pandas==2.3.3
      - pillow==13.0.0
      - pyarrow==26.0.1
      - pyvo==1.10.0
      - PyYAML==6.0.5
      - requests==2.34.2
      - scipy==1.17.1
      - threadpoolctl==3.8.0
