"""What every folder needs: errors, limits, files, records, validation, text and plot style."""
