# What the relay carries now, by the readings of the last six seconds.
std_msgs/Header header
float64 mbps           # the objective
string[] users
float64[] user_mbps
string[] lost          # not heard, or behind a link that carries nothing
string[] under_demand  # the others who get less than they want
bool has_stay          # false: neither a battery nor a duration is known
float64 stay_s         # for how long the drone can still serve
