"""The limits of flight, and the checks that no command gets past."""
