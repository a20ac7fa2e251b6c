# An atlas from 40 S to 45 N, modelled from five years of ERA5 in Google's public ARCO-ERA5 store.
# A run fetches up to 380 GB. Read its cost in docs/researcher.md first, and cut `grid` and `period` to your needs.
sources:
  era5:
    format: gridded
    files: gs://gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3
    columns:
      ghi: surface_solar_radiation_downwards
      direct_horizontal: total_sky_direct_solar_radiation_at_surface
    units: {ghi: J/m2, direct_horizontal: J/m2}
    label: end
    # To tell dust from haze, download CAMS's EAC4 for these years, and take the marks off the next two lines.
    # aerosol: eac4
  # eac4: {format: gridded-aerosol, files: "eac4/*.nc"}

grid: {south: -40, north: 45, west: -180, east: 180, step: 0.25}
period: {start: 2020, end: 2024}
collectors: [eurotrough, dish-1000]
