# The demo's catalog, and a start for your own. Paths are relative to this file.
stations:
  masdar: {latitude: 24.42, longitude: 54.61, elevation: 0}

instruments:
  demo-spi: {type: spi, sensitivity_mv_per_w_m2: 0.02}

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

  # Made-up sweeps of a Sunshape Profiling Irradiometer, as from `sunshape simulate`. They stay off the map.
  simulated-spi:
    {station: masdar, format: spi, files: data/simulated-spi-*.dat, instrument: demo-spi, timezone: UTC, simulated: true}

collectors: [eurotrough, dish-1000]
thresholds: [0, 50, 150, 300, 500]
grid: {south: 24, north: 50, west: -125, east: -66, step: 0.5}
