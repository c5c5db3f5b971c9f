std_msgs/Header header
float64 stay_s  # until the drone must leave, to get home on its battery
