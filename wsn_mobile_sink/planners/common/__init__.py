"""Code that several planners share: limits, tours of sensors, trips, overflow times and windows."""
