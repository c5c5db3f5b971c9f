# The best point so far.
bool valid                    # false: there is none yet
bool full_los
geometry_msgs/Point position  # m, in the map frame; z is the height above the ground
bool has_geodetic             # false: the mission has no origin
float64 latitude_deg
float64 longitude_deg
float64 bps_per_hz            # the predicted objective
bool has_interval
float64 low_bps_per_hz        # a 90% interval
float64 high_bps_per_hz
PowerShare[] power_split
string[] blocked_links
string[] silent_links
