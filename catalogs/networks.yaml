# NOAA's SURFRAD and SOLRAD stations, under the names in their files' first line.
# NOAA's SURFRAD notes say that CHP1 pyrheliometers replaced the NIPs during 2016.
Bondville: {name: "Bondville, Illinois", latitude: 40.05192, longitude: -88.37309, elevation: 230}
Desert Rock: {name: "Desert Rock, Nevada", latitude: 36.62373, longitude: -116.01947, elevation: 1007}
Fort Peck: {name: "Fort Peck, Montana", latitude: 48.30783, longitude: -105.1017, elevation: 634}
Goodwin Creek: {name: "Goodwin Creek, Mississippi", latitude: 34.2547, longitude: -89.8729, elevation: 98}
Penn State: {name: "Penn State, Pennsylvania", latitude: 40.72012, longitude: -77.93085, elevation: 376}
Sioux Falls: {name: "Sioux Falls, South Dakota", latitude: 43.73403, longitude: -96.62328, elevation: 473}
Table Mountain: {name: "Table Mountain, Colorado", latitude: 40.12498, longitude: -105.2368, elevation: 1689}
Alamosa: {name: "Alamosa, Colorado", latitude: 37.70, longitude: -105.92, elevation: 2317}
Albuquerque: {name: "Albuquerque, New Mexico", latitude: 35.03796, longitude: -106.62211, elevation: 1617}
Bismarck: {name: "Bismarck, North Dakota", latitude: 46.77179, longitude: -100.75955, elevation: 503}
Hanford: {name: "Hanford, California", latitude: 36.31357, longitude: -119.63164, elevation: 73}
Madison: {name: "Madison, Wisconsin", latitude: 43.0725, longitude: -89.41133, elevation: 271}
Oak Ridge: {name: "Oak Ridge, Tennessee", latitude: 35.96101, longitude: -84.28838, elevation: 334}
Salt Lake City: {name: "Salt Lake City, Utah", latitude: 40.7722, longitude: -111.95495, elevation: 1288}
Seattle: {name: "Seattle, Washington", latitude: 47.68685, longitude: -122.25667, elevation: 20}
Sterling: {name: "Sterling, Virginia", latitude: 38.97203, longitude: -77.4869, elevation: 85}
Tallahassee: {name: "Tallahassee, Florida", latitude: 30.39675, longitude: -84.32955, elevation: 18}
