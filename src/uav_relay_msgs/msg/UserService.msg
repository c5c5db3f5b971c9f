# What one user gets at the answer.
string name
float64 mbps
bool has_interval
float64 low_mbps              # a 90% interval
float64 high_mbps
bool has_position             # false: the planner does not place users
geometry_msgs/Point position  # m, in the map frame
float64 error_m               # one standard deviation, east and north
