# One sample of every link. A link that is not listed counts as missing.
std_msgs/Header header
geometry_msgs/Point position  # m: the drone at the stamp
LinkReading[] links
