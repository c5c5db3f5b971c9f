# Where a user says that it is.
std_msgs/Header header  # when the report reached the drone, on the vehicle's clock
string user
float64 east_m          # in the map frame
float64 north_m
float64 error_m         # one standard deviation, east and north
float64 age_s           # at the stamp
