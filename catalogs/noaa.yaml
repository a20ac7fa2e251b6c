# NOAA's active SURFRAD and SOLRAD stations, fetched day by day. To keep their climatology current:
#
#     sunshape serve catalogs/noaa.yaml --lake noaa-lake
#
# The first run fetches 5,100 files and 1.3 GB for each year, and goes on where it stopped if it is interrupted.
# The oldest records are from 1995.
sources:
  bondville: &surfrad {service: surfrad, site: bon, start: 2021-01-01}
  desert-rock: {<<: *surfrad, site: dra}
  fort-peck: {<<: *surfrad, site: fpk}
  goodwin-creek: {<<: *surfrad, site: gwn}
  penn-state: {<<: *surfrad, site: psu}
  sioux-falls: {<<: *surfrad, site: sxf}
  table-mountain: {<<: *surfrad, site: tbl}
  albuquerque: &solrad {service: solrad, site: abq, start: 2021-01-01}
  bismarck: {<<: *solrad, site: bis}
  hanford: {<<: *solrad, site: hnx}
  madison: {<<: *solrad, site: msn}
  salt-lake-city: {<<: *solrad, site: slc}
  seattle: {<<: *solrad, site: sea}
  sterling: {<<: *solrad, site: ste}
grid: {south: 24, north: 50, west: -125, east: -66, step: 0.25}
