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
reference: Fitted to the monthly CSR that LBL measured at six US sites (Bendt & Rabl 1980, Table 4-3), through NREL's
  TMY3 files 723650TYA.CSV, 725340TYA.CSV, 722190TYA.CSV, 723815TYA.CSV, 746120TYA.CSV, 722570TYA.CSV. The errors
  are with the tested site left out of the fit.
