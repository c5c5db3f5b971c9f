# One reading from a real radio.
std_msgs/Header header  # when it was taken; zero for now
string link
float64 rssi_dbm
