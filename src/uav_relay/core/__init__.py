"""What every layer uses: errors, settings, files, plug-ins and vectors."""
