"""What every other folder uses: checks, limits, progress, warnings, distances, polynomials and number display."""
