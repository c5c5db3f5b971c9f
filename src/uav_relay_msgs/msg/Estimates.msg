std_msgs/Header header
geometry_msgs/Point position  # m: the drone at the stamp
LinkEstimate[] links
