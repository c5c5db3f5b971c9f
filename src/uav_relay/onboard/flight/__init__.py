"""From a planner's reference to a command that keeps within the limits of flight."""
