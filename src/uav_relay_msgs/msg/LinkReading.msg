# One link's channel gain.
uint8 LOS_UNKNOWN=0
uint8 LOS_CLEAR=1
uint8 LOS_BLOCKED=2

string name
bool valid                    # false: the reading is missing, and the fields below mean nothing
float64 gain_db               # received power less transmit power
uint8 los                     # the radio's own flag, if it has one
geometry_msgs/Point position  # m: where the drone was when the reading was taken
