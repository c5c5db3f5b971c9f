std_msgs/Header header
string planner
string status  # searching, converged, budget_exhausted, no_surface, no_signal, cancelled, served
string phase   # as in Reference
float64 flown_m
float64 elapsed_s
Answer answer
