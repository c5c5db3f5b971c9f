string name
float64 share  # of the drone's power, 0 to 1
