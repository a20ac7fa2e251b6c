# The demo's catalog, and a start for your own. Paths are relative to this file.
sources:
  # Monthly CSR that Lawrence Berkeley Laboratory measured in 1976-1978 (Bendt & Rabl 1980, Table 4-3).
  albuquerque: &lbl {format: monthly-csr, files: data/lbl_monthly_csr.csv, where: {site: albuquerque}}
  argonne: {<<: *lbl, where: {site: argonne}}
  atlanta: {<<: *lbl, where: {site: atlanta}}
  barstow: {<<: *lbl, where: {site: barstow}}
  china-lake: {<<: *lbl, where: {site: china_lake}}
  fort-hood: {<<: *lbl, where: {site: fort_hood}}

  # NREL's typical years, as they come with pvlib. Their CSR is modelled from irradiance.
  greensboro: {format: tmy3, files: data/723170TYA.CSV}
  sand-point: {format: tmy3, files: data/703165TY.csv}
  miami: {format: tmy2, files: data/12839.tm2}

collectors: [eurotrough, dish-1000]
thresholds: [0, 50, 150, 300, 500]
grid: {south: 24, north: 50, west: -125, east: -66, step: 0.5}
