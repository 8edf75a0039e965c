"""Code that several planners share: limits, tours of sensors, trips and overflow times."""
