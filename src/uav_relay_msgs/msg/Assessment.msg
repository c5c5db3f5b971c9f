# What the planner knows about its best point, beyond Answer.
std_msgs/Header header
geometry_msgs/Point position  # that of the Answer which this belongs to
string[] links                # empty if the planner gives no probabilities
float64[] los_probability     # clear from 0.9, blocked under 0.1; between, it cannot tell
bool has_further_gain         # false until the search has stopped exploring
float64 further_gain          # the share of the value that one more leg was expected to add
