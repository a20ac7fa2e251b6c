# Built-in instruments. Angles are half angles, in degrees.
# `assumed: true` marks an instrument given the WMO geometry without a checked drawing or data sheet.
wmo:
  name: Any pyrheliometer of the recommended geometry
  slope_deg: 1
  limit_deg: 4
  reference: WMO 2008, as given in NREL's Best Practices Handbook, chapter 2
nip:
  name: Eppley NIP
  penumbra: linear
  slope_deg: 1.6011
  limit_deg: 3.8436
  reference: Bendt & Rabl 1980, eq. 5-1, whose line is followed from one to zero
ch1: &bsrn
  name: Kipp & Zonen CH1
  aperture_radius_mm: 8
  sensor_radius_mm: 4.8
  length_mm: 183
  reference: McArthur 2005, BSRN Operations Manual 2.1 (WMO/TD-No. 1274), Table C 4.1
cavity: {<<: *bsrn, name: Absolute cavity radiometer}
chp1: &assumed
  name: Kipp & Zonen CHP1
  slope_deg: 1
  limit_deg: 4
  reference: the WMO geometry
  assumed: true
shp1: {<<: *assumed, name: Kipp & Zonen SHP1}
snip: {<<: *assumed, name: Eppley sNIP}
dr01: {<<: *assumed, name: Hukseflux DR01}
dr02: {<<: *assumed, name: Hukseflux DR02}
dr20: {<<: *assumed, name: Hukseflux DR20}
dr30: {<<: *assumed, name: Hukseflux DR30}
ms-56: {<<: *assumed, name: EKO MS-56}
ms-57: {<<: *assumed, name: EKO MS-57}
dn5: {<<: *assumed, name: Middleton DN5}

spi:
  type: spi
  name: Sunshape Profiling Irradiometer, the prototype
  reference: Kalapatapu 2012, chapter 3; the slit's size and the home position are assumed
