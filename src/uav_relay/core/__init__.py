"""What every layer uses: errors, settings, files, plug-ins, geodesy and vectors."""
