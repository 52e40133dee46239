"""Wind, temperature and pressure by height: from a sounding, a weather model or the radar."""
