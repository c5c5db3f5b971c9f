"""From a radio's stamped readings to measurements in order."""
