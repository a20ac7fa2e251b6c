# Written by scripts/fit_csr_model.py.
diffuse_ratio:
  scale: 0.0726
  power: 1.5
  monthly_error: 0.0149
  site_error: 0.007
beam_only:
  scale: 0.055
  power: 1.0
  monthly_error: 0.0157
  site_error: 0.0074
aerosol_cloud:
  aerosol_scale: 0.059
  fine_decay: 0.485
  cloud_scale: 0.1195
  cloud_scale_dni_alone: 0.0931
  aerosol_error: 0.268
  cloud_error: 0.202
  monthly_variance: 0.0051
  usual_load: 0.351
  usual_air_mass: 5.28
reference: Fitted to the monthly CSR that LBL measured at six US sites (Bendt & Rabl 1980, Table 4-3), through NREL's
  TMY3 files 723650TYA.CSV, 725340TYA.CSV, 722190TYA.CSV, 723815TYA.CSV, 746120TYA.CSV, 722570TYA.CSV; the aerosol
  term to Mie theory for NASA AERONET's inversions at Madrid, Granada and Sao Paulo. The errors are with the tested
  site left out of the fit.
