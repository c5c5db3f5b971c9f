"""Files in and out. Nothing here judges what they hold."""
