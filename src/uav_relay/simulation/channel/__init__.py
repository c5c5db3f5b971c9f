"""The radio channel that the emulator plays."""
