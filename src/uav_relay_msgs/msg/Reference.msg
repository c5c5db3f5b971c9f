# Where the planner wants the drone: a point of the centre line, and a spiral around it.
std_msgs/Header header
string phase                    # hold, approach, descend, sweep, transition, explore, return, hover, follow
geometry_msgs/Point centre      # m
geometry_msgs/Vector3 velocity  # m/s, of the centre
float64 radius_m                # 0: no spiral
geometry_msgs/Vector3 axis      # of the spiral
bool alternating                # the alternating spiral instead of the helix
