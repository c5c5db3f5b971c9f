# One link's state, and its local model at the drone's position.
LinkReading reading
float64 los_probability
bool valid                      # false until the link has been seen clear
float64 gain_db                 # if it were clear here
geometry_msgs/Vector3 gradient  # dB/m
float64[16] covariance          # of (gain, gradient), row by row
