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
string[] links                # empty if the planner gives no probabilities of LOS
float64[] los_probability     # clear from 0.9, blocked under 0.1; between, it cannot tell
bool has_further_gain         # false until the search has stopped exploring
float64 further_gain          # the share of the value that one more leg was expected to add
float64 mbps                  # bps_per_hz times the bandwidth
UserService[] users           # empty if the planner does not say
string[] short_links          # too weak there to carry anything
float64[] short_db            # what each of those lacks
string[] contradicted         # keys of the mission's `known` that the readings do not bear out
string[] margin_links         # those that are heard
float64[] margin_db           # by how much each of those could fade before it carries nothing
