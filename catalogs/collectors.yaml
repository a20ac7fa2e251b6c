# Built-in collectors. Errors are standard deviations on one axis, in mrad.
eurotrough:
  type: trough
  reference: Kalapatapu 2012, Tables E.1 and E.2, after Geyer et al.
  aperture_m: 5.75
  focal_length_m: 1.71
  absorber_diameter_m: 0.07
  axis: north-south
  slope_error_mrad: 2
  specular_error_mrad: 2
  tracking_error_mrad: 3
  receiver_position_error_mrad: 5.85
dish-1000:
  type: dish
  reference: Bendt & Rabl 1980, the example of section 7.2
  concentration: 1000
  rim_angle_deg: 40
  optical_error_mrad: 7
fresnel-16:
  type: fresnel
  reference: A generic field of 16 rows, and no real one
  rows: 16
  mirror_width_m: 0.75
  row_pitch_m: 1.05
  receiver_height_m: 7.4
  receiver_width_m: 0.3
  axis: north-south
  slope_error_mrad: 2
  specular_error_mrad: 1
  tracking_error_mrad: 2
tower-100mw:
  type: tower
  reference: A generic plant of about 100 MW with storage, and no real one
  heliostat_count: 10000
  heliostat_width_m: 10
  heliostat_height_m: 10
  receiver: {shape: cylinder, diameter_m: 14, height_m: 17, centre_height_m: 190}
  slope_error_mrad: 1.5
  tracking_error_mrad: 1.5
