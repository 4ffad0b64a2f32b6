"""The numerical methods behind the measurements. They are plain functions of densities."""
