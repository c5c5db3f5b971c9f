# A real flight. Copy this file, and change it to your site and your radio.
format: 1
# The base station's antenna. It is also the zero of the east-north-up frame.
base_station: {lat: 47.397742, lon: 8.545594, height: 5}
# As the radio names them, the base station's first.
links: [base, user_1, user_2]
# Each link's gain is its reading less these two.
calibration:
  base: {tx_power_dbm: 20, antenna_db: 4}
  user_1: {tx_power_dbm: 14, antenna_db: 2}
  user_2: {tx_power_dbm: 14, antenna_db: 2}
# For a radio that names links by address: see docs/drone.md.
# addresses: {base: radio_status, user_1: "02:00:00:aa:bb:01", user_2: "02:00:00:aa:bb:02"}
objective: balancing  # or demand, with demand_mbps; or sum_rate
radio: {preset: wifi_2g4}  # see docs/keys.md
# What you know beforehand. It need not be right.
# known:
#   city: town.geojson
#   users: {user_1: {lat: 47.3990, lon: 8.5470, error_m: 30}}
flight:
  min_altitude_m: 40  # without a range sensor, above everything inside the geofence
  max_altitude_m: 120
  geofence_radius_m: 400  # about the base station
  # geofence: site.plan  # from QGroundControl, or a list of {lat, lon} corners
  speed_mps: 5
  climb_mps: 2.5
  descent_mps: 1.5
  accel_mps2: 2
  sample_hz: 3.2  # also for a slower radio, since a hold comes sooner
  budget_m: 1500
  budget_s: 420  # the take-off and the way home come on top of this
  # Say one of these two, or the drone does not take off.
  # range_sensor_m: null  # it has no sensor, and nothing inside the geofence reaches the floor
  # range_sensor_m: 30  # the reach of a sensor that publishes on `obstacles`
  # range_sensor_elevation_deg: [-15, 15]  # if it cannot see straight down and up
