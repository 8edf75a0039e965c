"""What several planners need: limits, tours of sensors, trips and overflow times."""
